/** Picks the kind of answer for a property of parameters that are known from data. */

import { asParamarkError, limitIn } from "../../base/errors.js";
import { RELATIONS } from "../../language/traits.js";
import { Rational } from "../../rational/rational.js";
import type { Space } from "../../regions/box.js";
import type { Analysis } from "../answer.js";
import { isQualitative } from "../property-shape.js";
import { plainTracerFor, type Question } from "../question.js";
import type { Finding } from "../result.js";
import type { Threshold } from "../threshold.js";
import { chanceOf } from "./chance.js";
import { confidence } from "./confidence.js";
import { Draws } from "./draws.js";
import { Guesses } from "./guesses.js";
import { Survey } from "./influences.js";
import { spreadOf } from "./percentiles.js";
import { checkPriors } from "./prior-space.js";
import type { CurvePoint, Data, Influence } from "./request.js";
import { PERCENTS, spanOf } from "./spread.js";
import { subjectOf, wholeRangeOf } from "./subject.js";

/** Unless a precision is given, one function of so few parameters gets these, which cost next to nothing. */
const FEW_PARAMETERS = 2;
const FINE_CHANCE = Rational.of(1, 100);
const FINE_CURVE = Rational.of(1, 50);
const CURVE_PRECISION = 0.05;
/** A guessed value may be off by this share. */
const CLOSE = 2e-6;

const scaleOf = (influences: readonly Influence[]): number =>
  influences.reduce(
    (least, { atLow, atHigh }) => Math.min(least, Math.abs(atLow), Math.abs(atHigh)),
    Number.MAX_VALUE,
  ) * Number(influences.length > 0);

async function believed(question: Question, data: Data): Promise<Finding> {
  const { term, domain, settings } = question;
  checkPriors(question, data);
  const { quantity, threshold, holds } = subjectOf(question);
  const survey = quantity && new Survey(question, quantity, data);
  const surveyed = (await survey?.findings()) ?? { influences: [] };
  const common = {
    ...{ ...surveyed, data, space: domain.space },
    threshold: threshold && { relation: threshold.relation, bound: threshold.bound },
  };
  const isVerdict = term.type === "bool";

  if (data.draws) {
    // The graph decides a threshold of 0 or 1, which doubles cannot.
    const compares = threshold && !isQualitative(term);
    const guesses = survey && (compares || !isVerdict) ? survey.guesses : new Guesses(question, holds);
    const verdictAt = compares
      ? judgeOf(threshold, () => new Guesses(question, holds))
      : (_: unknown, value: number) => value;
    const draws = await Draws.of(question, guesses, data, isVerdict ? verdictAt : undefined);
    const curve = compares || !isVerdict ? draws.curve() : undefined;
    const sampled = {
      ...common,
      basis: "sampling",
      curve,
      limit: draws.limit,
      data: { ...data, draws: draws.count },
    } as const;
    if (isVerdict) return { ...sampled, kind: "chance", ...draws.chance() };
    const whole = wholeRangeOf(term);
    const percentiles = PERCENTS.map((percent) => ({ percent, ...spanOf(...draws.quantile(percent / 100, whole)) }));
    return { ...sampled, kind: "percentiles", percentiles, mean: spanOf(...draws.mean(whole)) };
  }

  const isCheap =
    data.parameters.length <= FEW_PARAMETERS && !!quantity && plainTracerFor(question).isUniform(quantity);
  const precision = isCheap && !settings.isPrecisionGiven ? (isVerdict ? FINE_CHANCE : FINE_CURVE) : settings.precision;
  const scale = scaleOf(surveyed.influences);
  if (!isVerdict) {
    const { spread, mean, limit } = await spreadOf(question, term, data, precision.toNumber(), scale);
    const percentiles = PERCENTS.map((percent) => ({ percent, ...spanOf(...spread.quantile(percent / 100)) }));
    return {
      ...common,
      kind: "percentiles",
      basis: "proof",
      percentiles,
      mean: spanOf(...mean),
      curve: spread.curve(),
      limit,
    };
  }
  const chance = await chanceOf(question, data, precision);
  let curve: CurvePoint[] | undefined;
  const lateLimit = await limitIn(async () => {
    if (!settings.isDrawn || !quantity || chance.limit) return;
    const drawn = { ...question, settings: { ...settings, isPrecisionGiven: false } };
    curve = (
      await spreadOf(drawn, quantity, data, isCheap ? FINE_CURVE.toNumber() : CURVE_PRECISION, scale).catch(
        unlessUnsupported,
      )
    )?.spread.curve();
  });
  return { ...common, kind: "chance", basis: "proof", ...chance, curve, limit: chance.limit ?? lateLimit };
}

/** A guessed value decides a threshold unless it is close. The property itself is asked then, which knows a tie when it sees one. */
function judgeOf({ relation, bound }: Threshold, guessesOf: () => Guesses) {
  const limit = bound.toNumber();
  let verdicts: Guesses | undefined;
  const margin = CLOSE * (Math.abs(limit) || CLOSE);
  return (point: readonly number[], value: number): number | Promise<number> =>
    Math.abs(value - limit) > margin
      ? Number(RELATIONS[relation].toward * (value - limit) > 0)
      : (verdicts ??= guessesOf()).at(point);
}

function unlessUnsupported(error: unknown): undefined {
  if (asParamarkError(error).code !== "unsupported") throw error;
}

/** `views` has the ranges on which the user wants some of the parameters drawn. */
export function dataAnalysis(data: Data, views: Space): Analysis {
  const hasPriors = data.parameters.some(({ prior }) => prior);
  const analyse: Analysis = (question) => (hasPriors ? believed(question, data) : confidence(question, data, views));
  return Object.assign(analyse, { seesToFlaws: true });
}
