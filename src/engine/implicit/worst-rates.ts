/**
 * Implicit steps with the worst rates of a box, which bound the value from one side. A group of transitions takes the end of
 * its range that was worst when the step began. While that stays so, no other rates of the box add to the residual.
 */

import type { Control } from "../../base/control.js";
import { type Bounds, type Side, UNIT } from "../doubles/bounds.js";
import { coefficientErrors, type Family, type Multiple, type Varying, varyingIn } from "./aliasing.js";
import type { Laguerre } from "./laguerre.js";
import type { OpenRows } from "./open-rows.js";
import type { Rates } from "./stepper.js";

/** A weight leaves its group if it strays from it by more than this share of its range. */
const MOST_REST = 1 / 64;

/** The weights at the lower and at the upper end of their group's range. The family has a single node. */
function endsOf({ atNodes: [middle], multiples, ranges }: Family): { ends: Bounds; groups: Map<number, Multiple> } {
  const ends = { low: middle.slice(), high: middle.slice() };
  const groups = new Map<number, Multiple>();
  for (const [weight, { of, factor, rest }] of multiples) {
    const [low, high] = [ranges.low, ranges.high].map((end) => middle[weight] + factor * (end[of] - middle[of]));
    const rounding = 4 * UNIT * (middle[weight] + Math.abs(factor) * (ranges.high[of] + middle[of]));
    const stray = rest + rounding - Math.min(0, low, high);
    const isAlone = of === weight || !(stray < MOST_REST * (ranges.high[weight] - ranges.low[weight]));
    groups.set(weight, isAlone ? { of: weight, factor: 1, rest: 0 } : { of, factor, rest: stray });
    ends.low[weight] = isAlone ? ranges.low[weight] : Math.max(0, low);
    ends.high[weight] = isAlone ? ranges.high[weight] : Math.max(0, high);
  }
  return { ends, groups };
}

export class WorstRates implements Rates {
  /** The lower ends of all weights, then the upper ones, and then what they are as rewards. */
  readonly atNodes: readonly Float64Array[];
  readonly rows: OpenRows;
  readonly rewards: readonly Int32Array[];
  private readonly varying: Varying;
  private readonly widths: Float64Array;
  /** For each group, 1 at its upper end and -1 at its lower one. */
  private readonly picks: Int8Array;

  constructor(
    family: Family,
    private readonly plain: OpenRows,
    rewards: readonly Int32Array[],
    private readonly side: Side,
    private readonly control: Control,
  ) {
    const { ranges } = family;
    const { ends, groups } = endsOf(family);
    this.widths = ranges.high.map((high, weight) => (1 + 4 * UNIT) * (high - ranges.low[weight]));
    this.varying = varyingIn(plain, groups, this.widths);
    this.picks = new Int8Array(this.varying.sources.length);
    this.atNodes = [Float64Array.from([...ends.low, ...ends.high, ...ranges[side]])];
    this.rows = { ...plain, weights: plain.weights.slice() };
    this.rewards = rewards.map((list) => list.map((weight) => 2 * this.widths.length + weight));
  }

  choose(values: Float64Array): void {
    const { sources, ends, targets, factors, places } = this.varying;
    for (let group = 0, t = 0; group < sources.length; group++) {
      let gain = 0;
      for (let at = t; at < ends[group]; at++) gain += factors[at] * (values[targets[at]] - values[sources[group]]);
      const isHigh = gain >= 0 === (this.side === "high");
      this.picks[group] = isHigh ? 1 : -1;
      for (; t < ends[group]; t++)
        this.rows.weights[places[t]] = this.plain.weights[places[t]] + (isHigh ? this.widths.length : 0);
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
      let [gain, size, rest] = [0, 0, 0];
      for (let d = 0; d < inTime.length; d++) {
        const x = inTime[d];
        let sum = 0;
        for (let t = first; t < end; t++) {
          sum += factors[t] * (x[targets[t]] - x[s]);
          rest += rests[t] * Math.abs(x[targets[t]] - x[s]);
        }
        gain += d === 0 ? away * sum : Math.abs(sum);
        size += Math.abs(sum);
      }
      for (let t = first; t < end; t++) {
        gain += Math.abs(factors[t]) * (errors[s] + errors[targets[t]]);
        rest += rests[t] * (errors[s] + errors[targets[t]]);
      }
      bounds[s] += this.widths[weights[group]] * Math.max(0, gain + 64 * UNIT * size) + rest;
    }
    this.control.spend(3 * inTime.length * targets.length);
    return [];
  }
}
