/** Which properties a run checks, and which declarations they see. */

import { fail, type Source } from "../base/errors.js";
import { mention } from "../base/mention.js";
import { suggest } from "../base/suggest.js";
import type { Run } from "../check/run.js";
import { parseProperties } from "../language/parse/parse-properties.js";
import type { PropertiesSyntax, PropertySyntax } from "../language/syntax.js";
import { Property } from "./property.js";

/** A text may hold several properties. Its `name` stands in error messages. */
export type PropertiesLike = Property | string | { readonly name: string; readonly text: string };

export interface Selection {
  /** A property that cannot be read costs only its own result. With none, the result is the model's size. */
  readonly properties?: PropertiesLike | readonly PropertiesLike[];
  /** Names, or positions from 1, among the properties of the file; if that has none, among `properties`. */
  readonly pick?: readonly (string | number)[];
}

function picked(properties: readonly PropertySyntax[], wanted: string): PropertySyntax {
  const names = properties.flatMap(({ name }) => name ?? []);
  const byPosition = /^\d+$/.test(wanted) ? properties[Number(wanted) - 1] : undefined;
  const advice = /[[\]]|=\?/.test(wanted)
    ? `; ${mention("pick")} takes a name or a position, and ${mention("properties")} the text of a property`
    : "";
  return (
    properties.find(({ name }) => name === wanted) ??
    byPosition ??
    fail(
      "usage",
      `there is no property ${wanted}${advice || suggest(wanted, names) || `; there are ${properties.length}`}`,
    )
  );
}

function parsed(given: PropertiesLike): { file: PropertiesSyntax; selected: readonly PropertySyntax[] } {
  if (given instanceof Property) return { file: given.file, selected: [given.syntax] };
  const source: Source = typeof given === "string" ? { name: "properties", text: given } : given;
  const file = parseProperties(source);
  return { file, selected: file.properties };
}

/**
 * `filed` is a properties file, or else what the model's own file holds. It lends its constants, labels and names. It is
 * checked where `pick` says so, or whole if `checksFile` is set and nothing else is asked.
 */
export function select(
  { properties = [], pick = [] }: Selection,
  filed: PropertiesSyntax | undefined,
  checksFile: boolean,
): Pick<Run, "file" | "selected"> {
  const texts = [properties].flat();
  const parts = texts.map(parsed);
  const given = parts.flatMap(({ selected }) => selected);
  if (texts.length > 0 && given.length === 0)
    fail("usage", `${typeof texts[0] === "string" ? "properties" : texts[0].name} holds no property`);
  const files = [...new Set([...(filed ? [filed] : []), ...parts.map(({ file }) => file)])];
  const file = {
    constants: files.flatMap(({ constants }) => constants),
    formulas: files.flatMap(({ formulas }) => formulas),
    labels: files.flatMap(({ labels }) => labels),
    properties: files.flatMap(({ properties }) => properties),
  };
  const inFile = filed?.properties ?? [];
  // A list with commas is PRISM's way to pick several.
  const wanted = pick
    .map(String)
    .flatMap((text) =>
      file.properties.some(({ name }) => name === text) || text.includes("[") ? text : text.split(","),
    );
  const chosen = wanted.map((name) => picked(inFile.length > 0 ? inFile : given, name.trim()));
  if (chosen.length > 0) return { file, selected: inFile.length > 0 ? [...chosen, ...given] : chosen };
  return { file, selected: given.length > 0 || !checksFile ? given : inFile };
}
