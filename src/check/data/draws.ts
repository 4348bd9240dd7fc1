/** The distribution of a value from random draws of the parameters. Each span holds with a stated confidence, and none is proven. */

import { fail, type Limit, limitIn } from "../../base/errors.js";
import { seededRandom } from "../../base/random.js";
import { Rational } from "../../rational/rational.js";
import { distributionOf } from "../../statistics/distributions.js";
import { guessedInterval, intervalOf, normalQuantile } from "../../statistics/intervals.js";
import type { Belief } from "../../statistics/knowledge.js";
import type { Range } from "../enclosure/numbers.js";
import type { Question } from "../question.js";
import type { Guesses } from "./guesses.js";
import type { CurvePoint, Data, Span } from "./request.js";
import { firstWhere } from "./spread.js";

const SEED = 1;
const DRAWS_PER_CHECK = 256;
const STEPS_PER_NUMBER = 200;
const CURVE_POINTS = 200;
/** A draw that rounds to an end of its prior is moved inside, where no transition vanishes. */
const [LEAST, BELOW_ONE] = [1e-300, 1 - 2 ** -53];

export class Draws {
  /** Those that have a value, in rising order. */
  private readonly sorted: Float64Array;
  private readonly tail: Rational;

  private constructor(
    values: Float64Array,
    readonly count: number,
    level: Rational,
    /** How many draws are known to have each verdict, false first. */
    private readonly verdicts: readonly number[],
    readonly limit?: Limit,
  ) {
    this.sorted = values
      .subarray(0, count)
      .filter((value) => !Number.isNaN(value))
      .sort();
    this.tail = Rational.ONE.sub(level).mul(Rational.HALF);
  }

  /** `verdictAt` gives 0, 1 or NaN for a draw and its value. */
  static async of(
    { control, term }: Question,
    guesses: Guesses,
    { parameters, draws = 0, level }: Data,
    verdictAt?: (point: readonly number[], value: number) => number | Promise<number>,
  ): Promise<Draws> {
    const random = seededRandom(SEED);
    const samplers = parameters.map(({ posterior, prior }) => {
      const belief = (posterior ?? prior) as Belief;
      const next = distributionOf(belief).sampler(random);
      const most = belief.family === "beta" ? BELOW_ONE : Infinity;
      return () => Math.min(most, next() || LEAST);
    });
    control.reserve(24 * draws);
    const values = new Float64Array(draws);
    const verdicts = [0, 0];
    let count = 0;
    const limit = await limitIn(() =>
      control.phase("sample", async () => {
        while (count < draws) {
          const point = samplers.map((next) => next());
          values[count] = await guesses.at(point);
          const verdict = verdictAt && !Number.isNaN(values[count]) ? await verdictAt(point, values[count]) : NaN;
          if (!Number.isNaN(verdict)) verdicts[verdict]++;
          if (++count % DRAWS_PER_CHECK > 0) continue;
          control.spend(DRAWS_PER_CHECK * STEPS_PER_NUMBER * samplers.length);
          if (control.isDue()) await control.pause({ phase: "sample", done: count, total: draws });
        }
      }),
    );
    if (limit && count === 0) fail("limit", limit.reason);
    const found = new Draws(values, count, level, verdicts, limit);
    if (found.missing === count) fail("property", "the property has no value at any draw", term.position);
    control.warn("sampling", "this result comes from random draws of the parameters, so it is not proven");
    return found;
  }

  /** Each counts against every bound. */
  private get missing(): number {
    return this.count - this.sorted.length;
  }

  chance(): Span {
    const [[low], [, high]] = [this.verdicts[1], this.count - this.verdicts[0]].map((events) =>
      intervalOf({ kind: "count", events: Rational.of(events), exposure: Rational.of(this.count) }, this.tail),
    );
    return { low, high };
  }

  /** For the chance of a value up to that of some rank. */
  private boundsAt(rank: number): Range {
    const [low, high] = [rank, rank + this.missing].map((events) =>
      guessedInterval("count", events, this.count, this.tail.toNumber()),
    );
    return [low[0], high[1]];
  }

  /** Between two order statistics, whatever the distribution is. */
  quantile(share: number, [least, most]: Range): Range {
    const { sorted } = this;
    const [from, to] = [1, 0].map((end) => firstWhere(sorted.length + 1, (rank) => this.boundsAt(rank)[end] > share));
    return [sorted[from - 1] ?? least, sorted[to - 1] ?? most];
  }

  /** By the normal approximation. */
  mean([least, most]: Range): Range {
    const { sorted } = this;
    const { length } = sorted;
    const mean = sorted.reduce((sum, value) => sum + value / length, 0);
    if (mean === Infinity) return [mean, mean];
    const variance = sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (length - 1);
    const reach = -normalQuantile(this.tail.toNumber()) * Math.sqrt(variance / length);
    if (!(reach < Infinity)) return [least, most];
    const lost = this.missing / this.count;
    const mixed = (known: number, end: number): number => (lost > 0 ? (1 - lost) * known + lost * end : known);
    return [mixed(Math.max(least, mean - reach), least), mixed(Math.min(most, mean + reach), most)];
  }

  curve(): CurvePoint[] {
    const { sorted } = this;
    const ranks = Array.from({ length: CURVE_POINTS }, (_, i) =>
      Math.ceil(((i + 1 / 2) * sorted.length) / CURVE_POINTS),
    );
    const last = new Map(ranks.map((rank) => [sorted[rank - 1], rank]));
    return [...last].flatMap(([value, rank]) => {
      const [low, high] = this.boundsAt(rank);
      return Number.isFinite(value) ? { value, low, high } : [];
    });
  }
}
