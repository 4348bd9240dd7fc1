/** Short decimals near a number. */

import { bitLength } from "./integers.js";
import { Rational } from "./rational.js";

export const powerOfTen = (exponent: number): Rational => Rational.of(10).pow(BigInt(exponent));

/** The whole e with 10^e <= |value| < 10^(e+1), for a finite value that is not zero. */
export function decadeOf(value: Rational): number {
  const size = value.sign < 0 ? value.neg() : value;
  let decade = Math.floor((bitLength(size.n) - bitLength(size.d) + 1) * Math.log10(2));
  while (powerOfTen(decade).compare(size) > 0) decade--;
  return decade;
}

/** The decimal with the fewest digits between two different finite bounds, which are included. */
export function decimalBetween(low: Rational, high: Rational): Rational {
  if (high.sign < 0) return decimalBetween(high.neg(), low.neg()).neg();
  if (low.sign <= 0) return Rational.ZERO;
  // At most one multiple of this first unit lies between them, so no shorter decimal is passed over.
  for (let exponent = decadeOf(high.sub(low)) + 1; ; exponent--) {
    const unit = powerOfTen(exponent);
    const decimal = Rational.of(low.div(unit).ceil()).mul(unit);
    if (decimal.compare(high) <= 0) return decimal;
  }
}

/** Of a positive number of any size. */
export function logarithmOf(value: Rational): number {
  const excess = value.sub(Rational.ONE).toNumber();
  if (Math.abs(excess) < 1 / 2) return Math.log1p(excess);
  const decade = decadeOf(value);
  return Math.log(value.div(powerOfTen(decade)).toNumber()) + decade * Math.LN10;
}

/**
 * A short decimal at about a share of the way between two positive numbers, on a logarithmic scale. It may be off by
 * `slack`, which is a share of the way too, or of one factor e if the way is longer.
 */
export function geometricBetween(low: Rational, high: Rational, share: number, slack: number): Rational {
  const length = logarithmOf(high.div(low));
  const [from, to] = [-1, 1].map((side) => {
    if (length < slack) return low.add(high.sub(low).mul(Rational.fromDouble(share + side * slack)));
    const logarithm = share * length + side * slack * Math.min(1, length);
    const decades = Math.floor(logarithm / Math.LN10);
    const rest = Rational.fromDouble(Math.expm1(logarithm - decades * Math.LN10)).add(Rational.ONE);
    return low.mul(powerOfTen(decades)).mul(rest);
  });
  return decimalBetween(from, to);
}
