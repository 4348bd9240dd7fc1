/**
 * Bounds on a quotient from the Bernstein coefficients of its parts. If those of the denominator have one sign, the
 * quotient is a weighted mean of the quotients of the coefficients.
 */

import { exactCoefficients, Patch } from "../polynomial/bernstein.js";
import { volumeOf } from "../polynomial/dense.js";
import { aligned, type Polynomial } from "../polynomial/polynomial.js";
import type { RationalFunction } from "../polynomial/rational-function.js";
import { down, productHigh, productLow, up } from "../rational/rounding.js";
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
function quotientBounds(top: Patch, bottom: Patch, direction: number, goal: Goal): Enclosure {
  const { values, magnitudes } = top;
  const { values: divisors, magnitudes: spreads } = bottom;
  let sign = 0;
  for (let k = 0; sign === 0 && k < divisors.length; k++) sign = Math.sign(divisors[k]);
  if (sign === 0) return UNBOUNDED;
  const topSlack = direction * top.slack;
  const bottomSlack = direction * bottom.slack;
  let low = Infinity;
  let high = -Infinity;
  for (let k = 0; k < values.length; k++) {
    const error = magnitudes ? topSlack * magnitudes[k] : topSlack;
    const least = sign * values[k] - error;
    const most = sign * values[k] + error;
    const spread = spreads ? bottomSlack * spreads[k] : bottomSlack;
    const small = sign * divisors[k] - spread;
    const large = sign * divisors[k] + spread;
    if (small < 0) return UNBOUNDED;
    // A zero coefficient of the denominator leaves one side open, or none if the numerator's is zero too.
    const below = least === 0 ? (large === 0 ? Infinity : 0) : least / Math.abs(least > 0 ? large : small);
    const above = most === 0 ? (large === 0 ? -Infinity : 0) : most / Math.abs(most < 0 ? large : small);
    if (below < low) low = below;
    if (above > high) high = above;
  }
  const [least, most] = [low === 0 ? 0 : down(low), high === 0 ? 0 : up(high)];
  const power = Math.max(2 ** (top.exponent - bottom.exponent), goal.isSignOnly ? 2 ** -100 : 0);
  return [
    productLow(least, most, Math.max(0, down(power)), up(power)),
    productHigh(least, most, Math.max(0, down(power)), up(power)),
  ];
}

export class BernsteinProver {
  private readonly parts: Polynomial[];
  private readonly sides: number[];
  private readonly patches: BoxCache<Patch[]>;
  private readonly isPolynomial: boolean;
  private last?: { parent: Box; axis: number; halves: Patch[][] };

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
    // The two halves of a box are asked for one after the other.
    if (this.last?.parent !== parent || this.last.axis !== axis) {
      const halves = this.patchesOn(parent).map((patch, i) =>
        column < 0 || (i === 1 && this.isPolynomial) ? [patch, patch] : patch.halves(this.sides, column),
      );
      this.last = { parent, axis, halves };
    }
    const patches = this.last.halves.map((pair) => pair[Number(isUpper)]);
    this.patches.set(box, patches);
    return patches;
  }

  enclose(box: Box, goal: Goal): Enclosure {
    if (this.parts[0].isZero) return [0, 0];
    const [top, bottom] = this.patchesOn(box);
    const bounds = quotientBounds(top, bottom, 1, goal);
    if (meets(bounds, goal)) {
      this.patches.delete(box);
      return bounds;
    }
    const [low, high] = quotientBounds(top, bottom, -1, goal);
    const mayGain = (low >= goal.above && bounds[0] < goal.above) || (high <= goal.below && bounds[1] > goal.below);
    if (!mayGain && (bounds !== UNBOUNDED || low === -Infinity)) return bounds;
    const [exactTop, exactBottom] = this.exactPatches(box);
    return quotientBounds(exactTop, exactBottom, 1, goal);
  }
}
