/**
 * Bounds on time-bounded values that hold for all rates within ranges. Each step of uniformisation takes, for each
 * transition, the end of its range that is worst for the bound (Češka et al., TACAS 2016). The gap shrinks with the ranges.
 */

import { getLogger } from "@logtape/logtape";
import type { Control } from "../../base/control.js";
import { BitVector } from "../../model/bit-vector.js";
import type { Matrix } from "../../model/matrix.js";
import { addUp } from "../../rational/rounding.js";
import { type Bounds, filled, type Goal, largest, lowered, raised, SAFE, SIDES, UNIT } from "../doubles/bounds.js";
import { LiftedRows } from "./lifted-rows.js";
import { NEGLECTED, StepWeights } from "./poisson.js";
import { type Slice, slicesOf } from "./slices.js";
import type { TimedProblem } from "./timed.js";

const log = getLogger(["paramark", "engine", "transient"]);

export interface RateRanges {
  readonly matrix: Matrix;
  /** By index of weight. They are finite, and 0 or at least SAFE. */
  readonly rates: Bounds;
  /** How often the ranges have been halved. The gap that left-out states cause must shrink with them. */
  readonly depth: number;
}

type LiftedSlice = Slice & { readonly rows: LiftedRows };

/** A step adds differences, and errs by a few units of its terms. They are at most 34 times its result. */
const UNITS_PER_TERM = 34;
/** Without an absolute goal, Poisson weights that sum to this are left out. */
const LEAST_TAIL = 1e-40;
const LAG_GROWTH = 1.03;
const WORK_PER_CHECK = 2 ** 17;

/** Carries the pairs of the active states back over a slice. `top` is above every value, also at its beginning. */
async function carryBack(
  rows: LiftedRows,
  time: number,
  pairs: Float64Array,
  top: number,
  tail: number,
  control: Control,
): Promise<void> {
  const { states, rate, longest, size } = rows;
  const weights = new StepWeights(rate * time, false);
  let [first, end, dropped] = [weights.first, weights.end, NEGLECTED * (1 + rate * time)];
  for (; dropped + weights.at(end - 1) < tail / 2; end--) dropped += weights.at(end - 1);
  for (; dropped + weights.at(first) < tail; first++) dropped += weights.at(first);
  control.spend(2 * end * size);
  const steps = rows.from(pairs);
  for (let k = 0, work = 0; k < end; k++) {
    steps.step(k >= first ? weights.at(k) : 0);
    if ((work += size) < WORK_PER_CHECK) continue;
    work = 0;
    if (control.isDue()) await control.pause();
  }
  const error = end * (UNITS_PER_TERM * (longest + 6) + 2) * UNIT + weights.error;
  // Rewards grow with the steps, of which a dropped weight has at most `weights.end`, for a mean of 1 or more.
  const missing = 2 * dropped * top * weights.end + 4 * end * SAFE;
  states.forEach((state, k) => {
    const [low, high] = steps.sumAt(k);
    pairs[2 * state] = lowered(low, error);
    pairs[2 * state + 1] = Math.min(top, raised(high + missing, error));
  });
}

export function ceilingOf({ phases, final, ceiling }: TimedProblem): number {
  const earned = phases.map(({ time, rewards }) =>
    rewards ? raised(largest(rewards.high) * time.toNumber(), 2 * UNIT) : 0,
  );
  const ends = Math.max(largest(final.high), ...phases.map(({ values }) => largest(values.high)));
  return Math.min(ceiling, earned.reduce(addUp, ends));
}

/** How a box is to be lifted. */
export interface Lifting {
  /** About, in steps. */
  readonly work: number;
  /** Whether paths leave some states behind for good. */
  readonly burnsOut: boolean;
  /** For all states. Only those of the roots hold. */
  bounds(control: Control): Promise<Bounds>;
}

export function liftingOf(ranges: RateRanges, problem: TimedProblem, roots: Int32Array, goal: Goal): Lifting {
  const top = ceilingOf(problem);
  // A hundred paths miss what has a chance of 1/100, and each further lag takes about that factor off it again.
  const decades = goal.absolute > 0 ? Math.log10((top * goal.relative) / goal.absolute) : -Math.log10(LEAST_TAIL);
  const lag = (1 + Math.max(1, decades) / 2) * LAG_GROWTH ** ranges.depth;
  const slices = slicesOf(ranges, problem.phases, roots, lag).map((slice) => ({
    ...slice,
    rows: new LiftedRows(ranges.matrix, ranges.rates, slice),
  }));
  const stepsOf = ({ rows, time }: LiftedSlice): number => time.sign && rows.rate * time.toNumber();
  return {
    work: slices.reduce((sum, slice) => sum + 2 * stepsOf(slice) * slice.rows.size, 0),
    burnsOut: slices.length > problem.phases.length,
    async bounds(control) {
      if (top === 0 || top === Infinity) return filled(ranges.matrix.stateCount, 0, top);
      return bySlices(slices, problem, top, goal, control);
    },
  };
}

async function bySlices(
  slices: readonly LiftedSlice[],
  problem: TimedProblem,
  top: number,
  goal: Goal,
  control: Control,
): Promise<Bounds> {
  const stateCount = problem.final.low.length;
  log.trace("slices of {slices} states and steps", () => ({
    slices: slices.map(({ rows, time }) => [rows.states.length, Math.ceil(rows.rate * time.toNumber())]),
  }));
  const pairs = new Float64Array(2 * stateCount).map((_, i) => problem.final[SIDES[i & 1]][i >> 1]);
  const tail = Math.min(UNIT, goal.absolute / top || LEAST_TAIL);
  for (const { phase, time, rows } of slices.toReversed()) {
    const active = BitVector.of(stateCount, rows.states);
    for (let s = 0; s < stateCount; s++) {
      if (active.has(s)) continue;
      pairs[2 * s] = phase.open.has(s) ? 0 : phase.values.low[s];
      pairs[2 * s + 1] = phase.open.has(s) ? top : phase.values.high[s];
    }
    if (time.sign > 0) await carryBack(rows, time.toNumber(), pairs, top, tail, control);
  }
  return {
    low: problem.final.low.map((_, s) => pairs[2 * s]),
    high: problem.final.high.map((_, s) => pairs[2 * s + 1]),
  };
}
