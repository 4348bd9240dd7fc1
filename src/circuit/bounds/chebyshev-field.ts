/** Evaluates a circuit over a box, to a polynomial in Chebyshev's basis and a bound on how far that is from the true value. */

import { giveUp } from "../../base/allowance.js";
import { bracketOfAtom, isAtom } from "../../polynomial/irrational.js";
import { type Ratio, Rational } from "../../rational/rational.js";
import { UNIT } from "../../rational/rounding.js";
import type { Field } from "../tape.js";
import { ChebyshevGrid, cosineAt } from "./chebyshev-grid.js";

/** It covers underflow, and the rounding of the bounds themselves. */
const padded = (bound: number): number => bound * (1 + 2 ** -30) + 2 ** -1000;

/** A term's key has one digit in this base for the degree along each axis. Higher degrees go to the remainder. */
const BASE = 64;
export const MOST_AXES = 8;
/** So do terms below this share of the whole. */
const NEGLIGIBLE = 2 ** -56;
/** An inverse is interpolated at about so many nodes in all, and no more than this along an axis. */
const INVERSE_NODES = 150;
const INVERSE_SIDE = 28;
const MOST_PRODUCTS = 1e6;

export interface Approximation {
  readonly terms: ReadonlyMap<number, number>;
  readonly remainder: number;
}

/**
 * A parameter as (centre + radius · x)^power, for x from -1 to 1. Values often depend on the ratios of rates, so that
 * polynomials in a root of a wide range fit them far better.
 */
export class Scale {
  readonly power: number;
  readonly centre: number;
  readonly radius: number;

  constructor(low: number, high: number, isLinear = false) {
    this.power = !isLinear && low > 0 && high > 2 * low ? (high > 4 * low ? 4 : 2) : 1;
    const [from, to] = [this.rootOf(low), this.rootOf(high)];
    this.centre = (from + to) / 2;
    this.radius = (to - from) / 2 + this.slack(to - from);
  }

  private rootOf(value: number): number {
    return this.power === 1 ? value : this.power === 2 ? Math.sqrt(value) : Math.sqrt(Math.sqrt(value));
  }

  private slack(size: number): number {
    return 8 * UNIT * (Math.abs(this.centre) + size) + 2 ** -1000;
  }

  /** Roughly. */
  valueAt(x: number): number {
    return (this.centre + this.radius * x) ** this.power;
  }

  /** It holds the x of all values in a range that lies within its own. */
  partFor(low: number, high: number): [number, number] {
    const { centre, radius } = this;
    const slack = this.slack(radius);
    return [
      Math.max(-1, (this.rootOf(low) - centre - slack) / radius),
      Math.min(1, (this.rootOf(high) - centre + slack) / radius),
    ];
  }
}

const digitOf = (key: number, place: number): number => Math.floor(key / BASE ** place) % BASE;

function sizeOf({ terms }: Approximation): number {
  let size = 0;
  for (const value of terms.values()) size += Math.abs(value);
  return padded(size);
}

function tidied(terms: Map<number, number>, remainder: number): Approximation {
  const least = NEGLIGIBLE * sizeOf({ terms, remainder });
  let dropped = 0;
  for (const [key, value] of terms) if (Math.abs(value) <= least && terms.delete(key)) dropped += Math.abs(value);
  return { terms, remainder: remainder + least < Infinity ? padded(remainder + dropped) : Infinity };
}

const leadingTermOf = ({ terms }: Approximation): [key: number, value: number] =>
  [...terms].reduce((best, term) => (term[0] > 0 && Math.abs(term[1]) > Math.abs(best[1]) ? term : best), [-1, 0]);

/** It is most likely the same for two functions if one is a multiple of the other. */
function shapeOf(terms: [key: number, value: number][]): string {
  const [, leading] = leadingTermOf({ terms: new Map(terms), remainder: 0 });
  return `${terms.sort(([i], [j]) => i - j).map(([key, value]) => [key, (value / leading).toPrecision(12)])}`;
}

