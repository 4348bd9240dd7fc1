/** The parameter space, and the boxes that halving cuts it into. */

import { seededRandom } from "../base/random.js";
import type { Bounds } from "../circuit/bounds/intervals.js";
import type { Cut, Range } from "../polynomial/bernstein.js";
import { decimalBetween, geometricBetween, logarithmOf } from "../rational/decimals.js";
import { Rational } from "../rational/rational.js";
import { enclose } from "../rational/rounding.js";

export interface Parameter {
  readonly name: string;
  readonly low: Rational;
  readonly high: Rational;
  /** Whether shares of the range are those of its logarithm. It is positive then. */
  readonly isLog?: boolean;
  /** About where each share lies, on an axis that has a scale of its own. */
  readonly valueNear?: (share: number) => number;
}

export type Point = readonly Rational[];

/** No side is halved more often than this, so that its ends and its middle are exact in the 53 bits of a double. */
const MAX_HALVINGS = 48;
/**
 * A side is coarse while it is longer than this share of its larger end, or of 1 if both ends are smaller. After all
 * its halvings, only a side of a range that is longer than 2^24 can still be coarse.
 */
const COARSE_SHARE = Rational.of(1, 2 ** 24);

/** Blame is a guess. So that every side shrinks in the end, none gets this many times as long as another. */
const MOST_LOPSIDED = 2 ** 16;
/** Boxes of even shape merge best, so the longest side is passed over only for one with this many times its blame. */
const CLEAR_BLAME = 1.5;

/** The middle of a logarithmic side may be off by this share of it, which makes room for a short decimal. */
const LOG_SLACK = 2 ** -11;

/** Corners double with each axis, so all combinations are tried only along this many. Further axes get random ends. */
const CORNER_AXES = 4;

export class Space {
  private readonly coordinates: Map<number, { value: Rational; bounds: [number, number] }>[];

  constructor(readonly parameters: readonly Parameter[]) {
    this.coordinates = parameters.map(() => new Map());
  }

  get names(): string[] {
    return this.parameters.map(({ name }) => name);
  }

  get fitsDoubles(): boolean {
    return this.whole().bounds().every(Number.isFinite);
  }

  /** On an axis that is not linear, each share lies between the two shorter ones around it, so values rise with shares. */
  private valueAt(axis: number, share: number): Rational {
    const { low, high, isLog, valueNear } = this.parameters[axis];
    const exact = Rational.fromDouble(share);
    if (!(isLog || valueNear) || exact.d === 1n) return low.add(high.sub(low).mul(exact));
    const step = 1 / Number(exact.d);
    const [from, to] = [share - step, share + step].map((each) => this.at(axis, each).value);
    if (!valueNear) return geometricBetween(from, to, 1 / 2, LOG_SLACK);
    const guess = Rational.fromDouble(valueNear(share) || 0);
    const slack = guess.sub(from).min(to.sub(guess)).mul(Rational.fromDouble(LOG_SLACK));
    return slack.sign > 0 ? decimalBetween(guess.sub(slack), guess.add(slack)) : from.add(to).mul(Rational.HALF);
  }

  /** The value at a share of the way along an axis, and doubles around it. */
  at(axis: number, share: number): { value: Rational; bounds: [number, number] } {
    let known = this.coordinates[axis].get(share);
    if (!known) {
      const value = this.valueAt(axis, share);
      this.coordinates[axis].set(share, (known = { value, bounds: enclose(value) }));
    }
    return known;
  }

  /** About how far along an axis a value lies. */
  shareOf(axis: number, value: Rational): number {
    const { low, high, isLog } = this.parameters[axis];
    return isLog
      ? logarithmOf(value.div(low)) / logarithmOf(high.div(low))
      : value.sub(low).div(high.sub(low)).toNumber();
  }

  whole(): Box {
    const shares = this.parameters.flatMap(() => [0, 1]);
    return new Box(this, shares);
  }

  get axes(): number[] {
    return this.parameters.map((_, axis) => axis);
  }

