/** Binomial and Poisson sums on whole multiples of 2^-1280. They share nothing with the product. */

import { Rational } from "../../src/rational/rational.js";

const BITS = 1280n;
const ONE = 1n << BITS;

export const R = (text) => Rational.parse(String(text));

function power(base, exponent) {
  if (exponent === 0n) return ONE;
  const half = power(base, exponent / 2n);
  return (half * half * (exponent % 2n ? base : ONE)) >> (2n * BITS);
}

/** The chance of at most k events in n trials. That of none must be well above the unit. */
export function binomialAtMost(k, n, p) {
  let [sum, term] = [0n, power(((p.d - p.n) * ONE) / p.d, n)];
  for (let j = 0n; j <= k; j++) [sum, term] = [sum + term, (term * (n - j) * p.n) / ((j + 1n) * (p.d - p.n))];
  return Rational.of(sum, ONE);
}

/** The first terms of the series of e^mean, over all of it. */
export function poissonAtMost(k, mean) {
  let [first, all] = [0n, 0n];
  for (let term = ONE, j = 0n; term > 0n; j++, term = (term * mean.n) / (mean.d * j)) {
    all += term;
    if (j <= k) first += term;
  }
  return Rational.of(first, all);
}
