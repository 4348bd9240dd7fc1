/**
 * Bounds on a quotient from the Bernstein coefficients of its parts. If those of the denominator have one sign, the
 * quotient is a weighted mean of the quotients of the coefficients.
 */

import { exactCoefficients, Patch } from "../polynomial/bernstein.js";
import { volumeOf } from "../polynomial/dense.js";
import { aligned, type Polynomial } from "../polynomial/polynomial.js";
import type { RationalFunction } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";
import { down, enclose, productHigh, productLow, up } from "../rational/rounding.js";
import { type Box, BoxCache } from "./box.js";
import { type Enclosure, type Goal, meets, UNBOUNDED } from "./prover.js";

/** Steps for one halving. */
export const bernsteinCost = (sides: readonly number[]): number => volumeOf(sides) * (8 + Math.max(0, ...sides));

export function sidesOf({ numerator, denominator }: RationalFunction): number[] {
  const [top, bottom] = aligned(numerator, denominator).map((part) => part.degrees());
  return top.map((degree, k) => Math.max(degree, bottom[k]) + 1);
}

/**
 * Bounds on top/bottom. With `direction` 1 rounding errors count against us and the bounds are true. With -1 they count
 * for us, which shows whether exact coefficients could do better.
 */
function quotientBounds(top: Patch, bottom: Patch, direction: number): Enclosure {
  const sign = Math.sign(bottom.values.reduce((sum, value) => sum + value, 0));
  let low = Infinity;
  let high = -Infinity;
  for (let k = 0; k < top.values.length; k++) {
    const error = direction * top.slack * top.magnitudes[k];
    const least = sign * top.values[k] - error;
    const most = sign * top.values[k] + error;
    const spread = direction * bottom.slack * bottom.magnitudes[k];
    const small = sign * bottom.values[k] - spread;
    const large = sign * bottom.values[k] + spread;
    if (small < 0 || sign === 0) return UNBOUNDED;
    // A zero coefficient of the denominator leaves one side open, or none if the numerator's is zero too.
    if (least !== 0 || large !== 0)
      low = Math.min(low, least === 0 ? 0 : least / (least > 0 ? large : Math.abs(small)));
    if (most !== 0 || large !== 0) high = Math.max(high, most === 0 ? 0 : most / (most < 0 ? large : Math.abs(small)));
  }
  const [least, most] = [low === 0 ? 0 : down(low), high === 0 ? 0 : up(high)];
  const scale = enclose(Rational.of(2).pow(BigInt(Math.max(-2000, Math.min(2000, top.exponent - bottom.exponent)))));
  return [productLow(least, most, ...scale), productHigh(least, most, ...scale)];
}

export class BernsteinProver {
  private readonly parts: Polynomial[];
  private readonly sides: number[];
  private readonly patches: BoxCache<Patch[]>;
  private readonly isPolynomial: boolean;

  constructor(value: RationalFunction) {
    this.parts = aligned(value.numerator, value.denominator);
    this.sides = sidesOf(value);
    this.isPolynomial = value.denominator.isConstant;
    this.patches = new BoxCache(400 + 32 * volumeOf(this.sides));
  }

  private exactPatches(box: Box): Patch[] {
    const ranges = this.parts[0].variables.map((axis) => box.range(axis));
    const patches = this.parts.map((part) => Patch.of(exactCoefficients(part, this.sides, ranges)));
    this.patches.set(box, patches);
    return patches;
  }

  private patchesOn(box: Box): Patch[] {
    const known = this.patches.get(box);
    if (known || !box.origin) return known ?? this.exactPatches(box);
    const { parent, axis, isUpper } = box.origin;
    const column = this.parts[0].variables.indexOf(axis);
    const patches = this.patchesOn(parent).map((patch, i) =>
      column < 0 || (i === 1 && this.isPolynomial) ? patch : patch.half(this.sides, column, isUpper),
    );
    this.patches.set(box, patches);
    return patches;
  }

  enclose(box: Box, goal: Goal): Enclosure {
    if (this.parts[0].isZero) return [0, 0];
    const [top, bottom] = this.patchesOn(box);
    const bounds = quotientBounds(top, bottom, 1);
    if (meets(bounds, goal)) return bounds;
    const [low, high] = quotientBounds(top, bottom, -1);
    const mayGain = (low >= goal.above && bounds[0] < goal.above) || (high <= goal.below && bounds[1] > goal.below);
    if (!mayGain && (bounds !== UNBOUNDED || low === -Infinity)) return bounds;
    const [exactTop, exactBottom] = this.exactPatches(box);
    return quotientBounds(exactTop, exactBottom, 1);
  }
}