  describe(point: Point, axes = this.axes): string {
    return axes.map((axis) => `${this.parameters[axis].name}=${point[axis]}`).join(", ");
  }
}

export const boundsOfPoint = (point: Point): Bounds => Float64Array.from(point.flatMap(enclose));

export class Box {
  /**
   * `shares` has the two ends of each side as shares of the space, which are exact in doubles. `depth` counts the halvings
   * that led to the box.
   */
  constructor(
    readonly space: Space,
    readonly shares: readonly number[],
    readonly origin?: { readonly parent: Box; readonly axis: number; readonly isUpper: boolean },
    readonly depth: number = origin ? origin.parent.depth + 1 : 0,
  ) {}

  get dimensions(): number {
    return this.shares.length / 2;
  }

  width(axis: number): number {
    return this.shares[2 * axis + 1] - this.shares[2 * axis];
  }

  /** As a share of the space. */
  get volume(): number {
    return this.space.parameters.reduce((volume, _, axis) => volume * this.width(axis), 1);
  }

  range(axis: number): Range {
    return [this.space.at(axis, this.shares[2 * axis]).value, this.space.at(axis, this.shares[2 * axis + 1]).value];
  }

  /** Rounded outward. */
  bounds(): Bounds {
    const bounds = new Float64Array(this.shares.length);
    for (let i = 0; i < bounds.length; i++) bounds[i] = this.space.at(i >> 1, this.shares[i]).bounds[i & 1];
    return bounds;
  }

  /** A share of one side, as a share of the space. */
  shareAt(axis: number, share: number): number {
    return this.shares[2 * axis] + share * this.width(axis);
  }

  /** The point at the given share of each side. */
  point(shareOf: (axis: number) => number = () => 0.5): Point {
    return this.space.parameters.map((_, axis) => this.space.at(axis, this.shareAt(axis, shareOf(axis))).value);
  }

  /** The parts at both ends of an axis, each with a share of that side. */
  private parts(axis: number, share: number): Box[] {
    return [false, true].map((isUpper) => {
      const shares = this.shares.with(2 * axis + Number(!isUpper), this.shareAt(axis, isUpper ? 1 - share : share));
      return new Box(this.space, shares, { parent: this, axis, isUpper });
    });
  }

  halves(axis: number): Box[] {
    return this.parts(axis, 1 / 2);
  }

  /** The box with one side in place of its own, by shares of the space. */
  withSide(axis: number, low: number, high: number): Box {
    return new Box(this.space, this.shares.with(2 * axis, low).with(2 * axis + 1, high));
  }

  /** The line through its middle. */
  lineAlong(axis: number): Box {
    const shares = this.shares.map((share, i) => (i >> 1 === axis ? share : this.shareAt(i >> 1, 1 / 2)));
    return new Box(this.space, shares, undefined, this.depth);
  }

  /** Symmetric models have ties where p = 1/2, p = q or p = 1-q. Midpoints often lie there, and this point near one does not. */
  offCentre(): Point {
    return this.point((axis) => 1 / 2 + (2 * (axis % 32) + 1) / 256);
  }

  /** The corners along some axes, or a seeded choice of them where there are many, moved inward by a share of each side. */
  corners(axes: readonly number[], inset: number): Point[] {
    const random = seededRandom(this.depth);
    return Array.from({ length: 2 ** Math.min(CORNER_AXES, axes.length) }, (_, bits) =>
      this.point((axis) => {
        const k = axes.indexOf(axis);
        if (k < 0) return 0.5;
        const isUpper = k < CORNER_AXES ? ((bits >> k) & 1) === 1 : random() < 0.5;
        return isUpper ? 1 - inset : inset;
      }),
    );
  }

  contains(point: Point): boolean {
    return point.every((x, axis) => x.compare(this.range(axis)[0]) >= 0 && x.compare(this.range(axis)[1]) <= 0);
  }

