/** What a picture of a result shows, as plain data. Values here are doubles: pictures prove nothing. */

import type { AnswerOf, Draft, Result } from "../../check/result.js";
import { type Formula, infinityOf } from "../../circuit/formula.js";
import { Slope } from "../../circuit/gradient.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import { assumptionTapes } from "../assumptions.js";
import { stableTape } from "../code/code.js";
import { titleOf } from "../code/piecewise.js";
import { boundText, bracketText, readable } from "../numbers.js";
import { pointText } from "../text/formula-text.js";
import { endText, labelOf, placeText } from "../text/regions-text.js";
import { borderOf, type Spot } from "./contour.js";
import { type Scale, shareOn, type Tick, valueOn } from "./scale.js";
import { fewOf, regionsIn, type Slice, type View, viewOf } from "./view.js";

export interface Axis extends Scale {
  readonly label: string;
  /** For an upright axis whose places have names. */
  readonly ticks?: readonly Tick[];
}

/** A line with a key in the legend, through shares of the axes. */
export interface Stroke {
  readonly label: string;
  readonly dash: string;
  readonly path: readonly Spot[];
}

/** In a figure with one axis, tiles are bands and have no y. A tile has a label or a value. */
export interface Tile {
  readonly x: readonly number[];
  readonly y?: readonly number[];
  readonly label?: string;
  readonly value?: number;
  readonly note?: string;
}

/** A point of a front. Its number is its row in tables. */
export interface Dot {
  readonly x: number;
  readonly y: number;
  readonly number: number;
  readonly name: string;
  readonly note: string;
}

export interface Figure {
  readonly title: string;
  readonly subtitle: string;
  readonly axes: readonly Axis[];
  readonly tiles: readonly Tile[];
  /** For one axis. A value that is not finite breaks the line. */
  readonly curve: readonly {
    readonly x: number;
    readonly value: number;
    readonly label: string;
    readonly note?: string;
  }[];
  readonly showsDots?: boolean;
  /** For one axis: the value that the curve is compared with. */
  readonly threshold?: number;
  /** For two axes: segments of the exact boundaries, as shares of the axes. */
  readonly border?: readonly (readonly [Spot, Spot])[];
  readonly strokes?: readonly Stroke[];
  /** The model's own values of the axes, unless `nominalLabel` says what else. */
  readonly nominal?: readonly number[];
  readonly nominalLabel?: string;
  /** By label, in place of the usual ones. */
  readonly colours?: Readonly<Record<string, string>>;
  /** Of the frame, in pixels. */
  readonly height?: number;
  /** For two axes, along each of which `toward` has 1 if more is better, and else -1. */
  readonly front?: { readonly dots: readonly Dot[]; readonly toward: readonly number[]; readonly hasSteps: boolean };
}

const CURVE_POINTS = 400;
const GRID_SIDE = 72;
const BORDER_SIDE = 200;
const LEAST_BORDER_SIDE = 24;
/** Node evaluations for one figure. */
const BUDGET = 1e8;
/** A curve stops this share short of an end, where a transition may vanish. */
const INSET = 1e-9;
const LISTED_PARAMETERS = 6;

type Drawn = Pick<Result, "property" | "constants" | "assumptions"> & Omit<Draft, "regions">;
type Evaluator = (point: readonly number[]) => number;

function evaluatorOf(formula: Formula): Evaluator {
  const slope = new Slope(stableTape(formula));
  return (point) => infinityOf(formula)?.toNumber() ?? slope.evaluate(point).value();
}

const middleOf = ({ low, high }: { low: Rational; high: Rational }): number => low.toNumber() / 2 + high.toNumber() / 2;

class Painter {
  readonly view: View;
  private readonly base: number[];
  private readonly axes: Axis[];
  private readonly conditions: { slope: Slope; sign: string }[];

  constructor(
    private readonly result: Drawn,
    slice: Slice,
  ) {
    const { space, assumptions = [] } = result;
    this.view = viewOf(result, slice);
    this.base = this.view.point.map((x) => x.toNumber());
    this.axes = this.view.axes.map((axis) => {
      const { name, low, high, isLog } = space.parameters[axis];
      return { label: name, kind: isLog ? "log" : "linear", domain: [low.toNumber(), high.toNumber()] };
    });
    this.conditions = assumptionTapes(assumptions, space.names).map(({ tape, sign }) => ({
      slope: new Slope(tape),
      sign,
    }));
  }

  /** The point at some shares of the axes. */
  private at(shares: readonly number[]): number[] {
    const values = this.axes.map((axis, k) => valueOn(axis, shares[k]));
    return this.base.map((x, axis) => values[this.view.axes.indexOf(axis)] ?? x);
  }

  private isIllDefined(point: number[]): boolean {
    return this.conditions.some(({ slope, sign }) => {
      const value = slope.evaluate(point).value();
      return sign === "=" ? Math.abs(value) > 1e-9 : sign !== "!=" && value < -1e-12;
    });
  }

