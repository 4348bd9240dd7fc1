/** The standard normal distribution. Half of its square has the distribution gamma(1/2). */

import { HALF, ln, ONE, Span } from "./span.js";
import { Tails } from "./tails.js";

const HALF_SQUARE = new Tails(HALF);
const NEAR_ZERO = 1e-20;

/** The 95th percentile is 1.64485362695147271486…, and this is the double nearest to it. */
export const NORMAL_95 = Span.around(1.6448536269514726);

/** Proven bounds on the chance of a value below z. */
export function normalBelow(z: Span): Span {
  // The density is less than 1.
  if (z.size < NEAR_ZERO || !(z.low > 0 || z.high < 0)) return HALF.add(new Span(-z.size, z.size)).asChance();
  const tail = HALF.mul(HALF_SQUARE.chance("upper", ln(z.mul(z))));
  return (z.low > 0 ? ONE.sub(tail) : tail).asChance();
}

/** A guess of the value below which this share lies. */
export function normalQuantile(share: number): number {
  return Math.sign(share - 1 / 2) * Math.exp(HALF_SQUARE.guess("upper", 2 * Math.min(share, 1 - share)) / 2);
}