  /** The lengths of its two halves as shares of a side, each rounded to nearest. Nothing if they are equal. */
  cutAlong(axis: number): Cut | undefined {
    const { isLog, valueNear } = this.space.parameters[axis];
    if (!isLog && !valueNear) return undefined;
    const [low, high] = this.range(axis);
    const middle = this.space.at(axis, this.shareAt(axis, 1 / 2)).value;
    const share = middle.sub(low).div(high.sub(low));
    return [share.toNumber(), Rational.ONE.sub(share).toNumber()];
  }

  /** Its two faces at the ends of an axis. They do not cover the box, so they serve only where an extreme lies on them. */
  ends(axis: number): Box[] {
    return this.parts(axis, 0);
  }

  /** The box itself, and its faces of every dimension at the ends of the given axes. They inherit nothing from it. */
  faces([axis, ...others]: readonly number[]): Box[] {
    if (axis === undefined) return [this];
    const ends = this.ends(axis).map(({ shares }) => new Box(this.space, shares));
    return [this, ...ends].flatMap((box) => box.faces(others));
  }

  private isCoarse(axis: number): boolean {
    const [low, high] = this.range(axis);
    const magnitude = high.max(low.neg()).max(Rational.ONE);
    return high.sub(low).compare(COARSE_SHARE.mul(magnitude)) > 0;
  }

  /**
   * Its halves along the longest of some axes, or none if it is too small. In a huge range, a side may still be
   * coarse after the last halving that shares allow. The box then becomes a space of its own, with fresh shares. A
   * search can go on with such halves, but they cannot be merged with the boxes of the first space.
   */
  bisected(axes: readonly number[]): Box[] {
    const [longest] = this.splittable(axes);
    if (longest !== undefined) return this.halves(longest);
    const coarse = axes.find((axis) => this.isCoarse(axis));
    if (coarse === undefined) return [];
    const sides = this.space.parameters.map((parameter, axis) => {
      const [low, high] = this.range(axis);
      return { ...parameter, low, high };
    });
    const space = new Space(sides);
    return new Box(space, space.whole().shares, undefined, this.depth).halves(coarse);
  }

  /** The one of some axes that is most to blame, or all of them if the longest will do. */
  mostBlamed(axes: readonly number[], blame: Float64Array | undefined): readonly number[] {
    if (!blame) return axes;
    const [longest, ...others] = this.splittable(axes);
    const best = others.reduce((most, axis) => (blame[axis] > blame[most] ? axis : most), longest);
    const isClear = blame[best] > CLEAR_BLAME * blame[longest];
    return isClear && this.width(best) * MOST_LOPSIDED > this.width(longest) ? [best] : axes;
  }

  /** Those of some axes along which the box can still be halved, the longest first. */
  splittable(axes: readonly number[]): number[] {
    return axes
      .filter((axis) => this.width(axis) > 2 ** -MAX_HALVINGS)
      .sort((a, b) => this.width(b) - this.width(a) || a - b);
  }
}

/** The memory budget of one cache, by its owner's estimate of an entry. What is evicted can be computed again. */
const CACHE_BYTES = 2 ** 29;
/** A full cache drops this share of its entries at once, so that it has to do so rarely. */
const EVICTED_SHARE = 1 / 4;

/** What is known of boxes, for their descendants to build on. Past a memory budget the oldest entries go. */
export class BoxCache<T> extends Map<Box, T> {
  constructor(private readonly bytesEach: number) {
    super();
  }

  /** The entry of the box, or of its nearest ancestor that has one. */
  inherited(box: Box): T | undefined {
    for (let at: Box | undefined = box; at; at = at.origin?.parent) if (this.has(at)) return this.get(at);
    return undefined;
  }

  override set(box: Box, value: T): this {
    super.set(box, value);
    if (this.size * this.bytesEach <= CACHE_BYTES) return this;
    let excess = Math.floor(this.size * EVICTED_SHARE);
    for (const oldest of this.keys()) {
      if (excess-- <= 0) break;
      this.delete(oldest);
    }
    return this;
  }
}
