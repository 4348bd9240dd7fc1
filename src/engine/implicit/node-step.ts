/** One implicit step at some nodes of a grid. Each node is a chain with known rates, and any thread gets the same for it. */

import { Control, type Job } from "../../base/control.js";
import { finish, type Steps } from "../../base/steps.js";
import { UNIT } from "../doubles/bounds.js";
import { type Laguerre, laguerreOf } from "./laguerre.js";
import { exitsAt, type OpenRows } from "./open-rows.js";
import { type Method, Resolvent } from "./resolvent.js";

/** The rounding of a value leaves a residual of up to this many units of it for each jump, which no step can remove. */
const NOISE_UNITS = 64;
/** Once the residual is this share of the aim, further terms are left out. A solve may err as much: more would keep steps short. */
export const SPARE_SHARE = 1 / 64;

/** A step aims at a residual whose integral is this share of each value, or of `floor` if that is larger. */
export interface Accuracy {
  readonly share: number;
  readonly floor: number;
  /** Whether a few long steps will do, of which nothing is proven. */
  readonly isSketch?: boolean;
}

export interface Step {
  readonly rows: OpenRows;
  /** Lists of a weight for each state, which is earned in each unit of time. They are 0 unless it is open. */
  readonly rewards: readonly Int32Array[];
  readonly tau: number;
  readonly degree: number;
  readonly accuracy: Accuracy;
}

/** Each array has all states for each node. */
export interface Course {
  readonly atEnd: Float64Array;
  /** The values during the step, by their coefficients in Chebyshev's basis of the time. None are needed at a single node. */
  readonly inTime: readonly Float64Array[];
}

/** For each state, the largest at any node. */
export interface Peaks {
  /** Of τ times the residual. */
  readonly residual: Float64Array;
  /** Of the rounding at the end. */
  readonly jump: Float64Array;
  /** Of each term. */
  readonly sizes: readonly Float64Array[];
}

/** The rates with which steps are taken, and what the other rates of the box add to the residual. */
export interface Rates extends Pick<Step, "rows" | "rewards"> {
  readonly atNodes: readonly Float64Array[];
  /** Before each step. */
  choose?(values: Float64Array): void;
  /**
   * Adds to the bounds of a step, from its coefficients in time and the `sizes` of its terms. Returns for each member of the
   * grid's basis the largest share that its coefficient has of a value, or of `floor`.
   */
  addTo(
    bounds: Float64Array,
    inTime: readonly Float64Array[],
    sizes: readonly Float64Array[],
    laguerre: Laguerre,
    floor: number,
    isHeavy: boolean,
  ): Promise<number[]>;
}

const arrays = (count: number, length: number): Float64Array[] =>
  Array.from({ length: count }, () => new Float64Array(length));

export function emptyCourse(length: number, degrees: number): Course {
  return { atEnd: new Float64Array(length), inTime: arrays(degrees, length) };
}

export function emptyPeaks(stateCount: number, degree: number): Peaks {
  const [residual, jump, ...sizes] = arrays(degree + 3, stateCount);
  return { residual, jump, sizes };
}

/** It keeps a NaN. */
export function raiseTo(sizes: Float64Array, x: Float64Array): void {
  for (let s = 0; s < x.length; s++) if (!(Math.abs(x[s]) <= sizes[s])) sizes[s] = Math.max(sizes[s], Math.abs(x[s]));
}

export function addMultiple(factor: number, x: Float64Array, into: Float64Array, offset = 0): void {
  for (let i = 0; i < x.length; i++) into[offset + i] += factor * x[i];
}

export class NodeSolver {
  private readonly laguerre: Laguerre;
  /** The terms y_k, and g_k = -τQy_k for the last two. */
  private readonly terms: Float64Array[];
  private g: Float64Array;
  private next: Float64Array;
  private readonly aims: Float64Array;
  private readonly errors: Float64Array;

  constructor(
    readonly resolvent: Resolvent,
    stateCount: number,
    degree: number,
  ) {
    this.laguerre = laguerreOf(degree);
    [this.g, this.next, this.aims, this.errors, ...this.terms] = arrays(degree + 5, stateCount);
  }

  /** Puts the rewards in `next`, and sets the aims. */
  private begin({ rows, rewards, tau, accuracy }: Step, rates: Float64Array): void {
    const { next, aims, errors } = this;
    const [values] = this.terms;
    errors.fill(0);
    next.fill(0);
    for (const list of rewards) for (let s = 0; s < next.length; s++) next[s] += rates[list[s]];
    exitsAt(rows, rates, aims);
    for (let s = 0; s < next.length; s++) {
      const size = Math.max(Math.abs(values[s]) + (tau * next[s]) / (1 + tau * aims[s]), accuracy.floor);
      aims[s] = size * (accuracy.share + NOISE_UNITS * UNIT * tau * aims[s]);
    }
  }

