/** Results in two layouts of PRISM's `-exportresults`, which have room for one value each. Numbers stay exact, and an enclosure is given by its middle. */

import type { Result } from "../../check/result.js";
import { constantsJson, functionJson } from "../json.js";
import { csvOf, type Row } from "./table.js";

/** As `--test` reads it. Regions, samples and their like have no single value, nor has a list of definitions. */
export function singleValue(result: Result): string | undefined {
  if (result.kind === "number" || result.kind === "boolean") return `${result.value}`;
  if (result.kind === "enclosure") return `${result.bounds.middle.toNumber()}`;
  if (result.kind === "range") return `[${result.min},${result.max}]`;
  if (result.kind === "confidence" && result.verdict !== "unknown") return result.verdict;
  if (result.kind === "error") return "Error";
  if (result.kind !== "function") return undefined;
  const { definitions, expression } = functionJson(result.function, result.space.names);
  return definitions.length === 0 ? expression : undefined;
}

/** The results of each property. One without a property, such as an error in the model, counts for all. */
function byProperty(results: readonly Result[]): { first: Result; results: Result[] }[] {
  const keyOf = ({ name, property }: Result): string => JSON.stringify([name, property]);
  const groups = new Map<string, { first: Result; results: Result[] }>();
  for (const result of results) {
    if (result.property !== undefined && !groups.has(keyOf(result)))
      groups.set(keyOf(result), { first: result, results: [] });
  }
  for (const result of results) {
    if (result.property !== undefined) groups.get(keyOf(result))?.results.push(result);
    else for (const group of groups.values()) group.results.push(result);
  }
  return [...groups.values()];
}

const constantsOf = ({ constants }: Result): [string, string | boolean][] =>
  Object.entries(constantsJson(constants) ?? {});

/** A column for the property, one for each constant, and one for the result. */
export function dataFrameOf(results: readonly Result[]): string {
  const rows = byProperty(results).flatMap(({ first, results }, i) =>
    results.map(
      (result): Row =>
        new Map([
          ["Property", first.name ?? `Property_${i + 1}`],
          ...constantsOf(result).map(([name, value]) => [name.replace(/^(Property|Result)$/, "$&'"), value] as const),
          ["Result", singleValue(result) ?? ""],
        ]),
    ),
  );
  return csvOf(rows, []);
}

/** Each property under its `// RESULT` comments: a properties file for `--test`. */
export function commentsOf(results: readonly Result[]): string {
  const blocks = byProperty(results).map(({ first: { name, property }, results }) => {
    const comments = results.map((result) => {
      const constants = constantsOf(result).map((pair) => pair.join("="));
      return `// RESULT${constants.length > 0 ? ` (${constants})` : ""}: ${singleValue(result) ?? "?"}\n`;
    });
    return `${comments.join("")}${name === undefined ? "" : `"${name}": `}${property};\n`;
  });
  return blocks.join("\n");
}
