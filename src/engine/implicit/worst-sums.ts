/**
 * What a path is expected to earn within the time T, under the worst rates of a box. Suppose that some z has
 * income + Qz ≤ z/T in each state, for all those rates. Then exp(t/T)·z grows at least as fast as the sum can, so e·z bounds it.
 */

import type { Control } from "../../base/control.js";
import { type Bounds, raised, SAFE, UNIT } from "../doubles/bounds.js";
import { addMultiple } from "./node-step.js";
import type { OpenRows } from "./open-rows.js";
import { type Method, Resolvent } from "./resolvent.js";

/** Covers the rounding of T and of e. */
const PADDING = 2 ** -20;
/** The search for z aims to meet the condition with this share of z to spare. */
const MARGIN = 1 / 8;
const MOST_ROUNDS = 24;

/**
 * Gives each transition the end of its range that is worst under z, and writes T times what the left side has more than the
 * right. `picks` count the lower ends first. Says whether the condition is proven.
 */
function sweep(
  rows: OpenRows,
  ends: Float64Array,
  time: number,
  income: Float64Array,
  z: Float64Array,
  picks: Int32Array,
  excess: Float64Array,
): boolean {
  const { start, targets, weights } = rows;
  const rounding = (rows.longest + 8) * UNIT;
  let isProven = true;
  for (let s = 0, t = 0; s < z.length; s++) {
    let [sum, size] = [income[s], income[s]];
    for (const end = start[s + 1]; t < end; t++) {
      const gain = z[targets[t]] - z[s];
      picks[t] = gain < 0 ? weights[t] : weights[t] + (ends.length >> 1);
      sum += ends[picks[t]] * gain;
      size += ends[picks[t]] * Math.abs(gain);
    }
    excess[s] = time * sum - z[s];
    isProven &&= z[s] >= 0 && excess[s] + rounding * (time * size + z[s]) + SAFE <= 0;
  }
  return isProven;
}

/** For each state, or nothing if no z is found. `income` is earned in each unit of time. About `least` is added to every sum. */
export async function worstSums(
  rows: OpenRows,
  { ranges: { low, high }, method }: { readonly ranges: Bounds; readonly method?: Method },
  time: number,
  income: Float64Array,
  least: number,
  control: Control,
): Promise<Float64Array | undefined> {
  const ends = Float64Array.from([...low, ...high]);
  const picks = rows.weights.slice();
  const resolvent = new Resolvent({ ...rows, weights: picks }, control, method);
  const [z, excess, change] = [0, 1, 2].map(() => new Float64Array(income.length));
  for (let round = 0; round < MOST_ROUNDS; round++) {
    if (sweep(rows, ends, time, income, z, picks, excess)) return z.map((sum) => raised(Math.E * sum, PADDING));
    control.spend(5 * picks.length);
    const margins = z.map((sum) => MARGIN * Math.abs(sum) + least / Math.E + 4 * SAFE);
    addMultiple(1, margins, excess);
    await control.drive(resolvent.moveTo(ends, time, margins, 1 / 4));
    await control.drive(resolvent.solve(excess, change));
    addMultiple(1, change, z);
  }
  return undefined;
}
