/** From a workspace to the library's options, and to the command line that says the same. */

import { Document } from "../../api/files/document.js";
import { constantsIn, parametersIn, pointIn } from "../../api/options/option-texts.js";
import type { BatchOptions } from "../../api/run.js";
import type { Warning } from "../../base/control.js";
import { fail } from "../../base/errors.js";
import { type Phrasing, rephrased } from "../../base/mention.js";
import { FIELDS, fieldsSetIn } from "../fields.js";
import { bytesOf, type Entry, type Workspace } from "../workspace.js";

/** A tab that runs out of memory is closed without a word, so a list of states stays below some 2 GiB. */
const MAX_STATES = 16_000_000;

const LABELS: Partial<Record<string, string>> = {
  ...Object.fromEntries(FIELDS.map(({ name, label }) => [name, label])),
  ...FIELDS[0].choices,
  ...{ constants: "Value", parameters: "Range", log: "log", at: "At" },
};

/** Messages name the parts of the form, or else the command's flags. */
export const phrase: Phrasing = (option) =>
  LABELS[option] ? `“${LABELS[option]}”` : `the command's --${option.replace(/[A-Z]/g, "-$&").toLowerCase()}`;

export const worded = (message: string): string => rephrased(message, phrase);

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
const asPath = (name: string): string => (/^[\w.]/.test(name) && name.includes(".") ? name : `./${name}`);

function fieldOptions({ settings }: Workspace): BatchOptions {
  const entries = fieldsSetIn(settings).map(([{ name, label, choices, fallback }, value]) => {
    if (name === "at") return [name, pointIn([{ name: "At", text: value }])];
    if (name !== "points") return [name, choices || fallback ? value : true];
    return /^[1-9]\d*$/.test(value) ? [name, Number(value)] : fail("usage", `“${label}” must be a whole number`);
  });
  return Object.fromEntries(entries);
}

/** While only properties and constants change, the model is not read again. */
let last: { key: string; document: Promise<Document> } | undefined;

export async function documentOf(workspace: Workspace): Promise<Document> {
  const files = [workspace.model, ...workspace.companions];
  const { type } = fieldOptions({ ...workspace, settings: { type: workspace.settings.type } }) as { type?: "dtmc" };
  const key = JSON.stringify([files, type]);
  if (last?.key !== key) {
    const contents = new Map(files.map((file) => [file.name, bytesOf(file)]));
    last = { key, document: Document.read(contents, workspace.model.name, { type, maxStates: MAX_STATES, phrase }) };
  }
  return (await last.document).withProperties(workspace.properties);
}

export class Task {
  /** Of the properties to check, from 1. */
  readonly positions: number[];
  /** Those of constants that the files declare, in that order. */
  private readonly entries: Entry[];

  constructor(
    private readonly workspace: Workspace,
    readonly document: Document,
  ) {
    const all = document.properties.map((_, i) => i + 1);
    const picked = Number(workspace.settings.property);
    this.positions = all.includes(picked) ? [picked] : all;
    this.entries = document.constants.flatMap(
      ({ name }) => workspace.constants.find((entry) => entry.name === name) ?? [],
    );
  }

  private get texts(): Record<"const" | "param" | "log", string[]> {
    const { entries } = this;
    return {
      const: entries.flatMap(({ name, value, range }) => (!range && value?.trim() ? `${name}=${value.trim()}` : [])),
      param: entries.flatMap(({ name, range }) =>
        range ? `${name}=${range[0].trim() || 0}:${range[1].trim() || 1}` : [],
      ),
      log: entries.flatMap(({ name, range, isLog }) => (range && isLog ? name : [])),
    };
  }

  options(warn?: (warning: Warning) => void): BatchOptions {
    const { texts } = this;
    const sourcesOf = (list: string[]): { name: string; text: string }[] =>
      list.map((text) => ({ name: "Constants", text }));
    const fields: BatchOptions & { type?: string } = fieldOptions(this.workspace);
    delete fields.type;
    return {
      ...fields,
      constants: constantsIn(sourcesOf(texts.const), warn),
      parameters: parametersIn(sourcesOf(texts.param)),
      ...{ log: texts.log, maxStates: MAX_STATES, isDrawn: true, phrase },
    };
  }

  /** Its name if that picks it, and else its position. */
  pickOf(position: number): string {
    const { properties } = this.document;
    const { name = "" } = properties[position - 1];
    const isFirst = properties.findIndex((other) => other.name === name) === position - 1;
    return isFirst && /^\w+$/.test(name) ? name : `${position}`;
  }

  /** `more` are further words. */
  command(position?: number, more: readonly string[] = []): string {
    const { model, properties, settings } = this.workspace;
    const words = [
      "paramark",
      asPath(model.name),
      ...(this.document.hasPropertiesFile ? [asPath(properties.name)] : []),
      ...(position ? ["--prop", this.pickOf(position)] : []),
      ...Object.entries(this.texts).flatMap(([flag, list]) => (list.length > 0 ? [`--${flag}`, list.join()] : [])),
      ...fieldsSetIn(settings).flatMap(([{ name, flags }, value]) => flags?.(value) ?? [`--${name}`, value]),
      ...more,
    ];
    return words.map(quoted).join(" ");
  }
}
