/** Functions and boxes as text. */

import type { Formula } from "../../circuit/formula.js";
import { formatFactored, shorterFactored } from "../../polynomial/factorise.js";
import type { Box, Point, Space } from "../../regions/box.js";
import { functionJson } from "../json.js";
import { boundText, readable } from "../numbers.js";

export function formulaText(formula: Formula, names: readonly string[]): string {
  const { definitions, expression } = functionJson(formula, names);
  const lines = definitions.map(({ name, expression }) => `  ${name} = ${expression}\n`);
  return lines.length === 0 ? expression : `${expression} where\n${lines.join("")}`;
}

export function boxText(box: Box): string {
  return `(${box.space.parameters.map((_, axis) => `[${box.range(axis).map(boundText)}]`)})`;
}

/** Nothing unless that is shorter. */
export function factoredText({ expanded }: Formula, names: readonly string[]): string | undefined {
  const factored = expanded && shorterFactored(expanded, names);
  return factored && formatFactored(factored, names);
}

export const pointText = ({ names }: Space, point: Point): string =>
  names.map((name, axis) => `${name}=${readable(point[axis])}`).join(", ");
