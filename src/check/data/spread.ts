/** What follows for the distribution of a value from parts of its chance, on each of which it has bounds. */

import { sequence } from "../../base/int-list.js";
import { decimalBetween } from "../../rational/decimals.js";
import { Rational } from "../../rational/rational.js";
import { addDown, addUp, productHigh, productLow } from "../../rational/rounding.js";
import type { Range } from "../enclosure/numbers.js";
import type { CurvePoint, Span } from "./request.js";

export const PERCENTS = [5, 25, 50, 75, 95];
const CURVE_POINTS = 200;
/** A bound is shortened by this share of the span's width. */
const SHORTENING = 1 / 64;

export interface Part {
  readonly chance: Range;
  readonly range: Range;
}

/** The first number below `end` from which on a test holds, or `end`. */
export function firstWhere(end: number, holds: (place: number) => boolean): number {
  let [low, high] = [0, end];
  while (low < high)
    if (holds((low + high) >> 1)) high = (low + high) >> 1;
    else low = ((low + high) >> 1) + 1;
  return low;
}

/** With short decimals, rounded outward. */
export function spanOf(low: number, high: number): Span {
  const [from, to] = [low, high].map((end, isUpper) => {
    const exact = Rational.fromDouble(end);
    const slack = Math.max(1e-15 * Math.abs(end), SHORTENING * Math.min(high - low, Math.abs(end)));
    if (!(slack > 0 && slack < Infinity) || low === high) return exact;
    const far = exact.add(Rational.fromDouble(isUpper ? slack : -slack));
    return decimalBetween(exact.min(far), exact.max(far));
  });
  return { low: from, high: to };
}

/** A lower bound on the chance that some number is at most x, which rises in steps. */
export class Staircase<Kind extends Part = Part> {
  private readonly values: Float64Array;
  private readonly sums: Float64Array;

  constructor(parts: readonly Kind[], valueOf: (part: Kind) => number) {
    const values = Float64Array.from(parts, valueOf);
    const order = sequence(parts.length).sort((a, b) => values[a] - values[b] || 0);
    let sum = 0;
    this.values = values.map((_, step) => values[order[step]]);
    this.sums = values.map((_, step) => (sum = addDown(sum, parts[order[step]].chance[0])));
  }

  at(x: number, isStrict = false): number {
    const { values, sums } = this;
    return sums[firstWhere(sums.length, (step) => (isStrict ? values[step] >= x : values[step] > x)) - 1] ?? 0;
  }

  /** The least x at which it exceeds a chance. */
  past(chance: number): number {
    return this.values[firstWhere(this.sums.length, (step) => this.sums[step] > chance)] ?? Infinity;
  }
}

export class Spread {
  private readonly ofHighs: Staircase;
  /** Of the value's negation. */
  private readonly ofLows: Staircase;

  /** All values lie in the `whole` range, also those that no part covers. */
  constructor(
    private readonly parts: readonly Part[],
    private readonly whole: Range,
  ) {
    this.ofHighs = new Staircase(parts, ({ range }) => range[1]);
    this.ofLows = new Staircase(parts, ({ range }) => -range[0]);
  }

  /** Bounds on the chance that the value is at most x. */
  below(x: number): Range {
    return [this.ofHighs.at(x), addUp(1, -this.ofLows.at(-x, true))];
  }

  /** Bounds on each value that has at most this share below it, and at most the rest above it. */
  quantile(share: number): Range {
    const [least, most] = this.whole;
    const slack = 2 ** -50;
    return [Math.max(least, -this.ofLows.past(1 - share + slack)), Math.min(most, this.ofHighs.past(share + slack))];
  }

  /** `outside` bounds the chance that no part covers. */
  mean(outside: number): Range {
    const all = outside > 0 ? [...this.parts, { chance: [0, outside], range: this.whole }] : this.parts;
    let [low, high] = [0, 0];
    for (const { chance, range } of all) {
      const [least, most] = [productLow, productHigh].map((product) =>
        product(chance[0], chance[1], range[0], range[1]),
      );
      // A value that is infinite with some chance makes the mean so.
      low = range[0] === Infinity && chance[0] > 0 ? Infinity : low === Infinity ? low : addDown(low, least);
      high = addUp(high, most);
    }
    return [Math.max(this.whole[0], low), Math.min(this.whole[1], high)];
  }

  curve(): CurvePoint[] {
    const shares = Array.from({ length: CURVE_POINTS / 2 }, (_, i) => (2 * i + 1) / CURVE_POINTS);
    const values = [...new Set(shares.flatMap((share) => this.quantile(share)))].filter(Number.isFinite);
    return values
      .sort((a, b) => a - b)
      .map((value) => ({ value, low: this.below(value)[0], high: this.below(value)[1] }));
  }
}
