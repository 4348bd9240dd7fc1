/** Joins neighbouring boxes that have the same value, wherever two make a box. */

import { Box } from "./box.js";
import type { Domain } from "./domain.js";
import type { Cell } from "./refiner.js";

/** Orders cells by their sides other than `axis`, so that those in one line come together. */
function across(a: Cell, b: Cell, axis: number): number {
  const [x, y] = [a.box.shares, b.box.shares];
  for (let i = 0; i < x.length; i++) if (i >> 1 !== axis && x[i] !== y[i]) return x[i] - y[i];
  return 0;
}

/** The face between two boxes joins the interior of their union. It may be a pole, or a zero between negative values. */
function keepsInterior({ box, value }: Cell, domain: Domain): boolean {
  if (value === "unknown") return true;
  return value === "ill-defined" ? domain.openOn(box) === undefined : domain.hasNoPoleIn(box);
}

function mergedAlong(cells: Cell[], axis: number, domain: Domain): Cell[] {
  const merged: Cell[] = [];
  for (const cell of cells.sort((a, b) => across(a, b, axis) || a.box.shares[2 * axis] - b.box.shares[2 * axis])) {
    const last = merged.at(-1);
    const { shares, space } = cell.box;
    // A midpoint speaks for its own box only.
    const isAlike =
      last?.value === cell.value && cell.value !== "ill-defined midpoint" && across(last, cell, axis) === 0;
    const touches = isAlike && last.box.shares[2 * axis + 1] === shares[2 * axis];
    const union = touches
      ? { value: cell.value, box: new Box(space, shares.with(2 * axis, last.box.shares[2 * axis])) }
      : undefined;
    if (union && keepsInterior(union, domain)) merged[merged.length - 1] = union;
    else merged.push(cell);
  }
  return merged;
}

export function mergeCells(cells: readonly Cell[], domain: Domain): Cell[] {
  const axes = cells[0].box.space.parameters
    .map((_, axis) => axis)
    .filter((axis) => cells.some(({ box }) => box.width(axis) < 1));
  let merged = [...cells];
  for (let round = 0, before = Infinity; round < 3 && merged.length < before; round++) {
    before = merged.length;
    for (const axis of axes) merged = mergedAlong(merged, axis, domain);
  }
  return merged;
}

export const sortedCells = (cells: readonly Cell[]): Cell[] => cells.toSorted((a, b) => across(a, b, -1));
