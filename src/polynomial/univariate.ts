/** Dense polynomials in one variable over a prime field, lowest coefficient first and with no leading zero. */

import type { PrimeField } from "../rational/prime-field.js";

export function stripped(a: Float64Array): Float64Array {
  let length = a.length;
  while (length > 0 && a[length - 1] === 0) length--;
  return a.subarray(0, length);
}

/** target -= factor * x^shift * source */
function subtractMultiple(
  field: PrimeField,
  target: Float64Array,
  source: Float64Array,
  factor: number,
  shift: number,
): void {
  for (let i = 0; i < source.length; i++) target[i + shift] = field.reduce(target[i + shift] - factor * source[i]);
}

/** Reduces `a` modulo `b` in place, and tells `visit` each term of the quotient. */
function remainder(
  field: PrimeField,
  a: Float64Array,
  b: Float64Array,
  visit?: (factor: number, shift: number) => void,
): Float64Array {
  const inverse = field.inverse(b[b.length - 1]);
  for (let shift = a.length - b.length; shift >= 0; shift--) {
    const factor = field.mul(a[shift + b.length - 1], inverse);
    subtractMultiple(field, a, b, factor, shift);
    visit?.(factor, shift);
  }
  return stripped(a);
}

/** Overwrites both arguments. */
export function degreeOfGcd(field: PrimeField, a: Float64Array, b: Float64Array): number {
  while (b.length > 0) [a, b] = [b, remainder(field, a, b)];
  return a.length - 1;
}

/** Turns the values at first, first + 1, … into the coefficients of the polynomial through them, in place. */
export function interpolate(field: PrimeField, values: Float64Array, first: number): void {
  const count = values.length;
  for (let level = 1; level < count; level++) {
    const inverse = field.inverse(level);
    for (let i = count - 1; i >= level; i--) values[i] = field.reduce((values[i] - values[i - 1]) * inverse);
  }
  for (let level = count - 2; level >= 0; level--) {
    const node = field.reduce(first + level);
    for (let i = level; i < count - 1; i++) values[i] = field.reduce(values[i] - node * values[i + 1]);
  }
}

/** Turns the coefficients of f(x) into those of f(x + by), in place. */
export function translate(field: PrimeField, a: Float64Array, by: number): void {
  for (let level = a.length - 2; level >= 0; level--) {
    for (let i = level; i < a.length - 1; i++) a[i] = field.reduce(a[i] + by * a[i + 1]);
  }
}

/** The product of x - first, x - first - 1, … */
function vanishing(field: PrimeField, first: number, count: number): Float64Array {
  const product = new Float64Array(count + 1);
  product[0] = 1;
  for (let k = 0; k < count; k++) {
    const node = field.reduce(first + k);
    for (let i = k + 1; i > 0; i--) product[i] = field.reduce(product[i - 1] - node * product[i]);
    product[0] = field.reduce(-node * product[0]);
  }
  return product;
}

export interface Quotient {
  readonly numerator: Float64Array;
  readonly denominator: Float64Array;
}

/** Values beyond those that determine a quotient, which confirm it. */
export const SPARE_VALUES = 2;

/**
 * The quotient of polynomials that takes the values at first, first + 1, …, if one does with values to spare. It shows
 * in the extended Euclidean algorithm as a jump in degree. Overwrites `values`.
 */
export function interpolateQuotient(field: PrimeField, values: Float64Array, first: number): Quotient | undefined {
  interpolate(field, values, first);
  let a = vanishing(field, first, values.length);
  let b = stripped(values);
  let previous = new Float64Array(values.length + 1);
  let cofactor = new Float64Array(values.length + 1);
  cofactor[0] = 1;
  for (;;) {
    const denominator = cofactor.subarray(0, values.length + 2 - a.length);
    if (a.length - b.length > SPARE_VALUES + 1) return { numerator: b, denominator };
    if (b.length === 0) return undefined;
    const next = previous;
    [a, b] = [b, remainder(field, a, b, (factor, shift) => subtractMultiple(field, next, denominator, factor, shift))];
    [previous, cofactor] = [cofactor, next];
  }
}
