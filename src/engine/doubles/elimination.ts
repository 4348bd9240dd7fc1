/**
 * Elimination without subtraction, after Grassmann, Taksar and Heyman: a pivot is the sum of what leaves its state.
 *
 * By the matrix-forest theorem, each value is a quotient of two sums of products that have one factor from each row. So
 * changing the numbers of one row by a share changes every value by twice that share at most. Each rounded update is such
 * a change, and the error is their sum, however stiff the chain is.
 */

import type { Control } from "../../base/control.js";
import { sequence } from "../../base/int-list.js";
import type { Steps } from "../../base/steps.js";
import { type Plan, planElimination } from "../linear/elimination-plan.js";
import { SAFE, UNIT } from "./bounds.js";
import type { Chain } from "./game.js";

/** Up to this size, a full matrix is eliminated in less time than it takes to find a good order. */
const MOST_DENSE = 32;
/** Operations between two pauses. */
const STRIDE = 2 ** 20;

const densePlans: Plan[] = [];

function densePlan(size: number): Plan {
  const order = sequence(size);
  const start = sequence(size + 1).map((row) => row * (size - 1));
  const columns = Int32Array.from([...order].flatMap((row) => [...order].filter((column) => column !== row)));
  return { order, place: order, start, upper: order.map((row) => start[row] + row), columns };
}

/** Whether a plan for as many states has a place for each entry of a chain. */
function fits({ order, place, start, columns }: Plan, chain: Chain): boolean {
  const lastRow = new Int32Array(chain.size).fill(-1);
  return order.every((state, i) => {
    for (let at = start[i]; at < start[i + 1]; at++) lastRow[columns[at]] = i;
    for (let t = chain.start[state]; t < chain.start[state + 1]; t++)
      if (lastRow[place[chain.columns[t]]] !== i) return false;
    return true;
  });
}

export class Elimination {
  /** The share by which a solution may be off if the chain's own numbers are exact. It is infinite after an underflow. */
  error = 0;
  /** The operations that it took. */
  work = 0;
  /** In the layout of the plan: before `upper` a row's entries as they were eliminated, and then shares of its pivot. */
  private readonly numbers: Float64Array;
  private readonly pivots: Float64Array;
  /** Two to work in. */
  private readonly room: Float64Array[];

  private constructor(readonly plan: Plan) {
    this.numbers = new Float64Array(plan.columns.length);
    [this.pivots, ...this.room] = [0, 1, 2].map(() => new Float64Array(plan.order.length));
  }

  /** Planning takes most of the time, so the plan of `like` serves if it can. */
  static *of(chain: Chain, control: Control, like?: { readonly plan: Plan }): Steps<Elimination> {
    const { size, start, columns } = chain;
    const matrix = {
      stateCount: size,
      choiceStart: sequence(size + 1),
      rowStart: start,
      targets: columns,
      weights: columns,
    };
    const known = like && fits(like.plan, chain) ? like.plan : undefined;
    if (known) control.spend(Math.ceil(known.columns.length ** 2 / size));
    const plan =
      size <= MOST_DENSE
        ? (densePlans[size] ??= densePlan(size))
        : (known ?? (yield* planElimination({ size, matrix }, "auto", control)));
    const elimination = new Elimination(plan);
    yield* elimination.factor(chain);
    return elimination;
  }

  get entryCount(): number {
    return this.numbers.length;
  }

  private note(number: number): void {
    if (number !== 0 && !(number >= SAFE)) this.error = Infinity;
  }

  /** Returns the operations that it took. */
  private eliminateRow(i: number, chain: Chain, row: Float64Array, leaks: Float64Array): number {
    const { numbers } = this;
    const { order, place, start, upper, columns } = this.plan;
    const state = order[i];
    let leak = chain.leaks[state];
    let work = 2 * (start[i + 1] - upper[i]) + chain.start[state + 1] - chain.start[state] + 4;
    for (let t = chain.start[state]; t < chain.start[state + 1]; t++) row[place[chain.columns[t]]] += chain.entries[t];
    for (let at = start[i]; at < upper[i]; at++) {
      const k = columns[at];
      const factor = (numbers[at] = row[k]);
      if (factor === 0) continue;
      row[k] = 0;
      this.note(factor);
      leak += factor * leaks[k];
      for (let t = upper[k], end = start[k + 1]; t < end; t++) row[columns[t]] += factor * numbers[t];
      work += start[k + 1] - upper[k] + 4;
    }
    // What comes back to the state itself only makes it try again.
    row[i] = 0;
    let pivot = leak;
    for (let t = upper[i]; t < start[i + 1]; t++) pivot += row[columns[t]];
    for (let t = upper[i]; t < start[i + 1]; t++) {
      this.note((numbers[t] = row[columns[t]] / pivot));
      row[columns[t]] = 0;
    }
    this.note((leaks[i] = leak / pivot));
    this.pivots[i] = pivot;
    return work;
  }

  /** It may be called again once the chain's numbers have changed. */
  *factor(chain: Chain): Steps<void> {
    const [row, leaks] = this.room.map((each) => each.fill(0));
    this.error = this.work = 0;
    for (let i = 0, unpaused = 0; i < chain.size; i++) {
      const work = this.eliminateRow(i, chain, row, leaks);
      // An update errs by a unit for each term of its pivot's sum, and a few more, so the units are the operations.
      this.error += 2 * work * UNIT;
      this.work += work;
      if ((unpaused += work) < STRIDE) continue;
      unpaused = 0;
      yield { phase: "solve", done: i, total: chain.size };
    }
  }

  /** The solution of x = entries · x + constants, and the share by which it may be off. */
  solve(
    constants: Float64Array,
    x: Float64Array = new Float64Array(this.pivots.length),
  ): { x: Float64Array; error: number } {
    const { numbers, pivots } = this;
    const { order, start, upper, columns } = this.plan;
    const y = this.room[0];
    let isSafe = true;
    for (let i = 0; i < order.length; i++) {
      let sum = constants[order[i]];
      for (let t = start[i], end = upper[i]; t < end; t++) sum += numbers[t] * y[columns[t]];
      y[i] = sum / pivots[i];
      isSafe &&= y[i] === 0 || y[i] >= SAFE;
    }
    for (let i = order.length - 1; i >= 0; i--) {
      let sum = y[i];
      for (let t = upper[i], end = start[i + 1]; t < end; t++) sum += numbers[t] * y[columns[t]];
      x[order[i]] = y[i] = sum;
      isSafe &&= sum === 0 || (sum >= SAFE && sum < Infinity);
    }
    return { x, error: isSafe ? this.error : Infinity };
  }
}
