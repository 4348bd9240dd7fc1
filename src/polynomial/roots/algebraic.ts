/** Real roots of polynomials in parameter 0, as numbers that compare exactly. */

import { decimalBetween } from "../../rational/decimals.js";
import { signOf } from "../../rational/integers.js";
import { Rational } from "../../rational/rational.js";
import { exactCoefficients, interiorSign } from "../bernstein.js";
import { quotientOf } from "../division.js";
import { polynomialGcd } from "../gcd.js";
import { Polynomial } from "../polynomial.js";
import { rationalRoots } from "./rational-roots.js";

export const degreeOf = (polynomial: Polynomial): number => polynomial.degrees()[0] ?? 0;

function denseOf(polynomial: Polynomial): bigint[] {
  const dense = new Array<bigint>(degreeOf(polynomial) + 1).fill(0n);
  polynomial.coefficients.forEach((value, t) => (dense[polynomial.powersOf(t)[0] ?? 0] = value));
  return dense;
}

/** Without the gcd that a value in lowest terms would take. */
function signAt(polynomial: Polynomial, { n, d }: Rational): number {
  const dense = denseOf(polynomial);
  let [sum, scale] = [0n, 1n];
  for (let k = dense.length - 1; k >= 0; k--, scale *= d) sum = sum * n + dense[k] * scale;
  return signOf(sum);
}

/** A short decimal in the middle half of an interval. */
export function middleOf(low: Rational, high: Rational): Rational {
  const quarter = high.sub(low).div(Rational.of(4));
  return decimalBetween(low.add(quarter), high.sub(quarter));
}

export class Algebraic {
  /**
   * A fraction has `low` equal to `high`. Any other number is the only root of `polynomial` between them. That polynomial
   * is square-free and has no rational root, so its sign at a fraction is never zero, and changes at the root.
   */
  constructor(
    public low: Rational,
    public high = low,
    readonly polynomial?: Polynomial,
  ) {}

  /** The sign of this less a fraction. The bounds keep what that shows. */
  private compareTo(value: Rational): number {
    const { polynomial, low, high } = this;
    if (!polynomial) return low.compare(value);
    if (value.compare(low) <= 0) return 1;
    if (value.compare(high) >= 0) return -1;
    const isAbove = signAt(polynomial, value) === signAt(polynomial, low);
    this[isAbove ? "low" : "high"] = value;
    return isAbove ? 1 : -1;
  }

  refine(): void {
    if (this.polynomial) this.compareTo(middleOf(this.low, this.high));
  }

  /** Until the bounds are no farther apart than a share of the number. */
  narrow(share: Rational): void {
    while (this.polynomial && !isNarrow(this.low, this.high, share)) this.refine();
  }

  private isRootOf(other: Polynomial): boolean {
    const common = polynomialGcd(this.polynomial as Polynomial, other);
    return signAt(common, this.low) !== signAt(common, this.high);
  }

  compare(other: Algebraic): number {
    if (this === other) return 0;
    if (!other.polynomial) return this.compareTo(other.low);
    if (this.compareTo(other.low) < 0) return -1;
    if (this.compareTo(other.high) > 0) return 1;
    if (!this.polynomial) return -other.compareTo(this.low);
    // This lies within the other's bounds now, where that polynomial has one root.
    if (this.isRootOf(other.polynomial)) return 0;
    for (; this.high.compare(other.low) > 0 && other.high.compare(this.low) > 0; other.refine()) this.refine();
    return this.low.compare(other.low);
  }

  /** Of a polynomial's value at this number. */
  signOf(polynomial: Polynomial): number {
    if (!this.polynomial || polynomial.isConstant) return signAt(polynomial, this.low);
    const signAround = (): number => interiorSign(polynomial, [[this.low, this.high]]);
    if (signAround() === 0 && this.isRootOf(polynomial)) return 0;
    while (signAround() === 0) this.refine();
    return signAround();
  }
}

/** Whether two bounds of one sign are no farther apart than a share of the one nearer to zero. */
export function isNarrow(low: Rational, high: Rational, share: Rational): boolean {
  return high.sub(low).compare(share.mul(low.max(high.neg()))) <= 0;
}

/** A short fraction between two numbers, the first of which is the smaller. */
export function fractionBetween(from: Algebraic, to: Algebraic): Rational {
  for (; from.high.compare(to.low) >= 0; to.refine()) from.refine();
  return middleOf(from.high, to.low);
}

/** Descartes' rule: the Bernstein coefficients change their sign at least as often as there are roots, and as oddly. */
function isolated(polynomial: Polynomial, low: Rational, high: Rational, check: () => void): Algebraic[] {
  check();
  const signs = exactCoefficients(polynomial, [degreeOf(polynomial) + 1], [[low, high]])
    .map(signOf)
    .filter((sign) => sign !== 0);
  const changes = signs.filter((sign, k) => k > 0 && sign !== signs[k - 1]).length;
  if (changes <= 1) return changes === 0 ? [] : [new Algebraic(low, high, polynomial)];
  const middle = middleOf(low, high);
  return [...isolated(polynomial, low, middle, check), ...isolated(polynomial, middle, high, check)];
}

/** The distinct roots of a polynomial that is not zero, strictly between two fractions and in no order. */
export function rootsBetween(polynomial: Polynomial, low: Rational, high: Rational, check: () => void): Algebraic[] {
  if (polynomial.isConstant || interiorSign(polynomial, [[low, high]]) !== 0) return [];
  let rest = quotientOf(polynomial.primitive(), polynomialGcd(polynomial, polynomial.derivative(0)));
  const fractions = rationalRoots(denseOf(rest));
  for (const { n, d } of fractions)
    rest = quotientOf(rest, Polynomial.variable(0).scale(d).sub(Polynomial.constant(n)));
  const inside = fractions.filter((root) => root.compare(low) > 0 && root.compare(high) < 0);
  const oriented = rest.scale(rest.coefficients[rest.size - 1] < 0n ? -1n : 1n);
  return [
    ...inside.map((root) => new Algebraic(root)),
    ...(rest.isConstant ? [] : isolated(oriented, low, high, check)),
  ];
}
