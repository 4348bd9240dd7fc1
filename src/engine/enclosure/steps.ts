/** Encloses step-bounded values. They are carried back in doubles, and each step adds the error of one row. */

import type { Control } from "../../base/control.js";
import { IntList } from "../../base/int-list.js";
import type { Direction } from "../../language/syntax.js";
import type { BitVector } from "../../model/bit-vector.js";
import { layersFrom } from "../graph/graph.js";
import { type Bounds, lowered, raised, rowError, RowReader, type Rows, SAFE, type Side } from "./bounds.js";
import { SparseProduct } from "./product.js";

export interface Stepping {
  readonly rows: Rows;
  /** The other states keep their values. */
  readonly open: BitVector;
  readonly rewards?: Bounds;
  readonly direction: Direction;
  readonly steps: number;
}

/** A positive value is kept from falling below SAFE, so nothing underflows and a zero is exact. */
const kept = (value: number): number => (value > 0 && value < SAFE ? SAFE : value);

class Stepper {
  private readonly reader: RowReader;
  /** The open states that the roots reach, nearest first, and how many lie within each distance. */
  private readonly states: Int32Array;
  private readonly ends: number[];
  /** Their choices in that order, and where those of each state begin. */
  private readonly choices: Int32Array;
  private readonly firsts: Int32Array;
  private readonly longest: number;
  /** With fixed probabilities, it gives the mean after each choice. */
  private readonly product?: SparseProduct;
  private readonly values: Float64Array;
  private readonly means: Float64Array;
  private readonly places: Int32Array;

  constructor(
    private readonly stepping: Stepping,
    roots: Int32Array,
    private readonly control: Control,
  ) {
    const { rows, open, steps } = stepping;
    const { choiceStart, rowStart, targets, weights, stateCount } = rows.matrix;
    const { states, ends } = layersFrom(rows.matrix, roots, steps - 1);
    let [at, count] = [0, 0];
    this.ends = ends.map((end) => {
      for (; at < end; at++) if (open.has(states[at])) states[count++] = states[at];
      return count;
    });
    this.states = states;
    this.firsts = new Int32Array(count + 1);
    const choices = new IntList();
    for (let i = 0; i < count; this.firsts[++i] = choices.length)
      for (let c = choiceStart[states[i]]; c < choiceStart[states[i] + 1]; c++) choices.push(c);
    this.choices = choices.view();
    const lengths = this.choices.map((c) => rowStart[c + 1] - rowStart[c]);
    this.longest = lengths.reduce((a, b) => Math.max(a, b), 0);
    this.reader = new RowReader(rows);
    // One step may be that of a CTMC, whose rates must be divided by their sum.
    const product = (this.product =
      rows.pick || steps === 1 ? undefined : new SparseProduct(lengths, stateCount, control));
    [this.values, this.means] = product?.vectors ?? [new Float64Array(stateCount), new Float64Array(lengths.length)];
    this.places = product?.places ?? lengths.map((_, row) => row);
    for (let row = 0; product && row < lengths.length; row++) {
      const first = rowStart[this.choices[row]];
      for (let k = 0, slot = product.slotOf(row); k < lengths[row]; k++, slot += SparseProduct.STRIDE)
        product.set(slot, targets[first + k], rows.doubles[weights[first + k]]);
    }
  }

  private readMeans(count: number, side: Side): void {
    const { values, choices } = this;
    const { rowStart, targets } = this.stepping.rows.matrix;
    const valueOf = (state: number): number => values[state];
    for (let row = 0; row < count; row++) {
      const first = rowStart[choices[row]];
      // Rates are picked only for one step toward values of 0 and 1, so any value between those will do as its own.
      const weights = this.reader.read(choices[row], valueOf, 1 / 2, side);
      let [sum, total] = [0, 0];
      for (let t = first; t < rowStart[choices[row] + 1]; t++) {
        sum += weights[t - first] * values[targets[t]];
        total += weights[t - first];
      }
      this.means[row] = total > 0 ? sum && Math.max(SAFE, sum / total) : Number(side === "high");
    }
  }

  /** Says whether any value changed. `paid` has the reward of each row. */
  private choose(count: number, paid?: Float64Array): boolean {
    const { states, firsts, values, means, places } = this;
    const toward = this.stepping.direction === "max" ? 1 : -1;
    let hasChanged = false;
    for (let i = 0, row = 0; i < count; i++) {
      let best = -Infinity;
      for (const end = firsts[i + 1]; row < end; row++) {
        const value = toward * (paid ? means[places[row]] + paid[row] : means[places[row]]);
        if (value > best) best = value;
      }
      const value = kept(toward * best);
      if (value !== values[states[i]]) hasChanged = true;
      values[states[i]] = value;
    }
    return hasChanged;
  }

  async run(final: Float64Array, side: Side): Promise<Bounds> {
    const { ends, values, product, control, choices } = this;
    const { steps, rewards } = this.stepping;
    const paid = rewards && new Float64Array(choices.length).map((_, row) => rewards[side][choices[row]]);
    values.set(final.map(kept));
    try {
      for (let step = steps - 1; step >= 0; step--) {
        const count = ends[Math.min(step, ends.length - 1)];
        if (product) product.multiply(values, this.means, control, this.firsts[count]);
        else this.readMeans(this.firsts[count], side);
        if (!this.choose(count, paid)) break;
        if (control.isDue()) await control.pause({ phase: "steps", done: steps - step, total: steps });
      }
    } finally {
      product?.dismiss();
    }
    const error = steps * rowError(this.longest);
    const [low, high] = [final.slice(), final.slice()];
    for (const state of this.states.subarray(0, ends[0])) {
      low[state] = lowered(lowered(values[state], error) - 2 * (steps + 1) * SAFE, 0);
      high[state] = values[state] && raised(values[state], error);
    }
    return { low, high };
  }
}

/** Bounds for the roots, some steps before the values are `final`. Those must be at most 1/SAFE. */
export async function encloseSteps(
  stepping: Stepping,
  final: Bounds,
  roots: Int32Array,
  control: Control,
): Promise<Bounds> {
  if (stepping.steps === 0) return final;
  const stepper = new Stepper(stepping, roots, control);
  const below = await stepper.run(final.low, "low");
  const { rows, rewards } = stepping;
  const isSame = !rows.pick && rewards?.low === rewards?.high && final.low.every((value, s) => value === final.high[s]);
  return isSame ? below : { low: below.low, high: (await stepper.run(final.high, "high")).high };
}
