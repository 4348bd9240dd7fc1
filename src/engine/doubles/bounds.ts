/**
 * What all enclosures share. They add and multiply numbers that are not negative, so each operation errs by a small share
 * of its result. Those shares are counted, and the result is then moved outward by their sum. docs/soundness.md has the
 * analysis.
 */

import type { Matrix } from "../../model/matrix.js";
import { TINY, UNIT } from "../../rational/rounding.js";

/** The share by which one operation errs at most. */
export { UNIT };
/** Products of two numbers that are at least this large do not underflow. Weights must lie between it and its inverse. */
export const SAFE = 2 ** -500;

export const SIDES = ["low", "high"] as const;

export type Side = (typeof SIDES)[number];

/** For each state. An infinite `low` says that the value is infinite, and an infinite `high` alone says nothing. */
export type Bounds = Readonly<Record<Side, Float64Array>>;

export function bySide(length: number, valueOf: (side: Side, place: number) => number): Bounds {
  const bounds = filled(length, 0);
  for (const side of SIDES) for (let place = 0; place < length; place++) bounds[side][place] = valueOf(side, place);
  return bounds;
}

export const filled = (length: number, low: number, high = low): Bounds => ({
  low: new Float64Array(length).fill(low),
  high: new Float64Array(length).fill(high),
});

/** One side, taken as exact. */
export const onlySide = (bounds: Bounds, side: Side): Bounds => ({ low: bounds[side], high: bounds[side] });

export const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b), 0);

/** How close bounds should be. Either suffices. A method that cannot get there gives what it has. */
export interface Goal {
  readonly relative: number;
  readonly absolute: number;
}

export const meets = (low: number, high: number, { relative, absolute }: Goal): boolean =>
  low === high || high - low <= Math.max(absolute, relative * Math.max(low, -high));

/** Below a value that was computed as x with errors whose shares sum to `error`. Overflow and NaN give 0. */
export function lowered(x: number, error: number): number {
  return x < Infinity ? Math.max(0, x * (1 - error - 4 * UNIT) - TINY) : 0;
}

/** Shares multiply, which makes up to 1/(1-error) of their sum. */
export function raised(x: number, error: number): number {
  return x < Infinity && error < 1 ? x / (1 - error - 4 * UNIT) + TINY : Infinity;
}

export const outward = (side: Side, x: number, error: number): number =>
  side === "low" ? lowered(x, error) : raised(x, error);

/** The errors of a weighted mean over a row: of its weights, of their sum, and of the products and their sum. */
export const rowError = (length: number): number => (2 * length + 12) * UNIT;

/** Writes the weights of a choice, from place 0 on, that give a side its bound. `own` is the value of the choice's state. */
export type Picker = (
  choice: number,
  valueOf: (state: number) => number,
  own: number,
  side: Side,
  into: Float64Array,
) => void;

/** A model in doubles. Weights are probabilities or rates: only their ratios within a row matter, except to time. */
export interface Rows {
  readonly matrix: Matrix;
  /** By index of weight. Each is within two units of the true one. */
  readonly doubles: Float64Array;
  /** In place of `doubles`, where weights are only known to lie in ranges. */
  readonly pick?: Picker;
  /** Whether each weight is picked by itself, so that the pick depends on the value of the choice's own state. */
  readonly isRanged?: boolean;
}

/** An upper bound takes the high weights toward better states and the low ones toward worse, and a lower one the reverse. */
export function rangedRows(matrix: Matrix, ranges: Bounds): Rows {
  const { rowStart, targets, weights } = matrix;
  const pick: Picker = (choice, valueOf, own, side, into) => {
    for (let t = rowStart[choice], k = 0; t < rowStart[choice + 1]; t++)
      into[k++] = ranges[valueOf(targets[t]) > own === (side === "high") ? "high" : "low"][weights[t]];
  };
  return { matrix, doubles: ranges.high, pick, isRanged: true };
}

/** By index of weight, for those that a matrix uses. */
export function doublesOf({ weights }: Matrix, count: number, doubleOf: (weight: number) => number): Float64Array {
  const doubles = new Float64Array(count);
  for (let t = 0; t < weights.length; t++) doubles[weights[t]] ||= doubleOf(weights[t]);
  return doubles;
}

/** Ranged weights are picked this often for one value. It is a quotient, so a few tries find the best. */
const MOST_PICKS = 32;
/** After so many, the value is moved outward by some rounding errors each time, in case it swings between two doubles. */
const PLAIN_PICKS = 8;

/** A bound on a mean whose weights are picked by that mean itself. A guess is one once its weights lead back to it. */
export function pickedMean(side: Side, meanFor: (own: number) => number): number {
  for (let tries = 0, own = 0; tries < MOST_PICKS; tries++) {
    const value = meanFor(own);
    const isInward = side === "low" ? value > own : value < own;
    if (value === own || (isInward && tries > PLAIN_PICKS)) return own;
    own =
      tries < PLAIN_PICKS || value === Infinity
        ? value
        : outward(side, value, 2 ** (tries - PLAIN_PICKS) * rowError(1));
  }
  return side === "low" ? 0 : Infinity;
}

/** The work of picking the weights of a row, in the steps of an allowance. */
export const STEPS_PER_PICK = 300;

/** Reads the rows of either kind. */
export class RowReader {
  weights = new Float64Array(16);

  constructor(readonly rows: Rows) {}

  read(choice: number, valueOf: (state: number) => number, own: number, side: Side): Float64Array {
    const { matrix, doubles, pick } = this.rows;
    const first = matrix.rowStart[choice];
    const length = matrix.rowStart[choice + 1] - first;
    if (length > this.weights.length) this.weights = new Float64Array(2 * length);
    const { weights } = this;
    if (pick) pick(choice, valueOf, own, side, weights);
    else for (let k = 0; k < length; k++) weights[k] = doubles[matrix.weights[first + k]];
    return weights;
  }
}

/**
 * The least factor by which every upper bound is within its lower one, over some states. Where that is near 1, a map that
 * is monotone and homogeneous needs to be applied to the lower bounds only.
 */
export function spreadOf({ low, high }: Bounds, states?: Iterable<number>): number {
  let spread = 1;
  for (const state of states ?? low.keys())
    if (high[state] > low[state]) spread = Math.max(spread, (high[state] / low[state]) * (1 + 2 * UNIT));
  return spread;
}

/** Bounds on the image of some bounds under such a map. */
export async function imageOf(
  inputs: Bounds,
  goal: Goal,
  map: (values: Float64Array) => Promise<Bounds>,
): Promise<Bounds> {
  const spread = spreadOf(inputs);
  const { low, high } = await map(inputs.low);
  if (spread === 1) return { low, high };
  if (spread > 1 + goal.relative) return { low, high: (await map(inputs.high)).high };
  return { low, high: high.map((x) => (x === 0 ? 0 : raised(x * spread, UNIT))) };
}