/** The shape of a function without its constant, and those of its summands that share no parameter. */
export function shapesOf(a: Approximation): { whole: string; parts: string[] } {
  const least = 1e-12 * Math.abs(leadingTermOf(a)[1]);
  let parts: { axes: number; terms: [number, number][] }[] = [];
  for (const [key, value] of a.terms) {
    if (key === 0 || Math.abs(value) <= least) continue;
    let axes = 0;
    for (let place = 0; BASE ** place <= key; place++) if (digitOf(key, place) > 0) axes |= 1 << place;
    const [first = { axes, terms: [] }, ...others] = parts.filter((part) => part.axes & axes);
    first.axes = others.reduce((all, part) => all | part.axes, first.axes | axes);
    first.terms.push([key, value], ...others.flatMap(({ terms }) => terms));
    parts = [first, ...parts.filter((part) => !(part.axes & first.axes))];
  }
  return { whole: shapeOf(parts.flatMap(({ terms }) => terms)), parts: parts.map(({ terms }) => shapeOf(terms)) };
}

/** It gives up where an inverse has no good polynomial. */
export class ChebyshevField implements Field<Approximation> {
  /** The axes that have digits. Along the others, whose side in the grid is 1, a parameter is just a range. */
  private readonly axes: number[];

  constructor(
    private readonly scales: readonly Scale[],
    private readonly grid: ChebyshevGrid,
  ) {
    this.axes = grid.sides.flatMap((side, axis) => (side > 1 ? axis : []));
  }

  constant({ n, d }: Ratio): Approximation {
    const value = new Rational(n, d).toNumber();
    return tidied(new Map([[0, value]]), d === 1n && Math.abs(value) < 2 ** 53 ? 0 : 2 * UNIT * Math.abs(value));
  }

  parameter(axis: number): Approximation {
    if (isAtom(axis)) {
      const { low, high } = bracketOfAtom(axis);
      return this.add(this.constant(low), { terms: new Map(), remainder: padded(high.sub(low).toNumber()) });
    }
    const { centre, radius, power } = this.scales[axis];
    const place = this.axes.indexOf(axis);
    const terms = new Map([[0, centre]]);
    let value = place < 0 ? tidied(terms, radius) : tidied(terms.set(BASE ** place, radius), 0);
    for (let done = 1; done < power; done *= 2) value = this.mul(value, value);
    return value;
  }

  add(a: Approximation, b: Approximation): Approximation {
    const terms = new Map(a.terms);
    for (const [key, value] of b.terms) terms.set(key, (terms.get(key) ?? 0) + value);
    return tidied(terms, a.remainder + b.remainder + UNIT * sizeOf({ terms, remainder: 0 }));
  }

  /** T_i · T_j is the mean of T_(i+j) and T_|i-j|. A key of NaN stands for a degree that is too high. */
  private keysOfProduct(a: number, b: number): number[] {
    let keys = [0];
    for (let place = 0, unit = 1; unit <= Math.max(a, b); place++, unit *= BASE) {
      const [i, j] = [digitOf(a, place), digitOf(b, place)];
      const degrees = i * j === 0 ? [i + j] : [i + j < BASE ? i + j : NaN, Math.abs(i - j)];
      keys = keys.flatMap((key) => degrees.map((degree) => key + degree * unit));
    }
    return keys;
  }

  mul(a: Approximation, b: Approximation): Approximation {
    const terms = new Map<number, number>();
    let [dropped, count] = [0, 0];
    for (const [left, x] of a.terms) {
      for (const [right, y] of b.terms) {
        const keys = left === 0 || right === 0 ? [left + right] : this.keysOfProduct(left, right);
        if ((count += keys.length) > MOST_PRODUCTS) giveUp();
        for (const key of keys) {
          if (Number.isNaN(key)) dropped += Math.abs(x * y) / keys.length;
          else terms.set(key, (terms.get(key) ?? 0) + (x * y) / keys.length);
        }
      }
    }
    const [sizeA, sizeB] = [sizeOf(a), sizeOf(b)];
    const rounding = (count + 1) * UNIT * sizeA * sizeB;
    return tidied(terms, sizeA * b.remainder + (sizeB + b.remainder) * a.remainder + dropped + rounding);
  }

  mix(weight: Approximation, a: Approximation, b: Approximation): Approximation {
    return this.add(this.mul(weight, this.add(a, this.negated(b))), b);
  }