  private frame(): Figure {
    const { result, axes } = this;
    const { space, nominal } = result;
    const { axes: shown, point } = this.view;
    const held = space.names.flatMap((name, axis) => (shown.includes(axis) ? [] : `${name}=${boundText(point[axis])}`));
    const listed = [...held.slice(0, LISTED_PARAMETERS), ...(held.length > LISTED_PARAMETERS ? ["…"] : [])];
    const isInView = nominal?.point.every((x, axis) => shown.includes(axis) || x.equals(point[axis]));
    return {
      ...{ title: titleOf(result), subtitle: held.length > 0 ? `Slice at ${listed.join(", ")}` : "", axes },
      ...{ tiles: [], curve: [] },
      nominal:
        nominal && isInView && space.whole().contains(nominal.point)
          ? shown.map((axis) => nominal.point[axis].toNumber())
          : undefined,
    };
  }

  ofFunction({ function: formula }: AnswerOf<"function">): Figure {
    const { axes } = this;
    const valueAt = evaluatorOf(formula);
    const affordable = Math.max(100, BUDGET / formula.tape.size);
    const side = Math.floor(
      axes.length === 1 ? Math.min(CURVE_POINTS, affordable) : Math.min(GRID_SIDE, Math.sqrt(affordable)),
    );
    const cells = Array.from({ length: side }, (_, i) => [i / side, (i + 1) / side]);
    const tiles = (axes.length > 1 ? cells.flatMap((y) => cells.map((x) => [x, y])) : cells.map((x) => [x])).map(
      (ends): Tile => {
        const point = this.at(ends.map(([from, to]) => (from + to) / 2));
        const value = this.isIllDefined(point) ? NaN : valueAt(point);
        const [x, y] = ends.map((shares, k) => shares.map((share) => valueOn(axes[k], share)));
        return Number.isFinite(value)
          ? { x, y, value }
          : { x, y, label: Number.isNaN(value) ? "ill-defined" : "infinite" };
      },
    );
    if (axes.length > 1) return { ...this.frame(), tiles };
    return {
      ...this.frame(),
      tiles: tiles.filter(({ label }) => label),
      curve: tiles.map(({ value = NaN }, i) => ({ x: valueOn(axes[0], (i + 1 / 2) / side), value, label: "value" })),
    };
  }

  /** Points along a band, and then a break. */
  private curveOn({ x: ends }: Tile, valueAt: Evaluator, label: string, points: number): Figure["curve"] {
    const [axis] = this.axes;
    const [from, to] = ends.map((x) => shareOn(axis, x));
    const count = Math.max(1, Math.ceil(points * (to - from)));
    const shares = Array.from({ length: count + 1 }, (_, k) => from + ((to - from) * k) / count);
    // At an end that the assumptions exclude, a value may grow without bound and would flatten all the others.
    const isExcluded = (share: number): boolean =>
      this.conditions.some(({ slope }) => !(Math.abs(slope.evaluate(this.at([share])).value()) > 0));
    const inner = shares.map((share, k) => {
      const inset = k % count !== 0 ? 0 : isExcluded(share) ? 1 / 2 / count : INSET;
      return share + (k === 0 ? inset : -inset) * (to - from);
    });
    const values = inner.map((share) => ({ x: valueOn(axis, share), value: valueAt(this.at([share])), label }));
    return [...values, { x: ends[1], value: NaN, label }];
  }

  private borderIn({ conditions = [] }: AnswerOf<"regions">, tiles: readonly Tile[]): Figure["border"] {
    const cornerOf = ({ x, y = [] }: Tile, end: number): Spot => [
      shareOn(this.axes[0], x[end]),
      shareOn(this.axes[1], y[end]),
    ];
    const areas = tiles
      .filter(({ label }) => label === "unknown")
      .map((tile) => [cornerOf(tile, 0), cornerOf(tile, 1)] as const);
    const share = areas.reduce((sum, [from, to]) => sum + (to[0] - from[0]) * (to[1] - from[1]), 0);
    const nodes = conditions.flatMap(({ tapes = [] }) => tapes).reduce((sum, { size }) => sum + size, 0);
    const side = Math.min(BORDER_SIDE, Math.floor(Math.sqrt(BUDGET / (4 * nodes * share))));
    return (side < LEAST_BORDER_SIDE ? [] : conditions).flatMap(({ tapes = [] }) => {
      const slopes = tapes.map((tape) => ({ slope: new Slope(tape), roots: tape.roots }));
      const holds = (spot: Spot): boolean => {
        const point = this.at(spot.map((x) => Math.max(INSET, Math.min(1 - INSET, x))));
        return slopes.some(({ slope, roots }) => slope.evaluate(point) && roots.every((_, k) => slope.value(k) >= 0));
      };
      return borderOf(holds, side, areas).filter((spots) => !spots.some((spot) => this.isIllDefined(this.at(spot))));
    });
  }

