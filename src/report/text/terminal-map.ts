/** A small map of regions for the terminal. Each kind has a character of its own, so it can be read without colour. */

import type { AnswerOf } from "../../check/result.js";
import { regionsIn, type Slice, viewOf } from "../pictures/view.js";
import { boundText } from "../numbers.js";
import { labelOf, OTHER_FUNCTIONS, sharesOf } from "./regions-text.js";

const [COLUMNS, ROWS] = [48, 16];
const COLOURS = [32, 214, 36, 175, 117, 166, 227, 55];
const FIXED = new Map<string, [string, number]>([
  ["true", ["█", COLOURS[0]]],
  ["false", ["░", COLOURS[1]]],
  [OTHER_FUNCTIONS, ["+", 138]],
  ["ill-defined", ["╱", 244]],
  ["unknown", ["·", 244]],
]);

export function terminalMap(result: AnswerOf<"regions">, slice: Slice, usesColour: boolean): string {
  const { regions, space, functions } = result;
  const view = viewOf(result, slice);
  const [across, upward] = view.axes as [number, number?];
  const markOf = (label: string): string => {
    const index = Number(label.split(" ")[1]);
    const [character, colour] = FIXED.get(label) ?? [(index % 36).toString(36), COLOURS[(index - 1) % COLOURS.length]];
    return usesColour ? `\x1b[38;5;${colour}m${character}\x1b[0m` : character;
  };
  const height = upward === undefined ? 1 : ROWS;
  const cells = Array.from({ length: height }, () => new Array<string>(COLUMNS).fill(" "));
  for (const region of regionsIn(view, regions)) {
    const span = (axis: number | undefined, count: number): number[] =>
      axis === undefined ? [0, 1] : [0, 1].map((end) => Math.ceil(region.box.shares[2 * axis + end] * count - 0.5));
    for (const row of cells.slice(...span(upward, height)))
      row.fill(markOf(labelOf(region, functions.length)), ...span(across, COLUMNS));
  }
  const endsOf = (axis?: number): string[] =>
    axis === undefined
      ? ["", "", ""]
      : [boundText(space.parameters[axis].low), space.names[axis], boundText(space.parameters[axis].high)];
  const [[left, name, right], side] = [endsOf(across), endsOf(upward)];
  const margin = Math.max(...side.map(({ length }) => length));
  const rows = cells
    .map((row, i) => `${(side[[0, height >> 1, height - 1].indexOf(i)] ?? "").padStart(margin)} │${row.join("")}│`)
    .reverse();
  const axis =
    `${" ".repeat(margin + 2)}${left.padEnd(COLUMNS / 2 - (name.length >> 1))}${name}`.padEnd(
      margin + 2 + COLUMNS - right.length,
    ) + right;
  const legend = [...sharesOf(result).keys()].slice(0, 12).map((label) => `${markOf(label)} ${label}`);
  return `${[...rows, axis, `${" ".repeat(margin + 2)}${legend.join("   ")}${space.names.length > view.axes.length ? "   (a slice)" : ""}`].join("\n")}\n`;
}
