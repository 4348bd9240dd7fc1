/**
 * Bounds on a timed value over a box, from the chains that have all rates at one end. Higher rates make no jump of a path
 * less likely, and its stays by at most exp(-surplus). So they err by a share of the value, however rare the event is.
 */

import type { Control } from "../../base/control.js";
import { type Matrix, MatrixBuilder } from "../../model/matrix.js";
import { Rational } from "../../rational/rational.js";
import { type Bounds, type Goal, onlySide, outward, raised, type Side, UNIT } from "../doubles/bounds.js";
import { stepsOf, type TimedProblem, TimedSolver } from "./timed.js";

/** Covers the rounding of a surplus, which has no negative terms. */
const PADDING = 2 ** -20;

/** Along no path does the rate of leaving differ by more than this between two points, summed over the time. */
export function surplusOf(matrix: Matrix, { low, high }: Bounds, problem: TimedProblem): number {
  const widths = high.map((end, weight) => end - low[weight]);
  return raised(stepsOf(matrix, widths, problem), PADDING);
}

function withoutZeros({ rowStart, targets, weights, stateCount }: Matrix, rates: Float64Array): Matrix {
  const builder = new MatrixBuilder();
  for (let s = 0; s < stateCount; s++) {
    for (let t = rowStart[s]; t < rowStart[s + 1]; t++) if (rates[weights[t]] > 0) builder.add(targets[t], weights[t]);
    builder.endChoice();
    builder.endState();
  }
  return builder.finish();
}

/** For each root. */
export async function scaledSideOf(
  { matrix, problem, roots }: { matrix: Matrix; problem: TimedProblem; roots: Int32Array },
  ranges: Bounds,
  side: Side,
  goal: Goal,
  control: Control,
): Promise<Float64Array> {
  const doubles = ranges[side];

  const phases = problem.phases.map(({ time, open, values, rewards }) => ({
    ...{ time, open, values: onlySide(values, side), rewards: rewards && onlySide(rewards, side) },
  }));
  const precise = (weight: number): Rational => Rational.fromDouble(doubles[weight]);
  const solver = new TimedSolver({ matrix: withoutZeros(matrix, doubles), doubles, precise });
  const found = await solver.solve({ ...problem, phases, final: onlySide(problem.final, side) }, roots, goal, control);
  const factor = Math.exp((side === "low" ? -1 : 1) * surplusOf(matrix, ranges, problem));
  return Float64Array.from(roots, (root) => outward(side, factor * found[side][root], 8 * UNIT));
}
