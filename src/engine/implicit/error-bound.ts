/**
 * From residuals to the error that they cause. The error e solves e' = Qe + residual, so it is the residual that a path
 * is expected to meet. Each residual is cut in two. A part that is the same in all states counts in full, times its length.
 * The rest counts only for as long as paths stay in a state, which in a stiff chain is next to never where it is large.
 *
 * `worst-sums.ts` bounds the sum of that rest.
 */

import type { Control } from "../../base/control.js";
import { sequence } from "../../base/int-list.js";
import { BitVector } from "../../model/bit-vector.js";
import type { Matrix } from "../../model/matrix.js";
import { largest, SAFE } from "../doubles/bounds.js";
import type { Family } from "./aliasing.js";
import { addMultiple } from "./node-step.js";
import { exitsAt, type OpenRows, openRowsOf } from "./open-rows.js";
import { Resolvent } from "./resolvent.js";
import type { Residual } from "./stepper.js";
import { worstSums } from "./worst-sums.js";

/** Covers the rounding in all sums of residuals, which have no negative terms. */
const PADDING = 1 + 2 ** -20;
/** A jump counts as a residual that would cause this many times as much in its state, times the number of jumps. Together they add an eighth to the sum. */
const JUMP_FACTOR = 8;
/** The cut is searched for in steps of this factor. */
const CUT_FACTOR = 4;
const MOST_CUTS = 40;
/** If the worst rates give this many times the estimate at one node, a higher cut is tried. */
const DISAPPOINTMENT = 4;

export interface Residuals {
  readonly residuals: readonly Residual[];
  readonly jumps: readonly Float64Array[];
  /** The jumps that may lie in states in which paths have ended. */
  readonly given: ReadonlySet<Float64Array>;
  /** The states that are open at some time. */
  readonly open: BitVector;
  readonly time: number;
}

/** The sum of the even parts, if each is at most `cut`, and the largest rest in each state. */
function split(
  { residuals, jumps, time }: Residuals,
  exits: Float64Array,
  cut: number,
): { even: number; rest: Float64Array } {
  const [rest, sudden] = [new Float64Array(exits.length), new Float64Array(exits.length)];
  let even = 0;
  for (const { length, bounds } of residuals) {
    const level = Math.min(largest(bounds), cut / length);
    even += level * length;
    for (let s = 0; s < rest.length; s++) rest[s] = Math.max(rest[s], PADDING * bounds[s] - level);
  }
  for (const jump of jumps) {
    const level = Math.min(largest(jump), cut);
    even += level;
    for (let s = 0; s < rest.length; s++) sudden[s] = Math.max(sudden[s], PADDING * jump[s] - level);
  }
  sudden.forEach((jump, s) => (rest[s] += JUMP_FACTOR * jumps.length * jump * (1 / time + exits[s])));
  return { even, rest };
}

/** Lowers the errors of the roots by counting what is large only where paths are. An error below `enough` is not worth that. */
async function lower(
  errors: Float64Array,
  given: Residuals,
  rows: OpenRows,
  family: Family,
  roots: Int32Array,
  enough: number,
  control: Control,
): Promise<void> {
  const { residuals, jumps, time } = given;
  const exits = exitsAt(rows, family.ranges.high);

  const factor = PADDING * (1 + 1 / JUMP_FACTOR);
  const resolvent = new Resolvent(rows, control, family.method);
  const slack = new Float64Array(exits.length).fill(enough);
  await control.drive(resolvent.moveTo(family.atNodes[family.grid.size >> 1], time, slack, 1 / 16));
  const sums = new Float64Array(exits.length);
  const tries: { cut: number; estimate: number }[] = [];
  let cut = Math.max(...jumps.map(largest), ...residuals.map(({ length, bounds }) => length * largest(bounds)));
  for (let best = Infinity; tries.length < MOST_CUTS && best > enough;) {
    const { even, rest } = split(given, exits, (cut /= CUT_FACTOR));
    await control.drive(
      resolvent.solve(
        rest.map((size) => size * time),
        sums,
      ),
    );
    const estimate = even + Math.E * factor * roots.reduce((most, root) => Math.max(most, sums[root]), 0);

    if (!(estimate < 0.9 * best)) break;
    tries.unshift({ cut, estimate: (best = estimate) });
  }
  for (let i = 0; i < tries.length && tries[i].estimate * DISAPPOINTMENT < largest(errors); i = 2 * i + 1) {
    const { even, rest } = split(given, exits, tries[i].cut);
    const worst = await worstSums(rows, family, time, rest, Math.max(enough, tries[i].estimate) / 32, control);
    if (!worst) continue;

    roots.forEach((root, r) => (errors[r] = Math.min(errors[r], PADDING * even + factor * worst[root] + SAFE)));
  }
}

/**
 * For a chain that keeps returning to its root, as a repaired system does. At any one time, a path is in the root or on a
 * trip that began there. So the expected value of f is then at most f at the root, plus the rate of setting out times the
 * sum of f on a trip. That holds for each step's own residual, so one that is large only for a moment counts only for that.
 */
async function byTrips(
  { residuals, jumps, given, open, time }: Residuals,
  matrix: Matrix,
  family: Family,
  root: number,
  enough: number,
  control: Control,
): Promise<number> {
  const { ranges } = family;
  const sums = new Float64Array(matrix.stateCount);
  for (const { length, bounds } of residuals) addMultiple(length, bounds, sums);
  for (const jump of jumps) if (!given.has(jump)) addMultiple(1, jump, sums);
  let error = [...given].reduce((sum, jump) => sum + largest(jump), sums[root]);
  const { rowStart, targets, weights } = matrix;
  const ways = sequence(rowStart[root + 1] - rowStart[root])
    .map((k) => rowStart[root] + k)
    .filter((t) => targets[t] !== root);
  const exit = ways.reduce((sum, t) => sum + ranges.high[weights[t]], 1 / time);
  const away = openRowsOf(matrix, open.and(BitVector.of(sums.length, [root]).not()));
  const trips = await worstSums(away, family, time, sums.fill(0, root, root + 1), enough / exit / 32, control);
  for (const t of ways) error += ranges.high[weights[t]] * (trips?.[targets[t]] ?? Infinity);
  return PADDING * error + SAFE;
}

/** For each root. Past the `allowance`, it makes do with what it has. */
export async function errorsOf(
  given: Residuals,
  matrix: Matrix,
  family: Family,
  roots: Int32Array,
  { enough, allowance }: { readonly enough: number; readonly allowance: number },
  control: Control,
): Promise<Float64Array> {
  const { even } = split(given, new Float64Array(matrix.stateCount), Infinity);
  const errors = new Float64Array(roots.length).fill(PADDING * even + SAFE);
  if (!(even > enough && even < Infinity && given.time > 0)) return errors;
  await control.attempt(async () => {
    const trips = roots.length === 1 ? await byTrips(given, matrix, family, roots[0], enough, control) : Infinity;
    if (trips < errors[0]) errors[0] = trips;
    if (largest(errors) > enough)
      await lower(errors, given, openRowsOf(matrix, given.open), family, roots, enough, control);
  }, allowance);
  return errors;
}
