/**
 * Proven bounds on exp, ln, sin, cos and atan of a fraction, by their series on whole multiples of a small unit.
 *
 * Each term is cut off by at most three units, and a series ends when its terms are below one. That makes fewer than 2^16
 * units in all, up to 10,000 bits, and 2^26 for the sine, whose terms first grow. The unit is 2^-32 of the error allowed.
 */

import { fail } from "../base/errors.js";
import { Bracket } from "./bracket.js";
import { abs, bitLength } from "./integers.js";
import { Rational } from "./rational.js";

export const ELEMENTARY = ["exp", "ln", "sin", "cos", "atan"] as const;

export type Elementary = (typeof ELEMENTARY)[number];

const GUARD_BITS = 32;
/** e to this power has some 43,000 digits. */
const MAX_ARGUMENT = 100_000;

const THIRD = Rational.of(1, 3);

const fixed = ({ n, d }: Rational, one: bigint): bigint => (n * one) / d;

/** z + sign * z^3/3 + z^5/5 + …, for z up to 3/5 in size. */
function oddSeries(z: Rational, sign: bigint, one: bigint): bigint {
  const factor = sign * fixed(z.mul(z), one);
  let sum = 0n;
  for (let power = fixed(z, one), k = 1n; power !== 0n; power = (power * factor) / one, k += 2n) sum += power / k;
  return sum;
}

const quarterPi = (one: bigint): bigint => oddSeries(Rational.HALF, -1n, one) + oddSeries(THIRD, -1n, one);

/** (x-1)/(x+1) */
const nearZero = (x: Rational): Rational => x.sub(Rational.ONE).div(x.add(Rational.ONE));

function arcTangent(x: Rational, one: bigint): bigint {
  if (x.sign < 0) return -arcTangent(x.neg(), one);
  if (x.compare(Rational.ONE) > 0) return 2n * quarterPi(one) - arcTangent(x.inverse(), one);
  return x.compare(Rational.HALF) > 0 ? quarterPi(one) + oddSeries(nearZero(x), -1n, one) : oddSeries(x, -1n, one);
}

function logarithm(x: Rational, one: bigint): bigint {
  const doublings = BigInt(bitLength(x.n) - bitLength(x.d));
  const rest = x.div(Rational.of(2).pow(doublings));
  return 2n * (oddSeries(nearZero(rest), 1n, one) + doublings * oddSeries(THIRD, 1n, one));
}

/** The series of the sine starts with the power 1, and that of the cosine with 0. */
function wave(x: Rational, first: bigint, one: bigint): bigint {
  const angle = fixed(x, one) % (8n * quarterPi(one));
  const factor = -(angle * angle) / one;
  let sum = 0n;
  for (let term = first === 1n ? angle : one, k = first; term !== 0n; k += 2n) {
    sum += term;
    term = (term * factor) / one / ((k + 1n) * (k + 2n));
  }
  return sum;
}

/** The argument is halved until it is below 1/2. Each squaring then doubles the relative error. */
function exponential(x: Rational, bits: number): Bracket {
  if (x.sign < 0) return exponential(x.neg(), bits).inverse() as Bracket;
  if (x.toNumber() > MAX_ARGUMENT) fail("limit", `an exponent of e may be at most ${MAX_ARGUMENT} in size`);
  const halvings = bitLength(x.ceil()) + 1;
  const one = 1n << BigInt(bits + halvings + GUARD_BITS);
  const small = fixed(x, one) >> BigInt(halvings);
  let sum = 0n;
  for (let term = one, k = 1n; term !== 0n; term = (term * small) / one / k++) sum += term;
  for (let i = 0; i < halvings; i++) sum = (sum * sum) / one;
  const error = sum >> BigInt(bits);
  return new Bracket(Rational.of(sum - error, one), Rational.of(sum + error, one));
}

/** Within 2^-bits of the value, and for exp within that share of it. */
function atPoint(name: Elementary, x: Rational, bits: number): Bracket {
  if (name === "exp") return exponential(x, bits).toBits(bits);
  // Taking multiples of 2π or of ln 2 off the argument multiplies their errors.
  const multiple = name === "ln" ? BigInt(bitLength(x.n) + bitLength(x.d)) : name === "atan" ? 0n : abs(x.floor());
  const one = 1n << BigInt(bits + GUARD_BITS + bitLength(multiple));
  const value =
    name === "ln" ? logarithm(x, one) : name === "atan" ? arcTangent(x, one) : wave(x, name === "sin" ? 1n : 0n, one);
  const error = one >> BigInt(bits);
  return new Bracket(Rational.of(value - error, one), Rational.of(value + error, one));
}

/** Nothing if the function may be undefined there. */
export function elementaryOn(name: Elementary, { low, high }: Bracket, bits: number): Bracket | undefined {
  if (name === "ln" && low.sign <= 0) return undefined;
  const first = atPoint(name, low, bits);
  if (low.equals(high)) return first;
  // The two waves have slopes of at most 1, and the other functions rise.
  if (name === "sin" || name === "cos") return first.add(new Bracket(low.sub(high), high.sub(low)));
  return new Bracket(first.low, atPoint(name, high, bits).high);
}
