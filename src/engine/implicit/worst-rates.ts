/**
 * Implicit steps with the worst rates of a box, which bound the value from one side. A group of transitions takes the end of
 * its range that was worst when the step began. While that stays so, no other rates of the box add to the residual.
 */

import type { Control } from "../../base/control.js";
import { type Side, UNIT } from "../doubles/bounds.js";
import { coefficientErrors, type Family, type Varying, varyingIn } from "./aliasing.js";
import type { Laguerre } from "./laguerre.js";
import type { Rates } from "./node-step.js";
import type { OpenRows } from "./open-rows.js";

/** A weight leaves its group if it strays from it by more than this share of its range. */
const MOST_REST = 1 / 64;

/** A change stirs up fast motions, whose noise would cause the next. So after these, an end must have been wrong for a whole step. */
const FREE_CHANGES = 2;

/** The `rest` of each also covers the rounding of its rate. The family has a single node. */
function groupsOf({ atNodes: [middle], multiples, ranges }: Family): Family["multiples"] {
  return new Map(
    Array.from(multiples, ([weight, own]) => {
      const { low, high } = ranges;
      const size = own.reduce(
        (sum, { of, factor }) => sum + Math.abs(factor) * (high[of] + middle[of]),
        middle[weight],
      );
      const rounding = (own.length + 4) * UNIT * size;
      const isAlone = !(own[0].rest < MOST_REST * (high[weight] - low[weight]));
      if (isAlone || own[0].of === weight) return [weight, [{ of: weight, factor: 1, rest: 0 }]];
      return [weight, own.map((each) => ({ ...each, rest: each.rest + rounding }))];
    }),
  );
}

export class WorstRates implements Rates {
  /** The weights at the node, then what they are as rewards, and then the rate of each transition. */
  readonly atNodes: readonly Float64Array[];
  readonly rows: OpenRows;
  readonly rewards: readonly Int32Array[];
  private readonly varying: Varying;
  private readonly widths: Float64Array;
  /** For each group, 1 at its upper end and -1 at its lower one. */
  private readonly picks: Int8Array;
  /** For each group, how often it may still change its end. */
  private readonly changes: Int8Array;

  constructor(
    private readonly family: Family,
    private readonly plain: OpenRows,
    rewards: readonly Int32Array[],
    private readonly side: Side,
    private readonly control: Control,
  ) {
    const { low, high } = family.ranges;
    this.widths = high.map((end, weight) => (1 + 4 * UNIT) * (end - low[weight]));
    this.varying = varyingIn(plain, groupsOf(family), this.widths);
    this.picks = new Int8Array(this.varying.sources.length);
    this.changes = new Int8Array(this.picks.length).fill(FREE_CHANGES + 1);
    this.atNodes = [new Float64Array(2 * low.length + plain.weights.length)];
    this.atNodes[0].set(family.atNodes[0]);
    this.atNodes[0].set(family.ranges[side], low.length);
    this.rows = { ...plain, weights: plain.weights.slice() };
    for (const place of this.varying.places) this.rows.weights[place] = 2 * low.length + place;
    this.rewards = rewards.map((list) => list.map((weight) => low.length + weight));
  }

  choose(values: Float64Array): void {
    const { sources, weights, ends, targets, factors, places } = this.varying;
    const {
      picks,
      changes,
      plain,
      rows,
      atNodes: [rates],
    } = this;
    for (const place of places) rates[rows.weights[place]] = rates[plain.weights[place]];
    for (let group = 0, first = 0; group < sources.length; first = ends[group++]) {
      let gain = 0;
      for (let t = first; t < ends[group]; t++) gain += factors[t] * (values[targets[t]] - values[sources[group]]);
      const pick = gain >= 0 === (this.side === "high") ? 1 : -1;
      if (pick !== picks[group] && changes[group] > 0) [picks[group], changes[group]] = [pick, changes[group] - 1];
      const of = weights[group];
      const end = this.family.ranges[picks[group] > 0 ? "high" : "low"][of];
      for (let t = first; t < ends[group]; t++) {
        const slot = rows.weights[places[t]];
        rates[slot] = plain.weights[places[t]] === of ? end : rates[slot] + factors[t] * (end - rates[of]);
      }
    }
  }

  /** In Chebyshev's basis of the time, a gain is at most its first coefficient plus the sizes of the others. */
  async addTo(
    bounds: Float64Array,
    inTime: readonly Float64Array[],
    sizes: readonly Float64Array[],
    laguerre: Laguerre,
  ): Promise<number[]> {
    const { sources, weights, ends, targets, factors, rests } = this.varying;
    const errors = coefficientErrors(laguerre, sizes, 8 * UNIT, 0);
    for (let group = 0, first = 0; group < sources.length; first = ends[group++]) {
      const [s, end] = [sources[group], ends[group]];
      const away = this.side === "high" ? -this.picks[group] : this.picks[group];
      let [mean, swing, rest] = [0, 0, 0];
      for (let d = 0; d < inTime.length; d++) {
        const x = inTime[d];
        let sum = 0;
        for (let t = first; t < end; t++) {
          sum += factors[t] * (x[targets[t]] - x[s]);
          rest += rests[t] * Math.abs(x[targets[t]] - x[s]);
        }
        if (d === 0) mean = away * sum;
        else swing += Math.abs(sum);
      }
      if (mean > swing) this.changes[group] ||= 1;
      let gain = mean + swing + 64 * UNIT * (Math.abs(mean) + swing);
      for (let t = first; t < end; t++) {
        gain += Math.abs(factors[t]) * (errors[s] + errors[targets[t]]);
        rest += rests[t] * (errors[s] + errors[targets[t]]);
      }
      bounds[s] += this.widths[weights[group]] * Math.max(0, gain) + rest;
    }
    this.control.spend(3 * inTime.length * targets.length);
    return [];
  }
}
