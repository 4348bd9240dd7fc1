/**
 * Bernstein coefficients. On a box, a polynomial is a convex combination of its coefficients, with weights that are
 * positive in the interior. So its values lie between the least and the greatest of them.
 */

import { lcm } from "../rational/gcd.js";
import { bitLength, signOf } from "../rational/integers.js";
import type { Rational } from "../rational/rational.js";
import { EPSILON } from "../rational/rounding.js";
import { forEachLine, volumeOf } from "./dense.js";
import type { Polynomial } from "./polynomial.js";

export type Range = readonly [low: Rational, high: Rational];

/** The lengths of the lower and the upper part of a side, as shares of it. */
export type Cut = readonly [lower: number, upper: number];

/** Turns the coefficients of f(x) into those of f(x + by). */
function translate(line: bigint[], by: bigint): void {
  for (let level = line.length - 2; level >= 0 && by !== 0n; level--) {
    for (let i = level; i < line.length - 1; i++) line[i] += by === 1n ? line[i + 1] : by * line[i + 1];
  }
}

function powersOf(base: bigint, count: number): bigint[] {
  const powers = [1n];
  while (powers.length < count) powers.push(powers[powers.length - 1] * base);
  return powers;
}

/**
 * The coefficients in a dense array with the given sides, one for each of the polynomial's variables. They are exact, up
 * to a positive factor that depends on the sides and ranges alone.
 */
export function exactCoefficients(
  polynomial: Polynomial,
  sides: readonly number[],
  ranges: readonly Range[],
): bigint[] {
  const cells = new Array<bigint>(volumeOf(sides)).fill(0n);
  polynomial.coefficients.forEach((value, t) => {
    cells[polynomial.powersOf(t).reduce((cell, power, k) => cell * sides[k] + power, 0)] = value;
  });
  sides.forEach((side, axis) => {
    const scale = lcm(ranges[axis][0].d, ranges[axis][1].d);
    const [low, high] = ranges[axis].map(({ n, d }) => n * (scale / d));
    const [scales, widths] = [powersOf(scale, side), powersOf(high - low, side)];
    const factorials = [1n];
    for (let k = 1; k < side; k++) factorials.push(factorials[k - 1] * BigInt(k));
    forEachLine(sides, axis, (start, stride) => {
      const line = Array.from({ length: side }, (_, k) => cells[start + k * stride] * scales[side - 1 - k]);
      if (line.every((value) => value === 0n)) return;
      translate(line, low);
      const flipped = line.map((value, k) => value * widths[k]).reverse();
      translate(flipped, 1n);
      for (let k = 0; k < side; k++)
        cells[start + k * stride] = flipped[side - 1 - k] * (factorials[k] * factorials[side - 1 - k]);
    });
  });
  return cells;
}

/** The sign of a non-zero polynomial in the whole interior of a box, or 0 if its coefficients do not show one. */
export function interiorSign(polynomial: Polynomial, ranges: readonly Range[]): number {
  const signs = new Set(
    exactCoefficients(
      polynomial,
      polynomial.degrees().map((degree) => degree + 1),
      ranges,
    ).map(signOf),
  );
  return Number(signs.has(1)) - Number(signs.has(-1));
}

/** Magnitudes are kept this far above underflow, so that their error term also covers what underflows in a value. */
const LEAST_MAGNITUDE = 2 ** -900;

/** Where no coefficient is smaller than this share of the largest, one error bound serves for all. */
const EVEN_SHARE = 2 ** -30;

/** De Casteljau's averaging: the coefficients on both parts. Positive entries are kept from falling below `floor`. */
function subdivide(
  cells: readonly number[],
  sides: readonly number[],
  axis: number,
  floor: number,
  cut?: Cut,
): number[][] {
  const side = sides[axis];
  const line = cells.slice(0, side);
  const [lower, upper] = [cells.slice(), cells.slice()];
  const [right, left] = cut ?? [0.5, 0.5];
  forEachLine(sides, axis, (start, stride) => {
    for (let i = 0; i < side; i++) line[i] = cells[start + i * stride];
    for (let count = side - 1; count >= 0; count--) {
      lower[start + (side - 1 - count) * stride] = line[0];
      upper[start + count * stride] = line[count];
      for (let i = 0; i < count; i++) {
        const mean = left * line[i] + right * line[i + 1];
        line[i] = floor > 0 && mean < floor && line[i] + line[i + 1] > 0 ? floor : mean;
      }
    }
  });
  return [lower, upper];
}

/**
 * Coefficients in doubles. The true one, times 2^-exponent, is within `slack * magnitudes[k]` of `values[k]`. The
 * magnitudes are the absolute values put through the same subdivisions, so an exact zero stays one. Without them, each
 * counts as 1.
 */
export class Patch {
  private constructor(
    readonly values: readonly number[],
    readonly magnitudes: readonly number[] | undefined,
    readonly exponent: number,
    readonly slack: number,
  ) {}

  static of(coefficients: readonly bigint[]): Patch {
    const largest = coefficients.reduce((most, value) => (value > most ? value : -value > most ? -value : most), 0n);
    const exponent = bitLength(largest);
    const shift = Math.max(0, exponent - 1000);
    const values = coefficients.map((value) => Number(value >> BigInt(shift)) * 2 ** (shift - exponent));
    const magnitudes = values.map((value, k) =>
      coefficients[k] === 0n ? 0 : Math.max(Math.abs(value), LEAST_MAGNITUDE),
    );
    return new Patch(
      values,
      magnitudes.every((size) => size >= EVEN_SHARE) ? undefined : magnitudes,
      exponent,
      2 * EPSILON,
    );
  }

  /** From coefficients that are each within `error` of the true one. */
  static near(values: readonly number[], error: number): Patch {
    const exponent = 1 + Math.ceil(Math.log2(values.reduce((most, value) => Math.max(most, Math.abs(value)), error)));
    return new Patch(
      values.map((value) => value * 2 ** -exponent),
      undefined,
      exponent,
      2 * error * 2 ** -exponent + EPSILON,
    );
  }

  /** The lower and the upper half along an axis. An uneven cut also rounds its shares and the products with them. */
  halves(sides: readonly number[], axis: number, cut?: Cut): Patch[] {
    const magnitudes = this.magnitudes && subdivide(this.magnitudes, sides, axis, LEAST_MAGNITUDE, cut);
    const slack = this.slack + (cut ? 3 : 1) * (sides[axis] + 1) * EPSILON;
    return subdivide(this.values, sides, axis, 0, cut).map(
      (values, i) => new Patch(values, magnitudes?.[i], this.exponent, slack),
    );
  }
}
