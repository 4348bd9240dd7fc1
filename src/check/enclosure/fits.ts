/** The fits that were made so far, and what they say of a box. */

import { areEqual } from "../../base/int-list.js";
import type { Scale } from "../../circuit/bounds/chebyshev-field.js";
import type { ChebyshevGrid } from "../../circuit/bounds/chebyshev-grid.js";
import { type Bounds, filled, largest } from "../../engine/doubles/bounds.js";
import { type Fit, fittingWork } from "../../engine/implicit/fit.js";
import type { Timed } from "../../engine/implicit/truncation.js";
import { ceilingOf } from "../../engine/transient/lifted.js";
import { addDown, addUp } from "../../rational/rounding.js";
import type { Box } from "../../regions/box.js";
import type { Trend } from "./grid-choice.js";
import type { Range } from "./numbers.js";

/** The most that a first fit has, unless it is cheap. */
export const FIRST_NODES = 64;
const COSTLY_WORK = 5e8;

export interface Attempt extends Timed {
  readonly sides: Float64Array;
  readonly scales: readonly Scale[];
  readonly grid: ChebyshevGrid;
  /** Nothing if it gave up. */
  readonly fit?: Fit;
  /** The largest error of the fit, or infinity. */
  readonly error: number;
  /** What it foretells of further fits. Nothing if its error is too large to tell. */
  readonly trends?: readonly Trend[];
  /** How far a further fit may be widened. If this one missed its aim, it was too wide; if rounding may be the cause, any width is. */
  readonly mostVolume: number;
  /** Whether it missed its aim so far that lifting must help out. */
  readonly hasFailed: boolean;
  /** How many in a row, with this one, have gained little. */
  readonly setbacks: number;
}

/** What is known on a box. `width` is that of the polynomials there, without their error. */
export interface Known {
  readonly bounds: Bounds;
  readonly width: number;
  readonly error: number;
}

const isWithin = (inner: Bounds, outer: Bounds): boolean =>
  inner.low.every((low, s) => low >= outer.low[s] && inner.high[s] <= outer.high[s]);

const areSame = (a?: Int32Array, b?: Int32Array): boolean => a === b || (!!a && !!b && areEqual(a, b));

/** Whether each value of one problem is also a value of another. */
export function isCovered({ matrix, problem, roots }: Timed, by: Timed): boolean {
  const { phases, final } = by.problem;
  if (matrix !== by.matrix || problem.phases.length !== phases.length || !areEqual(roots, by.roots)) return false;
  const isSimilar = problem.phases.every(({ time, open, values, structure: own }, i) => {
    const { structure, ...other } = phases[i];
    const earnsAlike = areSame(own?.state, structure?.state) && areSame(own?.choice, structure?.choice);
    return time.equals(other.time) && open.equals(other.open) && earnsAlike && isWithin(values, other.values);
  });
  return isSimilar && isWithin(problem.final, final);
}

/** The part of an attempt's cube that holds a box. */
export function partOf({ scales }: Pick<Attempt, "scales">, sides: Float64Array): Range[] {
  return scales.map((scale, axis) => scale.partFor(sides[2 * axis], sides[2 * axis + 1]));
}

/** For each root, without the error. */
export function rangesOf(attempt: Pick<Attempt, "scales" | "grid" | "fit">, sides: Float64Array): Range[] {
  const part = partOf(attempt, sides);
  return (attempt.fit?.coefficients ?? []).map((coefficients) => attempt.grid.rangeOn(coefficients, part));
}

export class Fits {
  readonly attempts: Attempt[] = [];
  /** What they took. */
  work = 0;
  /** How many times closer than was foretold the fits come that have no trends to go by. */
  ease = 1;

  areCostly({ matrix }: Timed): boolean {
    return this.work + FIRST_NODES * fittingWork(matrix) > COSTLY_WORK;
  }

  /** Those that serve a box, in the order in which they were made. */
  over(timed: Timed, box: Box): Attempt[] {
    const sides = box.bounds();
    const holds = (outer: Float64Array): boolean =>
      sides.every((end, k) => (k & 1 ? end <= outer[k] : end >= outer[k]));
    return this.attempts.filter((each) => holds(each.sides) && isCovered(timed, each));
  }

  knownOn(timed: Timed, box: Box): Known {
    const top = ceilingOf(timed.problem);
    const bounds = filled(timed.matrix.stateCount, 0, top);
    const best = this.over(timed, box).reduce<Attempt | undefined>(
      (known, each) => (each.error < (known?.error ?? top) ? each : known),
      undefined,
    );
    if (!best?.fit) return { bounds, width: 0, error: top };
    const { errors } = best.fit;
    const ranges = rangesOf(best, box.bounds());
    timed.roots.forEach((root, r) => {
      bounds.low[root] = Math.max(0, addDown(ranges[r][0], -errors[r]));
      bounds.high[root] = Math.min(top, addUp(ranges[r][1], errors[r]));
    });
    return { bounds, width: largest(Float64Array.from(ranges, ([low, high]) => high - low)), error: best.error };
  }
}
