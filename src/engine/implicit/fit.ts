/** A polynomial in the parameters for each root of a timed problem, with a proven bound on its error over a box. */

import type { Control } from "../../base/control.js";
import type { Matrix } from "../../model/matrix.js";
import { ZERO_WEIGHT } from "../../model/weights.js";
import { addDown, addUp, asLowerBound, asUpperBound } from "../../rational/rounding.js";
import { type Bounds, largest, onlySide, type Side } from "../doubles/bounds.js";
import type { TimedProblem } from "../transient/timed.js";
import { Aliasing, type Family } from "./aliasing.js";
import { errorsOf } from "./error-bound.js";
import { exitsAt, openRowsOf } from "./open-rows.js";
import type { Method } from "./resolvent.js";
import { Stepper } from "./stepper.js";
import { extentOf, listsOf, type Timed, truncated } from "./truncation.js";
import { WorstRates } from "./worst-rates.js";

/** An `error` for values up to `floor`, and the same share of larger ones. */
export interface Aim {
  readonly error: number;
  readonly floor: number;
}

export interface Fit {
  /** For each root. */
  readonly coefficients: readonly Float64Array[];
  readonly errors: Float64Array;
  /** See `Stepper`. */
  readonly spectrum: Float64Array;
}

/** The error of a fit is about this many times what each step aims at, times the overshoot of its grid. */
const ERROR_PER_SHARE = 300;
/** Most of that comes from the box, so a bound on one side has far less. */
const SIDE_ERROR_PER_SHARE = 8;
const SKETCH_SHARE = 1e-3;

/** The states that are left out may cause this share of the error. */
const TRUNCATION_SHARE = 1 / 2;

/** Bounding the error may take this much work, and half as much as the steps took. */
const LEAST_BOUNDING_WORK = 2e8;

/** An estimate for one node, in steps: some hundred solves, each of which may take many passes. */
export const fittingWork = ({ stateCount, targets }: Matrix): number => 3000 * (targets.length + 2 * stateCount);

/** Those of the rates and the rewards. */
export function weightsOf(matrix: Matrix, { phases }: TimedProblem): number[] {
  const used = new Set(matrix.weights);
  for (const list of phases.flatMap(listsOf)) for (const weight of list) used.add(weight);
  return [...used];
}

/** With a `side`, the family has one node, and the steps take its worst rates. */
async function carryBack(
  stepper: Stepper,
  { matrix, problem }: Timed,
  family: Family,
  control: Control,
  side?: Side,
): Promise<void> {
  const { phases, final } = problem;
  const seen = (bounds: Bounds): Bounds => (side ? onlySide(bounds, side) : bounds);
  stepper.set(phases[phases.length - 1].open.members(), seen(final));
  for (const phase of phases.toReversed()) {
    const { open, values, time } = phase;
    stepper.set(open.not().members(), seen(values));
    const rewards = listsOf(phase).map((list) => list.map((weight, state) => (open.has(state) ? weight : ZERO_WEIGHT)));
    const rows = openRowsOf(matrix, open);
    const rates = side
      ? new WorstRates(family, rows, rewards, side, control)
      : new Aliasing(family, rows, rewards, control);
    await stepper.carryBack(rates, largest(exitsAt(rows, family.ranges.high)), time);
  }
}

/** With a `side`, the errors hold on that side only. */
async function fitOfAll(
  timed: Timed,
  family: Family,
  { error, floor }: Aim,
  control: Control,
  side?: Side,
): Promise<Fit & { method: Method }> {
  const { matrix, problem, roots } = timed;
  const { grid } = family;
  const start = control.work;
  const accuracy = { share: error / floor / (side ? SIDE_ERROR_PER_SHARE : ERROR_PER_SHARE) / grid.overshoot, floor };
  const stepper = new Stepper(family, matrix.stateCount, accuracy, control);
  await carryBack(stepper, timed, family, control, side);
  const { residuals, jumps, given, spectrum, method } = stepper;
  const effort = { enough: error / 2, allowance: LEAST_BOUNDING_WORK + (control.work - start) / 2 };
  const errors = await errorsOf(
    { residuals, jumps, given, ...extentOf(problem) },
    matrix,
    family,
    roots,
    effort,
    control,
  );
  const coefficients = Array.from(roots, (root, r) => {
    const values = new Float64Array(grid.size).map((_, node) => stepper.values[node * matrix.stateCount + root]);
    errors[r] += 2 * grid.size * grid.error * Math.max(...values.map(Math.abs));
    return grid.coefficientsOf(values);
  });
  return { coefficients, errors, spectrum, method };
}

/** For each root, a bound that holds on the whole box and the error that it allows for. The family has one node. It may give up. */
export async function sideOf(
  timed: Timed,
  family: Family,
  side: Side,
  aim: Aim,
  control: Control,
): Promise<{ bounds: Float64Array; errors: Float64Array; method: Method }> {
  const { coefficients, errors, method } = await fitOfAll(timed, family, aim, control, side);
  const bounds = errors.map((error, r) =>
    side === "low"
      ? Math.max(0, asLowerBound(addDown(coefficients[r][0], -error)))
      : asUpperBound(addUp(coefficients[r][0], error)),
  );
  return { bounds, errors, method };
}

/** For all states, near what `sideOf` gives and in a few steps, but without a proof. */
export async function sketchOf(
  timed: Timed,
  family: Family,
  side: Side,
  floor: number,
  control: Control,
): Promise<Float64Array> {
  const stepper = new Stepper(family, timed.matrix.stateCount, { share: SKETCH_SHARE, floor, isSketch: true }, control);
  await carryBack(stepper, timed, family, control, side);
  return stepper.values.map((value) => (value > 0 ? value : 0));
}

/** The values of the problem must be finite. It may give up. */
export async function fitOf(
  matrix: Matrix,
  family: Family,
  problem: TimedProblem,
  roots: Int32Array,
  aim: Aim,
  control: Control,
): Promise<Fit> {
  const whole = { matrix, problem, roots };
  const allowance = (family.grid.size * fittingWork(matrix)) / 4;
  const part = await control.attempt(() => truncated(whole, family, TRUNCATION_SHARE * aim.error, control), allowance);
  const fit = await fitOfAll(part ?? whole, family, aim, control);
  return part ? { ...fit, errors: fit.errors.map((error, r) => addUp(error, part.errors[r])) } : fit;
}
