/** Encloses step-bounded values. They are carried back in doubles, and each step adds the error of one row. */

import type { Control } from "../../base/control.js";
import type { Direction } from "../../language/syntax.js";
import type { BitVector } from "../../model/bit-vector.js";
import { layersFrom } from "../graph/graph.js";
import { type Bounds, lowered, raised, rowError, RowReader, type Rows, SAFE, type Side } from "./bounds.js";

export interface Stepping {
  readonly rows: Rows;
  /** The other states keep their values. */
  readonly open: BitVector;
  readonly rewards?: Bounds;
  readonly direction: Direction;
  readonly steps: number;
}

class Stepper {
  private readonly reader: RowReader;
  /** The open states that the roots reach, nearest first, and how many lie within each distance. */
  private readonly states: Int32Array;
  private readonly ends: number[];
  private longest = 0;
  private later: Float64Array = new Float64Array(0);
  private readonly valueOf = (state: number): number => this.later[state];

  constructor(
    private readonly stepping: Stepping,
    roots: Int32Array,
  ) {
    const { rows, open, steps } = stepping;
    const { states, ends } = layersFrom(rows.matrix, roots, steps);
    let [at, count] = [0, 0];
    this.ends = ends.map((end) => {
      for (; at < end; at++) if (open.has(states[at])) states[count++] = states[at];
      return count;
    });
    this.states = states;
    this.reader = new RowReader(rows);
  }

  /** A positive value is kept from falling below SAFE, so nothing underflows and a zero is exact. Says whether any changed. */
  private step(now: Float64Array, count: number, side: Side): boolean {
    const { states, later, reader } = this;
    const { rows, rewards, direction } = this.stepping;
    const { choiceStart, rowStart, targets, weights: indices } = rows.matrix;
    const { doubles, pick } = rows;
    const paid = rewards?.[side];
    const isMax = direction === "max";
    let [hasChanged, longest] = [false, this.longest];
    for (let i = 0; i < count; i++) {
      const state = states[i];
      let best = -1;
      for (let c = choiceStart[state]; c < choiceStart[state + 1]; c++) {
        const first = rowStart[c];
        const end = rowStart[c + 1];
        // Rates are picked only for one step toward values of 0 and 1, so any value between those will do as its own.
        const picked = pick && reader.read(c, this.valueOf, 1 / 2, side);
        let [sum, total] = [0, 0];
        for (let t = first; t < end; t++) {
          const weight = picked ? picked[t - first] : doubles[indices[t]];
          sum += weight * later[targets[t]];
          total += weight;
        }
        const mean = total > 0 ? sum / total : Number(side === "high");
        const value = (sum > 0 && mean < SAFE ? SAFE : mean) + (paid ? paid[c] : 0);
        if (best < 0 || value > best === isMax) best = value;
        if (end - first > longest) longest = end - first;
      }
      now[state] = best;
      hasChanged ||= best !== later[state];
    }
    this.longest = longest;
    return hasChanged;
  }

  async run(final: Float64Array, side: Side, control: Control): Promise<Bounds> {
    const { ends } = this;
    const { steps } = this.stepping;
    this.later = final.map((value) => (value > 0 && value < SAFE ? SAFE : value));
    let now = this.later.slice();
    for (let step = steps - 1; step >= 0; step--) {
      const hasChanged = this.step(now, ends[Math.min(step, ends.length - 1)], side);
      [now, this.later] = [this.later, now] as Float64Array<ArrayBuffer>[];
      if (!hasChanged) break;
      if (control.isDue()) await control.pause({ phase: "steps", done: steps - step, total: steps });
    }
    const error = steps * rowError(this.longest);
    const [low, high] = [final.slice(), final.slice()];
    for (const state of this.states.subarray(0, ends[0])) {
      const value = this.later[state];
      low[state] = lowered(lowered(value, error) - 2 * (steps + 1) * SAFE, 0);
      high[state] = value && raised(value, error);
    }
    return { low, high };
  }
}

/** Bounds for the roots, some steps before the values are `final`. Those must be finite. */
export async function encloseSteps(
  stepping: Stepping,
  final: Bounds,
  roots: Int32Array,
  control: Control,
): Promise<Bounds> {
  if (stepping.steps === 0) return final;
  const stepper = new Stepper(stepping, roots);
  const below = await stepper.run(final.low, "low", control);
  const { rows, rewards } = stepping;
  const isSame = !rows.pick && rewards?.low === rewards?.high && final.low.every((value, s) => value === final.high[s]);
  return isSame ? below : { low: below.low, high: (await stepper.run(final.high, "high", control)).high };
}
