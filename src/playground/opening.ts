/** What becomes of a workspace when files are opened in it. Their names say what each is. */

import { isCompanion, isPropertiesFile, stemOf } from "../api/files/file-kinds.js";
import { fail } from "../base/errors.js";
import { propertiesFile, storedFile, type Workspace, WORKSPACE_FORMAT } from "./workspace.js";

export type OpenedFile = readonly [name: string, bytes: Uint8Array];

const plain = (name: string): string => name.replace(/\p{C}/gu, "_");

export function workspaceFrom(
  model: OpenedFile,
  companions: readonly OpenedFile[],
  properties?: OpenedFile,
): Workspace {
  const [stored, ...others] = [model, ...companions].map(([name, bytes]) => storedFile(plain(name), bytes));
  return {
    ...{ format: WORKSPACE_FORMAT, model: stored, companions: others, constants: [], settings: {} },
    properties: properties
      ? propertiesFile(plain(properties[0]), properties[1])
      : { name: `${stemOf(stored.name)}.props`, text: "" },
  };
}

/** A new model starts afresh. One of the same name, or other files alone, join the work that is there. */
export function withFiles(workspace: Workspace, files: readonly OpenedFile[]): Workspace {
  const ranges = files.find(([name]) => /\.params$/i.test(name));
  if (ranges)
    fail("usage", `${ranges[0]} is not opened: set ranges under Constants, where the row * sets many at once`);
  const companions = files.filter(([name]) => isCompanion(name));
  const properties = files.filter(([name]) => isPropertiesFile(name));
  const models = files.filter((file) => !companions.includes(file) && !properties.includes(file));
  for (const [kind, list] of Object.entries({ model: models, "properties file": properties }))
    if (list.length > 1) fail("usage", `open one ${kind} at a time, not ${list[0][0]} and ${list[1][0]}`);
  const [model] = models;
  const stem = stemOf(model?.[0] ?? workspace.model.name);
  const stray = companions.find(([name]) => !name.startsWith(stem));
  if (stray) fail("usage", `${stray[0]} goes with a .tra file of that name; open them together`);
  const opened = workspaceFrom(model ?? [workspace.model.name, new Uint8Array()], companions, properties[0]);
  if (opened.model.name !== workspace.model.name) return opened;
  const isKept = ({ name }: { name: string }): boolean => opened.companions.every((file) => file.name !== name);
  return {
    ...workspace,
    companions: [...workspace.companions.filter(isKept), ...opened.companions],
    ...(model && { model: opened.model }),
    ...(properties[0] && { properties: opened.properties, settings: { ...workspace.settings, property: "" } }),
  };
}