  private negated({ terms, remainder }: Approximation): Approximation {
    return { terms: new Map(Array.from(terms, ([key, value]) => [key, -value])), remainder };
  }

  /** If a · p is within d of 1, then 1/a is within the share d/(1-d) of p. */
  inverse(a: Approximation): Approximation {
    const isUsed = this.axes.map((_, place) => [...a.terms.keys()].some((key) => digitOf(key, place) > 0));
    const side = Math.min(INVERSE_SIDE, Math.ceil(INVERSE_NODES ** (1 / isUsed.filter(Boolean).length)));
    const grid = new ChebyshevGrid(isUsed.map((used) => (used ? side : 1)));
    const coefficients = grid.coefficientsOf(valuesOn(a, grid.sides, grid.places).map((value) => 1 / value));
    const keyOf = (degrees: number[]): number => degrees.reduceRight((key, degree) => key * BASE + degree, 0);
    const guess = { terms: new Map(grid.places.map((degrees, k) => [keyOf(degrees), coefficients[k]])), remainder: 0 };
    const gap = this.add(this.mul(a, guess), this.constant({ n: -1n, d: 1n }));
    const distance = padded(sizeOf(gap) + gap.remainder);
    return distance < 1 / 2 ? tidied(guess.terms, (sizeOf(guess) * distance) / (1 - distance)) : giveUp();
  }

  /** From the remainder, and from the rounding of the values at the nodes. */
  private leastAliasing(a: Approximation): number {
    return a.remainder + this.grid.overshoot * (a.terms.size + 20 * this.axes.length) * UNIT * sizeOf(a);
  }

  /**
   * Takes a function as a sum of multiples of others, plus a constant. In the sense of `onGrid`, the rest adds at most
   * `rest` to the aliasing of that sum.
   */
  asMultiples(a: Approximation, others: readonly Approximation[]): { factors: number[]; rest: number } {
    let [difference, rounding] = [a, this.leastAliasing(a)];
    const factors = others.map((of) => {
      const [key, leading] = leadingTermOf(of);
      const factor = (a.terms.get(key) ?? 0) / leading || 0;
      difference = this.add(difference, this.mul({ terms: new Map([[0, -factor]]), remainder: 0 }, of));
      rounding += Math.abs(factor) * this.leastAliasing(of);
      return factor;
    });
    const varying = sizeOf({ terms: new Map(difference.terms).set(0, 0), remainder: 0 }) + difference.remainder;
    return { factors, rest: padded((1 + this.grid.overshoot) * varying + rounding) };
  }

  /**
   * The values of a function f at the nodes, and for each member T of the grid's basis a bound on how far f · T is from the
   * polynomial that takes those values times T at the nodes. Only degrees past the grid's add to that, and they count twice.
   */
  onGrid(a: Approximation): { values: Float64Array; aliasing: Float64Array } {
    const { axes, grid } = this;
    const sides = axes.map((axis) => grid.sides[axis]);
    const places = grid.places.map((place) => axes.map((axis) => place[axis]));
    const aliasing = new Float64Array(grid.size).fill(this.leastAliasing(a));
    for (const [key, value] of a.terms) {
      const degrees = sides.map((_, place) => digitOf(key, place));
      places.forEach((own, k) => {
        // Along an axis on which both have a degree, half of the product has the sum of those and half their difference.
        let within = 1;
        degrees.forEach((degree, i) => {
          within *= (Number(own[i] + degree < sides[i]) + Number(Math.abs(own[i] - degree) < sides[i])) / 2;
        });
        aliasing[k] += 2 * (1 - within) * Math.abs(value);
      });
    }
    return { values: valuesOn(a, sides, places), aliasing: aliasing.map(padded) };
  }
}

function valuesOn({ terms }: Approximation, sides: readonly number[], places: readonly number[][]): Float64Array {
  const values = new Float64Array(places.length);
  for (const [key, value] of terms) {
    const lines = sides.map((side, i) =>
      Array.from({ length: side }, (_, node) => cosineAt(side, node, digitOf(key, i))),
    );
    places.forEach((nodes, k) => (values[k] += nodes.reduce((all, node, i) => all * lines[i][node], value)));
  }
  return values;
}
