/** The distribution of a value under priors, from its bounds on boxes. */

import { fail, type Limit, limitIn } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { Term } from "../../language/term.js";
import { Rational } from "../../rational/rational.js";
import type { Box } from "../../regions/box.js";
import { axesOf } from "../../regions/domain.js";
import { BEST_BOUNDS, type Prover } from "../../regions/provers/prover.js";
import { NO_BOUNDS } from "../answers/optimum.js";
import { boundingOf } from "../boxes/bounding.js";
import type { Range } from "../enclosure/numbers.js";
import { plainTracerFor, type Question } from "../question.js";
import { shortOf } from "./chance.js";
import { type PriorSpace, wellDefinedSpace } from "./prior-space.js";
import type { Data } from "./request.js";
import { firstWhere, type Part, Spread, Staircase } from "./spread.js";
import { wholeRangeOf } from "./subject.js";

/** The mean of a small probability feels a far tail. */
const TAIL = 1e-11;
/** Bounds on a box count as one value once they are within this share of the spread from the 5th to the 95th percentile. */
const RESOLUTION = 1e-3;
/** That is too coarse for values that span decades. They get so many times the boxes, and that many more, within a share of the steps. */
const [FINE_FACTOR, FINE_BOXES, FINE_SHARE] = [2, 1024, 1 / 16];
/** Doubles cannot tell values apart that differ by this share, or lie beyond that size. */
const [NOISE, HUGE] = [1e-13, 1e300];
/** The bounds on the distribution are compared at so many values. */
const PROBES = 64;
/** Without a precision, the work ends at so many boxes times parameters, or steps. With one, at that many times as much. */
const MOST_SIDES = 2 ** 17;
const MOST_STEPS = 1e10;
const GIVEN_FACTOR = 16;
/** The mean may add this share to the boxes that the percentiles took, in so many rounds. */
const MEAN_SHARE = 1 / 2;
const MEAN_ROUNDS = 128;
const STEPS_PER_BOX = 20_000;

interface Cell extends Part {
  readonly box: Box;
  /** Along which to halve it. None if that would not help. */
  readonly axes: readonly number[];
}

class Cells {
  all: Cell[] = [];

  constructor(
    private readonly question: Question,
    private readonly priors: PriorSpace,
    private readonly prover: Prover,
    private readonly whole: Range,
  ) {}

  /** Bounds hold at the points that meet the assumptions, so they count only where those are almost all. */
  async of(boxes: readonly Box[], [least, most]: Range): Promise<Cell[]> {
    const { prover, priors, whole } = this;
    const { domain, control } = this.question;
    const goal = { ...BEST_BOUNDS, wantsBlame: prover.axes.length > 1 };
    const cells: Cell[] = [];
    for (const box of boxes) {
      const [open, chance] = [domain.openOn(box), priors.chanceOf(box)];
      if (open?.length !== 0) {
        cells.push({ box, chance, range: whole, axes: open ? axesOf(open) : [] });
        continue;
      }
      const [[low, high]] = await prover.enclose([box], goal);
      const axes = box.mostBlamed(prover.axes, goal.wantsBlame ? prover.blame?.(box, goal) : undefined);
      const range: Range = [Math.max(least, low), Math.min(most, high)];
      cells.push({ box, chance, range, axes: low > HUGE || high < -HUGE ? [] : box.splittable(axes) });
    }
    control.spend(STEPS_PER_BOX * boxes.length);
    if (control.isDue()) await control.pause({ phase: "search", done: this.all.length });
    return cells;
  }

  /** Halves those whose score is at least the mean one, and `share` of the greatest. Says whether there were any. */
  async halveBy(scoreOf: (cell: Cell) => number, share = 0): Promise<boolean> {
    const { all } = this;
    const scores = all.map((cell) => (cell.axes.length > 0 && scoreOf(cell)) || 0);
    const positive = scores.filter((score) => score > 0);
    const [sum, most] = [positive.reduce((a, b) => a + b, 0), positive.reduce((a, b) => Math.max(a, b), 0)];
    const least = Math.min(most, Math.max(share * most, sum / positive.length));
    for (const [place, score] of scores.entries()) {
      if (!(score >= least)) continue;
      const { box, range, axes } = all[place];
      const [axis] = box.splittable(axes);
      const halves = axis === undefined ? [{ ...all[place], axes: [] }] : await this.of(box.halves(axis), range);
      all[place] = halves[0];
      all.push(...halves.slice(1));
    }
    return positive.length > 0;
  }

