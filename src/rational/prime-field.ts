/** Arithmetic modulo primes below 2^26, in doubles. Residues are centred, so sums of a few products stay exact. */

import type { Ratio } from "./rational.js";

/** Adding and subtracting this rounds a double below 2^51 to the nearest integer. */
export const ROUNDER = 1.5 * 2 ** 52;

export class PrimeField {
  readonly reciprocal: number;
  private readonly big: bigint;

  constructor(readonly prime: number) {
    this.reciprocal = 1 / prime;
    this.big = BigInt(prime);
  }

  /** The field of the largest prime below `limit`. */
  static below(limit: number): PrimeField {
    for (let candidate = limit - 1 - (limit % 2); ; candidate -= 2) {
      let divisor = 3;
      while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor += 2;
      if (divisor * divisor > candidate) return new PrimeField(candidate);
    }
  }

  /** For integers up to 2^52 in size. The result is within about half the prime of zero, and is 0 for multiples. */
  reduce(x: number): number {
    return x - (x * this.reciprocal + ROUNDER - ROUNDER) * this.prime;
  }

  mul(a: number, b: number): number {
    return this.reduce(a * b);
  }

  /** The inverse, or 0 for 0. */
  inverse(x: number): number {
    let a = this.prime | 0;
    let b = (x < 0 ? x + this.prime : x) | 0;
    let s = 0;
    let t = 1;
    while (b !== 0) {
      const quotient = (a / b) | 0;
      const rest = a - quotient * b;
      const next = s - quotient * t;
      a = b;
      b = rest;
      s = t;
      t = next;
    }
    return this.reduce(s);
  }

  power(base: number, exponent: number): number {
    let result = 1;
    for (; exponent > 0; exponent >>= 1, base = this.mul(base, base)) if (exponent & 1) result = this.mul(result, base);
    return result;
  }

  ofInteger(n: bigint): number {
    return this.reduce(Number(n % this.big));
  }

  /** NaN where the prime divides the denominator. */
  ofRatio({ n, d }: Ratio): number {
    const inverse = this.inverse(this.ofInteger(d));
    return inverse === 0 ? NaN : this.mul(this.ofInteger(n), inverse);
  }
}
