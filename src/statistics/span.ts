/**
 * Arithmetic on pairs of doubles that hold a number between them, with exp and ln. It relies only on the rounding of the
 * four basic operations. It is a hundred times as fast as `Bracket`, so that guesses and proofs can share their code.
 */

import { bitLength } from "../rational/integers.js";
import type { Ratio } from "../rational/rational.js";
import { addDown, addUp, down, enclose, productHigh, productLow, TINY, up } from "../rational/rounding.js";

export class Span {
  constructor(
    readonly low: number,
    readonly high: number = low,
  ) {}

  static of(value: Ratio): Span {
    return new Span(...enclose(value));
  }

  /** Holds the number that was rounded to x. */
  static around(x: number): Span {
    return new Span(down(x), up(x));
  }

  get middle(): number {
    return this.low / 2 + this.high / 2;
  }

  get size(): number {
    return Math.max(-this.low, this.high);
  }

  add({ low, high }: Span): Span {
    return new Span(addDown(this.low, low), addUp(this.high, high));
  }

  sub({ low, high }: Span): Span {
    return new Span(addDown(this.low, -high), addUp(this.high, -low));
  }

  mul({ low, high }: Span): Span {
    return new Span(productLow(this.low, this.high, low, high), productHigh(this.low, this.high, low, high));
  }

  /** By a number that is known to be positive. */
  div({ low, high }: Span): Span {
    return this.mul(new Span(Math.max(0, down(1 / high)), low > 0 ? up(1 / low) : Infinity));
  }

  /** Of a number that is known to lie in [0, 1]. */
  asChance(): Span {
    return new Span(this.low > 0 ? this.low : 0, this.high < 1 ? this.high : 1);
  }
}

export const ZERO = new Span(0);
export const HALF = new Span(1 / 2);
export const ONE = new Span(1);
const TWO = new Span(2);
const LN2 = Span.around(Math.LN2);
const UNKNOWN = new Span(-Infinity, Infinity);

/** What is left of either series below, divided by its first term. Each term is at most half of the one before in size. */
const REST = new Span(0, 2);
const RECIPROCALS = Array.from({ length: 40 }, (_, k) => Span.around(1 / k));

/** e^s − 1 − s = s²/2 · (1 + s/3 · (1 + s/4 · …)), for s up to 1/2 in size. */
function curveOf(s: Span): Span {
  let sum = REST;
  for (let k = 16; k > 2; k--) sum = ONE.add(sum.mul(s).mul(RECIPROCALS[k]));
  return sum.mul(s).mul(s).mul(HALF);
}

export function exp(s: Span): Span {
  if (s.high < -710) return new Span(0, TINY);
  if (s.low > 710) return new Span(Number.MAX_VALUE, Infinity);
  if (!(s.size < Infinity)) return new Span(0, Infinity);
  if (s.size <= 1 / 2) return ONE.add(s.add(curveOf(s)));
  const root = exp(s.mul(HALF));
  return root.mul(root);
}

/** e^s, e^s − 1 and e^s − 1 − s, each without a loss of digits near zero. */
export function exponentials(s: Span): { power: Span; rise: Span; curve: Span } {
  if (s.size <= 1 / 2) {
    const curve = curveOf(s);
    const rise = s.add(curve);
    return { power: ONE.add(rise), rise, curve };
  }
  const power = exp(s);
  const rise = power.sub(ONE);
  return { power, rise, curve: rise.sub(s) };
}

/** ln(2^doublings · (1+z)/(1−z)), by the series 2(z + z³/3 + …). */
function logarithm(z: Span, doublings: number): Span {
  if (!(z.size <= 1 / 2)) return UNKNOWN;
  const square = z.mul(z);
  let sum = REST.mul(RECIPROCALS[35]);
  for (let k = 33; k > 0; k -= 2) sum = RECIPROCALS[k].add(sum.mul(square));
  return TWO.mul(z)
    .mul(sum)
    .add(LN2.mul(new Span(doublings)));
}

export function ln(x: Span): Span {
  // Any whole number would be right here. The nearest makes the series short.
  const doublings = Math.round(Math.log2(x.high));
  if (!(x.low > 0 && Math.abs(doublings) < 1024)) return UNKNOWN;
  const scale = new Span(Number(1n << BigInt(Math.abs(doublings))));
  const rest = doublings < 0 ? x.mul(scale) : x.div(scale);
  return logarithm(rest.sub(ONE).div(rest.add(ONE)), doublings);
}

/** ln(x/y) for positive fractions of any size. It keeps its digits where they are nearly equal. */
export function lnOfRatio(x: Ratio, y: Ratio): Span {
  let [n, d] = [x.n * y.d, x.d * y.n];
  const doublings = n < 2n * d && d < 2n * n ? 0 : bitLength(n) - bitLength(d);
  if (doublings > 0) d <<= BigInt(doublings);
  else n <<= BigInt(-doublings);
  return logarithm(Span.of({ n: n - d, d: n + d }), doublings);
}
