/** Exact division of polynomials, by Johnson's algorithm: a heap merges the products of quotient and divisor terms. */

import { Heap } from "../base/heap.js";
import { aligned, Polynomial } from "./polynomial.js";

function order(a: readonly number[], b: readonly number[]): number {
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return a[k] - b[k];
  return 0;
}

/** Divisibility carries over to the values at (1, …, 1), which rules most candidates out at once. */
function mayDivide(dividend: Polynomial, divisor: Polynomial): boolean {
  const [top, bottom] = [dividend, divisor].map(({ coefficients }) => coefficients.reduce((sum, c) => sum + c, 0n));
  return bottom === 0n ? top === 0n : top % bottom === 0n;
}

/** The quotient, if the non-zero divisor leaves no remainder over the integers. */
export function divideExactly(dividend: Polynomial, divisor: Polynomial): Polynomial | undefined {
  if (dividend.isZero) return dividend;
  if (!mayDivide(dividend, divisor)) return undefined;
  const [a, b] = aligned(dividend, divisor);
  const degrees = b.degrees();
  const room = a.degrees().map((degree, k) => degree - degrees[k]);
  const divisorPowers = b.coefficients.map((_, t) => b.powersOf(t));
  const quotientPowers: number[][] = [];
  const quotient: bigint[] = [];
  const products = new Heap<{ powers: number[]; q: number; t: number }>((x, y) => order(x.powers, y.powers) < 0);
  const offer = (q: number, t: number): void => {
    if (t < b.size) products.push({ powers: quotientPowers[q].map((power, k) => power + divisorPowers[t][k]), q, t });
  };

  for (let next = 0; next < a.size || products.size > 0;) {
    let powers = a.powersOf(next);
    let rest = 0n;
    if (next === a.size || (products.size > 0 && order(products.peek().powers, powers) < 0)) {
      powers = products.peek().powers;
    } else rest = a.coefficients[next++];
    while (products.size > 0 && order(products.peek().powers, powers) === 0) {
      const { q, t } = products.pop();
      rest -= quotient[q] * b.coefficients[t];
      offer(q, t + 1);
    }
    if (rest === 0n) continue;
    const lowered = powers.map((power, k) => power - divisorPowers[0][k]);
    if (rest % b.coefficients[0] !== 0n || lowered.some((power, k) => power < 0 || power > room[k])) return undefined;
    quotientPowers.push(lowered);
    quotient.push(rest / b.coefficients[0]);
    offer(quotient.length - 1, 1);
  }
  return new Polynomial(a.variables, quotientPowers.flat(), quotient);
}

/** For a divisor that is known to divide. */
export function quotientOf(dividend: Polynomial, divisor: Polynomial): Polynomial {
  if (divisor.isConstant) return dividend.unscale(divisor.coefficients[0]);
  const quotient = divideExactly(dividend, divisor);
  if (!quotient) throw new Error("a polynomial division left a remainder");
  return quotient;
}

/** Divides by a non-constant factor as often as possible, but at most `most` times. */
export function divideOut(
  dividend: Polynomial,
  factor: Polynomial,
  most = Infinity,
): { rest: Polynomial; times: number } {
  let [rest, times] = [dividend, 0];
  for (; times < most && !rest.isZero; times++) {
    const quotient = divideExactly(rest, factor);
    if (!quotient) break;
    rest = quotient;
  }
  return { rest, times };
}
