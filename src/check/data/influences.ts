/** Which parameters move a value most, and how much more data would settle a verdict. Nothing here is proven. */

import type { Term } from "../../language/term.js";
import { RELATIONS } from "../../language/traits.js";
import type { Rational } from "../../rational/rational.js";
import { guessedInterval } from "../../statistics/intervals.js";
import { provingSurfaceOf } from "../boxes/landscape.js";
import { PointValues } from "../point-values.js";
import { plainTracerFor, type Question } from "../question.js";
import type { Threshold } from "../threshold.js";
import { Guesses } from "./guesses.js";
import { decimalNear } from "./knowledge.js";
import type { Advice, Data, Influence, Known } from "./request.js";

/** With more parameters, one gradient takes the place of two values for each. */
const MOST_PROBED = 12;
/** A transition may vanish at an end of a range, so points stay this share of it inside. */
const INSET = 1e-9;
/** No events put the estimate at such an end, where nothing else has an effect. The others are then tried this far inside. */
const CENTRE_INSET = 1 / 8;
/** Further data are forecast for so many parameters, up to this many doublings, and to within 2^-BISECTIONS of those. */
const MOST_ADVISED = 3;
const MOST_DOUBLINGS = 20;
const BISECTIONS = 8;

type Range = readonly [number, number];

const inset = ([low, high]: Range, share: number): Range => [low + share * (high - low), high - share * (high - low)];

export class Survey {
  readonly guesses: Guesses;
  /** In the order of the axes. */
  private readonly known: readonly Known[];
  private readonly ranges: readonly Range[];
  private readonly centre: readonly number[];
  private byAxis: Influence[] = [];
  private value = NaN;

  constructor(
    private readonly question: Question,
    private readonly quantity: Term,
    private readonly data: Data,
  ) {
    this.guesses = new Guesses(question, quantity);
    this.known = question.domain.space.names.flatMap((name) => data.parameters.filter((each) => each.name === name));
    this.ranges = this.known.map(({ low, high }) => inset([low.toNumber(), high.toNumber()], INSET));
    this.centre = this.known.map(({ low, high, estimate }, axis) => {
      const [above, below] = inset(this.ranges[axis], CENTRE_INSET);
      return estimate.equals(low) ? above : estimate.equals(high) ? below : estimate.toNumber();
    });
  }

  private async ends(): Promise<Range[]> {
    const { question, quantity, guesses, ranges, centre } = this;
    const tracer = plainTracerFor(question);
    const values = new PointValues(tracer, quantity, question);
    const isMany = centre.length > MOST_PROBED && !values.isByBounds;
    const surface = isMany ? (await provingSurfaceOf(tracer, question.domain, values))?.evaluate(centre) : undefined;
    const value = surface?.value() ?? (await guesses.at(centre));
    const gradient = surface?.gradient(centre.length);
    const ends: Range[] = [];
    for (const [axis, [low, high]] of ranges.entries()) {
      const at = async (x: number): Promise<number> => {
        const found = gradient ? value + gradient[axis] * (x - centre[axis]) : await guesses.at(centre.with(axis, x));
        return Number.isFinite(found) ? found : value;
      };
      ends.push([await at(low), await at(high)]);
    }
    return ends;
  }

  async findings(): Promise<{ estimate?: Rational; influences: Influence[] }> {
    const value = (this.value = await this.guesses.at(this.known.map(({ estimate }) => estimate.toNumber())));
    const ends = await this.ends();
    const total = ends.reduce((sum, [low, high]) => sum + Math.abs(high - low), 0);
    this.byAxis = (Number.isFinite(total) ? ends : []).map(([atLow, atHigh], axis) => ({
      ...{ parameter: this.known[axis].name, atLow, atHigh },
      share: total && Math.abs(atHigh - atLow) / total,
    }));
    // A value near 1 keeps the digits of its complement.
    const share = 1e-7 * Math.max(1e-7, Math.min(1, Math.abs(1 - value)));
    return {
      estimate: Number.isNaN(value) ? undefined : decimalNear(value, Number.isFinite(value) ? share : 0),
      influences: this.byAxis.toSorted((a, b) => b.share - a.share),
    };
  }

  /** The value at the corner that is worst for a verdict, with some parameters' data multiplied. */
  private worstWith(factorOf: (axis: number) => number, toward: number): Promise<number> {
    const tail = (1 - this.data.level.toNumber()) / (2 * this.data.parameters.length);
    const corner = this.known.map(({ observation }, axis) => {
      const [factor, { atLow, atHigh }] = [factorOf(axis), this.byAxis[axis]];
      const [events, exposure] = [observation?.events, observation?.exposure].map((x) => factor * (x?.toNumber() ?? 0));
      const range =
        observation && factor > 1
          ? inset(guessedInterval(observation.kind, events, exposure, tail), INSET)
          : this.ranges[axis];
      return range[Number(toward * (atHigh - atLow) < 0)];
    });
    return this.guesses.at(corner);
  }

  /** It must follow `findings`. */
  async advice({ relation, bound }: Threshold): Promise<Advice | undefined> {
    const { value, byAxis } = this;
    const threshold = bound.toNumber();
    const ranked = [...byAxis.keys()].sort((a, b) => byAxis[b].share - byAxis[a].share);
    if (ranked.length === 0 || Number.isNaN(value)) return undefined;
    const side = value > threshold ? 1 : -1;
    const factorFor = async (takes: (axis: number) => boolean): Promise<number> => {
      const decides = async (doublings: number): Promise<boolean> =>
        side * ((await this.worstWith((axis) => (takes(axis) ? 2 ** doublings : 1), side)) - threshold) > 0;
      if (!(await decides(MOST_DOUBLINGS))) return Infinity;
      let [few, enough] = [0, MOST_DOUBLINGS];
      for (let i = 0; i < BISECTIONS; i++)
        if (await decides((few + enough) / 2)) enough = (few + enough) / 2;
        else few = (few + enough) / 2;
      return 2 ** enough;
    };
    let best = { axis: ranked[0], factor: Infinity };
    for (const axis of ranked.slice(0, MOST_ADVISED)) {
      const factor = await factorFor((each) => each === axis);
      if (factor < best.factor) best = { axis, factor };
    }
    const isForAll = best.factor === Infinity && ranked.length > 1;
    const factor = isForAll ? await factorFor(() => true) : best.factor;
    return {
      ...{ parameter: byAxis[best.axis].parameter, isForAll, toward: side === RELATIONS[relation].toward },
      factor: factor < Infinity ? Number(factor.toPrecision(2)) : undefined,
    };
  }
}