  /** There are `count` functions. */
  private bandsOf(
    { intervals, regions, space }: Pick<AnswerOf<"regions">, "intervals" | "regions" | "space">,
    count: number,
  ): (Tile & { function?: number })[] {
    if (intervals)
      return intervals.map((interval, i) => ({
        x: [middleOf(interval.from), middleOf(interval.to)],
        label: labelOf(interval, count),
        function: interval.function,
        note: `${labelOf(interval)} ${placeText(interval, space.names[0], i === 0, i === intervals.length - 1)}`,
      }));
    return fewOf(regionsIn(this.view, regions), space).map((region) => {
      const { box, basis, status } = region;
      const [x, y] = this.view.axes.map((axis) => box.range(axis).map((end) => end.toNumber()));
      const sides = space.names.map((name, axis) => `${name} in [${box.range(axis).map(boundText).join(", ")}]`);
      const verdict = `${basis === "midpoint" ? status : labelOf(region)}${basis ? ` (by ${basis})` : ""}`;
      const note = [...sides.slice(0, LISTED_PARAMETERS), verdict].join("\n");
      return { x, y, label: labelOf(region, count), function: region.function, note };
    });
  }

  ofDraft(draft: Draft): Figure {
    const count = draft.regions.reduce((most, { function: index = 0 }) => Math.max(most, index + 1), 0);
    return { ...this.frame(), tiles: this.bandsOf(draft, count).map((tile) => ({ ...tile, note: undefined })) };
  }

  ofRegions(result: AnswerOf<"regions">): Figure {
    const { functions, compared, intervals = [], space } = result;
    const tiles = this.bandsOf(result, functions.length);
    if (this.axes.length > 1) return { ...this.frame(), tiles, border: this.borderIn(result, tiles) };
    const evaluators = functions.map(evaluatorOf);
    const quantity = compared && evaluatorOf(compared);
    const points = Math.min(CURVE_POINTS, BUDGET / (compared?.tape.size ?? 1));
    const curve = tiles.flatMap((tile) => {
      const valueAt = tile.function === undefined ? quantity : evaluators[tile.function];
      return valueAt && tile.label !== "ill-defined"
        ? this.curveOn(tile, valueAt, quantity ? "value" : `${tile.label}`, points)
        : [];
    });
    const ends = [...new Set(intervals.slice(1).map(({ from }) => endText(from, space.names[0])))];
    const frame = this.frame();
    const subtitle =
      ends.length > 0 && ends.length <= 3 ? `It changes at ${space.names[0]} = ${ends.join(", ")}` : frame.subtitle;
    return { ...frame, subtitle, tiles, curve, threshold: compared?.bound.toNumber() };
  }

  /** Of points with more than two parameters, those nearest to the slice are shown. */
  ofSamples({ samples, space }: AnswerOf<"samples">): Figure {
    const { axes, point: held } = this.view;
    const all = samples.map((sample) => ({ ...sample, at: sample.point.map((x) => x.toNumber()) }));
    const distance = ({ at }: (typeof all)[number]): number =>
      at.reduce((sum, x, axis) => sum + (axes.includes(axis) ? 0 : Math.abs(x - this.base[axis])), 0);
    const nearest = all.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    nearest.point.forEach((x, axis) => (held[axis] = x));
    const shown = all.filter(({ at }) => at.every((x, axis) => axes.includes(axis) || x === nearest.at[axis]));
    const reach = axes.map((axis) => 1 / Math.max(4, new Set(shown.map(({ at }) => at[axis])).size - 1) / 2);
    const tiles = shown.map(({ point, value: found, at }) => {
      const value = found instanceof Bracket ? found.middle : found;
      const [x, y] = this.axes.map((scale, k) =>
        [-1, 1].map((side) => valueOn(scale, shareOn(scale, at[axes[k]]) + side * reach[k])),
      );
      const isNumber = value instanceof Rational && value.isFinite;
      const label = isNumber ? undefined : value instanceof Rational ? "infinite" : `${value ?? "ill-defined"}`;
      const note = `${pointText(space, point)}\n${found instanceof Bracket ? bracketText(found) : isNumber ? readable(value) : label}`;
      return { x, y, label, value: isNumber ? value.toNumber() : undefined, note };
    });
    if (axes.length > 1) return { ...this.frame(), tiles };
    const curve = tiles
      .map(({ value = NaN, note }, i) => ({ x: shown[i].at[axes[0]], value, label: "value", note }))
      .sort((a, b) => a.x - b.x);
    return {
      ...this.frame(),
      tiles: tiles.filter(({ label }) => label),
      curve: curve.some(({ value }) => !Number.isNaN(value)) ? curve : [],
      showsDots: true,
    };
  }
}

export const draftFigure = (draft: Draft): Figure => new Painter(draft, new Map()).ofDraft(draft);

export function figureOf(result: Result, slice: Slice): Figure | undefined {
  if (result.kind === "function") return new Painter(result, slice).ofFunction(result);
  if (result.kind === "regions") return new Painter(result, slice).ofRegions(result);
  return result.kind === "samples" && result.samples.length > 0
    ? new Painter(result, slice).ofSamples(result)
    : undefined;
}
