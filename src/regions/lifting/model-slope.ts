/**
 * Unproven values and gradients from the model itself: one sparse solve backward and one forward, for any number of
 * parameters. One more solve and a rounded sweep prove a bound at a point.
 */

import { TapeBounds } from "../../circuit/bounds/tape-bounds.js";
import { Slope } from "../../circuit/gradient.js";
import { type Tape, tapeOf } from "../../circuit/tape.js";
import type { Workspace } from "../../engine/system.js";
import { ZERO_WEIGHT } from "../../model/weights.js";
import { Rational } from "../../rational/rational.js";
import { enclose, TINY } from "../../rational/rounding.js";
import { boundsOfPoint, type Point } from "../box.js";
import type { Surface } from "../search/landscape.js";
import type { LiftedModel } from "./lifted-rows.js";
import { provesAim } from "./lifting-sweeps.js";
import { Strategy } from "./strategies.js";

/** Values steer a climb and judge roundings. Of the gradient only the signs are read. */
const VALUE_TOLERANCE = 1e-8;
const VISIT_TOLERANCE = 1e-5;
/** A scheduler that never leaves must not make a system singular on the way to a better one. */
const DISCOUNT = 1 - 1e-12;

export class ModelSlope implements Surface {
  readonly isCostly = true;
  /** Its roots are the entries of all patterns, and then the exits. */
  private readonly tape: Tape;
  private readonly weights: Slope;
  private readonly start: Int32Array;
  private readonly entries: Float64Array;
  private readonly values: Float64Array;
  private readonly strategy: Strategy;
  private visits?: Float64Array;
  /** The one that was last evaluated. */
  private point?: number[];

  constructor(
    private readonly model: LiftedModel,
    workspace: Workspace,
    private readonly isNegated: boolean,
  ) {
    const { rows, patterns, exits } = model;
    const start = (this.start = new Int32Array(patterns.length + 1));
    patterns.forEach(({ length }, p) => (start[p + 1] = start[p] + length));
    const nodes = patterns.flatMap((pattern) => Array.from(pattern, (weight) => workspace.leaf(weight)));
    this.tape = tapeOf(workspace.circuit, [...nodes, ...exits]);
    this.weights = new Slope(this.tape);
    this.entries = new Float64Array(nodes.length);
    this.values = new Float64Array(rows.size + exits.length);
    this.strategy = new Strategy(rows, { start, entries: this.entries }, 1);
  }

  evaluate(point: ArrayLike<number>): this {
    const { weights, entries, values } = this;
    const { size } = this.model.rows;
    if (this.point?.every((x, axis) => x === point[axis])) return this;
    this.point = Array.from(point);
    weights.evaluate(point);
    for (let i = 0; i < entries.length; i++) entries[i] = weights.value(i);
    // The last values are a good start, unless they were spoilt.
    if (!values.every(Number.isFinite)) values.fill(0);
    for (let s = size; s < values.length; s++) values[s] = weights.value(entries.length + s - size);
    this.strategy.solve(values, DISCOUNT, VALUE_TOLERANCE);
    return this;
  }

  value(): number {
    const value = this.values[this.model.rows.root];
    return this.isNegated ? 1 - value : value;
  }

  /** Lifting on a single point, where each row has one vertex. It starts from the values that were last estimated. */
  reaches(point: Point, toward: number, bound: Rational): boolean {
    const { start, entries, values, isNegated } = this;
    const { rows, patterns, isProbability } = this.model;
    const bounds = new TapeBounds(this.tape).evaluate(boundsOfPoint(point));
    const table = {
      start,
      low: entries.map((_, i) => Math.max(0, bounds.low(i))),
      high: entries.map((_, i) => Math.max(TINY, bounds.high(i))),
      hasCorners: [],
      losesTransition: false,
      losesReward: patterns.some(([reward], p) => reward !== ZERO_WEIGHT && bounds.low(start[p]) <= 0),
    };
    const exitOf = (state: number): number => entries.length + state - rows.size;
    const low = values.map((_, s) => (s < rows.size ? 0 : Math.max(0, bounds.low(exitOf(s)))));
    const high = values.map((_, s) => (s >= rows.size ? bounds.high(exitOf(s)) : isProbability ? 1 : Infinity));
    const side = isNegated ? toward : -toward;
    const aim = enclose(isNegated ? Rational.ONE.sub(bound) : bound)[Number(side < 0)];
    return provesAim(rows, { table, low, high, guesses: new Map([[side, values]]) }, side, aim);
  }

  gradient(dimensions: number): Float64Array {
    const { strategy, entries, values } = this;
    const { size, rowStart, targets } = this.model.rows;
    const visits = (this.visits = strategy.visits(values, DISCOUNT, {
      tolerance: VISIT_TOLERANCE,
      guess: this.visits,
    }));
    const seeds = new Float64Array(entries.length + values.length - size);
    for (let s = 0; s < size; s++) {
      const [choice, weight] = [strategy.choices[s], this.isNegated ? -visits[s] : visits[s]];
      let at = strategy.places[s];
      seeds[at] += weight;
      for (let t = rowStart[choice]; t < rowStart[choice + 1]; t++) {
        seeds[++at] += weight * values[targets[t]];
        if (targets[t] >= size) seeds[entries.length + targets[t] - size] += weight * entries[at];
      }
    }
    return this.weights.gradient(dimensions, seeds);
  }
}
