/** Functions in place of the variables of a function. */

import { Rational } from "../rational/rational.js";
import type { Polynomial } from "./polynomial.js";
import { addScalars, mulScalars, type RationalFunction, type Scalar } from "./rational-function.js";

function polynomialOver(polynomial: Polynomial, imageOf: (variable: number) => Scalar): Scalar {
  const images = polynomial.variables.map(imageOf);
  const termOf = (coefficient: bigint, t: number): Scalar =>
    polynomial
      .powersOf(t)
      .reduce<Scalar>(
        (product, power, k) => (power === 0 ? product : mulScalars(product, images[k].pow(BigInt(power)))),
        Rational.of(coefficient),
      );
  return polynomial.coefficients.map(termOf).reduce(addScalars, Rational.ZERO);
}

/** Nothing if the denominator becomes zero everywhere. */
export function substituted(value: RationalFunction, imageOf: (variable: number) => Scalar): Scalar | undefined {
  const denominator = polynomialOver(value.denominator, imageOf);
  if (denominator instanceof Rational && denominator.sign === 0) return undefined;
  return mulScalars(polynomialOver(value.numerator, imageOf), denominator.inverse());
}