  /**
   * Moves on to g_k, with the rewards in g_0. The residual is the sum of L_k · (g_(k+1) + y_(k+1) - g_k), whatever the terms
   * are, and the last such part is added to the errors. Returns by what factor the step would miss its aim if it ended here.
   */
  private flow({ rows, tau }: Step, rates: Float64Array, k: number): number {
    const { start, targets, weights } = rows;
    const { g, next, aims, errors, laguerre } = this;
    const y = this.terms[k];
    const share = (k === 0 ? 1 : laguerre.factorPeaks[k]) * (rows.longest + 12) * UNIT * tau;
    const peak = k === 0 ? 0 : laguerre.peaks[k - 1];
    let miss = 0;
    for (let s = 0, t = 0; s < y.length; s++) {
      const own = y[s];
      let sum = k === 0 ? next[s] : 0;
      let size = sum;
      for (const end = start[s + 1]; t < end; t++) {
        const part = rates[weights[t]] * (y[targets[t]] - own);
        sum += part;
        size += Math.abs(part);
      }
      const flow = (next[s] = -tau * sum);
      errors[s] += share * size;
      if (k > 0) errors[s] += peak * (Math.abs(flow + own - g[s]) + 2 * UNIT * Math.abs(flow + own));
      if (!(Math.abs(flow) <= miss * aims[s])) miss = Math.max(miss, Math.abs(flow) / aims[s]);
    }
    [this.g, this.next] = [next, g];
    this.resolvent.control.spend(3 * targets.length + 10 * y.length);
    return miss;
  }

  /** With the terms up to `last`. The small ones are summed first, so that a value is rounded once. */
  private end(last: number, { atEnd, inTime }: Course, offset: number, { residual, jump, sizes }: Peaks): void {
    const { terms, errors, g, next: sums } = this;
    const { factors, degree, peaks, inBasis } = this.laguerre;
    const [values] = terms;
    for (let s = 0; s < g.length; s++) errors[s] += peaks[last] * Math.abs(g[s]);
    raiseTo(residual, errors);
    errors.fill(0);
    sums.fill(0);
    for (let k = last; k > 0; k--) {
      const [term, factor] = [terms[k], factors[k]];
      const share = (degree + 4) * UNIT * Math.abs(factor);
      for (let s = 0; s < term.length; s++) {
        sums[s] += factor * term[s];
        errors[s] += share * Math.abs(term[s]);
      }
    }
    for (let s = 0; s < values.length; s++) {
      atEnd[offset + s] = values[s] + sums[s];
      if (sums[s] !== 0) errors[s] += UNIT * Math.abs(atEnd[offset + s]);
    }
    raiseTo(jump, errors);
    inTime.forEach((into, d) => {
      into.fill(0, offset, offset + values.length);
      for (let k = d; k <= last; k++) addMultiple(inBasis[k][d], terms[k], into, offset);
      if (d <= last) raiseTo(sizes[d], terms[d]);
    });
  }

  /** Steps from `values`, at the nodes whose rates are given. Returns by what factor the worst misses its aim. */
  *solve(
    step: Step,
    atNodes: readonly Float64Array[],
    values: Float64Array,
    course: Course,
    peaks: Peaks,
  ): Steps<number> {
    const { terms, resolvent, aims } = this;
    const { length } = aims;
    let most = 0;
    for (const [node, rates] of atNodes.entries()) {
      terms[0].set(values.subarray(node * length, (node + 1) * length));
      this.begin(step, rates);
      let [k, miss] = [0, this.flow(step, rates, 0)];
      for (; k < step.degree && miss > SPARE_SHARE; miss = this.flow(step, rates, ++k)) {
        if (k === 0) yield* resolvent.moveTo(rates, step.tau, aims, SPARE_SHARE);
        yield* resolvent.solve(this.g, terms[k + 1]);
      }
      this.end(k, course, node * length, peaks);
      most = Math.max(most, miss);
    }
    return most;
  }
}

export interface NodeTask {
  readonly step: Step;
  readonly method: Method;
  readonly atNodes: readonly Float64Array[];
  readonly values: Float64Array;
}

export const stepNodes: Job<NodeTask, { course: Course; peaks: Peaks; miss: number; work: number }> = {
  name: "stepNodes",
  run({ step, method, atNodes, values }) {
    const [stateCount, control] = [step.rows.start.length - 1, new Control()];
    const solver = new NodeSolver(new Resolvent(step.rows, control, method), stateCount, step.degree);
    const [course, peaks] = [emptyCourse(values.length, step.degree + 1), emptyPeaks(stateCount, step.degree)];
    const miss = finish(solver.solve(step, atNodes, values, course, peaks));
    return { course, peaks, miss, work: control.work };
  },
};