  /** For each cell, its share in the gap between the bounds on the distribution. Nothing if that is within the precision. */
  gapsPast(precision: number, share = RESOLUTION): ((cell: Cell) => number) | undefined {
    const { all } = this;
    const middleOf = ({ range: [low, high] }: Cell): number =>
      high - low < Infinity ? (low + high) / 2 : Math.max(low, -high);
    const middles = new Staircase(all, middleOf);
    const [from, to] = [0.05, 0.95].map((share) => middles.past(share));
    const resolution = to - from < Infinity ? share * (to - from) : 0;
    const probes = Array.from({ length: PROBES }, (_, i) => middles.past((i + 1 / 2) / PROBES));
    const coveredBy = ({ range: [low, high] }: Cell): Range =>
      low === high || high - low <= Math.max(resolution, NOISE * Math.min(HUGE, Math.abs(low), Math.abs(high)))
        ? [0, 0]
        : [firstWhere(PROBES, (i) => probes[i] >= low), firstWhere(PROBES, (i) => probes[i] > high)];
    const gaps = new Float64Array(PROBES);
    for (const cell of all) for (let [i, end] = coveredBy(cell); i < end; i++) gaps[i] += cell.chance[1];
    if (gaps.every((gap) => gap <= precision)) return undefined;
    return (cell) => {
      let count = 0;
      for (let [i, end] = coveredBy(cell); i < end; i++) count += Number(gaps[i] > precision);
      return count * cell.chance[1];
    };
  }
}

async function proverFor(question: Question, quantity: Term, scale?: number): Promise<Prover | Rational> {
  const found = await boundingOf(plainTracerFor(question), question.domain, quantity, Rational.ZERO, scale);
  return found ?? fail("unsupported", `${NO_BOUNDS}; ${mention("draws", "100000")} samples it`, quantity.position);
}

/** The chance of each value is bounded within about `precision`. `scale` is a small one of the values. */
export async function spreadOf(
  given: Question,
  quantity: Term,
  data: Data,
  precision: number,
  scale?: number,
): Promise<{ spread: Spread; mean: Range; limit?: Limit }> {
  const priors = wellDefinedSpace(given, data, TAIL);
  const question = priors.questionOf(given);
  const { domain, control, settings } = question;
  const whole = wholeRangeOf(quantity);
  const prover = await control.phase("solve", () => proverFor(question, quantity, scale));
  if (prover instanceof Rational) {
    const range: Range = [prover.toNumber(), prover.toNumber()];
    return { spread: new Spread([{ chance: [1, 1], range }], range), mean: range };
  }
  const cells = new Cells(question, priors, prover, whole);
  const [start, factor] = [control.work, settings.isPrecisionGiven ? GIVEN_FACTOR : 1];
  const isSpent = (share = 1): boolean =>
    cells.all.length * data.parameters.length > factor * MOST_SIDES ||
    control.work - start > share * factor * MOST_STEPS;
  cells.all = await cells.of([domain.space.whole()], whole);
  const halt = await limitIn(async () => {
    for (let gaps; (gaps = cells.gapsPast(precision));) if (isSpent() || !(await cells.halveBy(gaps))) return;
    const finest = FINE_FACTOR * cells.all.length + FINE_BOXES;
    for (let gaps; cells.all.length < finest && !isSpent(FINE_SHARE) && (gaps = cells.gapsPast(precision, 0));)
      if (!(await cells.halveBy(gaps))) break;
    const most = (1 + MEAN_SHARE) * cells.all.length + MEAN_ROUNDS;
    const weightOf = ({ chance, range: [low, high] }: Cell): number =>
      high - low < Infinity ? chance[1] * (high - low) : 0;
    for (let round = 0; round < MEAN_ROUNDS && cells.all.length < most && !isSpent(); round++)
      await cells.halveBy(weightOf, 1 / 2);
  });
  const spread = new Spread(cells.all, whole);
  const isShort = cells.gapsPast(Math.max(precision, settings.precision.toNumber())) !== undefined;
  return {
    spread,
    mean: spread.mean(priors.outside),
    limit: halt ?? (isShort ? shortOf("this distribution") : undefined),
  };
}
