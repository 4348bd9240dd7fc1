/** Bounds on a value over the intervals of the observed parameters, and the verdict that follows. */

import { fail, type Limit, limitIn } from "../../base/errors.js";
import { makeTerm, type Term } from "../../language/term.js";
import { decimalBetween } from "../../rational/decimals.js";
import { Rational } from "../../rational/rational.js";
import { Space } from "../../regions/box.js";
import { Domain } from "../../regions/domain.js";
import { satisfies } from "../../regions/provers/prover.js";
import { boxLimit } from "../../regions/refiner.js";
import { search } from "../../regions/search/branch-and-bound.js";
import { anyPoint } from "../../regions/search/hunt.js";
import { gapAt, type Landscape, type Tolerance, turned } from "../../regions/search/landscape.js";
import { isProbability, NO_BOUNDS } from "../answers/optimum.js";
import { witness } from "../answers/witness.js";
import { landscapeOf } from "../boxes/landscape.js";
import { attended } from "../boxes/slow-runs.js";
import { plainTracerFor, type Question } from "../question.js";
import type { Finding } from "../result.js";
import type { Threshold } from "../threshold.js";
import { Guesses } from "./guesses.js";
import { Survey } from "./influences.js";
import type { ConfidenceFinding, Data, Influence, Span } from "./request.js";
import { type Subject, subjectOf, wholeRangeOf } from "./subject.js";

/** Each bound is within this share of its extreme, and of so many times the spread of a value that hardly moves, as one near 1 does. */
const TIGHTNESS = 9e-5;
const SPREADS = 8;
const LEAST_SPREAD = 1e-7;
/** An extreme of 0 has no share of itself to go by, so it gets this one of the largest value. */
const NEAR_ZERO = 1e-19;
/** Shortening a bound may add this share of the tolerance. */
const SHORTENING = Rational.of(1, 16);
/** With more parameters, boxes may never get there. So their number times the transitions is limited. */
const FEW_PARAMETERS = 6;
const MOST_BOXES_TIMES_TRANSITIONS = 2e6;
const LEAST_BOXES = 16;
/** What a verdict gets that lies within the tolerance of a bound. */
const CLOSE_CALL_STEPS = 2e9;

const MAP_PRECISION = Rational.of(1, 50);

const CONTRADICTION = "the model is ill-defined for all values within the intervals of the observations";

type Verdict = NonNullable<ConfidenceFinding["verdict"]>;
type Found = Extract<Finding, { kind: "confidence" }>;

interface End {
  readonly bound: Rational;
  /** Some point is proven to get this far. */
  readonly reached?: Rational;
  readonly limit?: Limit;
}

async function endOf(
  question: Question,
  landscape: Landscape,
  quantity: Term,
  toward: 1 | -1,
  tolerance: Tolerance,
): Promise<End> {
  const { length } = question.domain.space.parameters;
  const transitions = question.models.reduced.model.matrix.targets.length;
  const mostBoxes = Math.min(
    boxLimit(length),
    length > FEW_PARAMETERS
      ? Math.max(LEAST_BOXES, Math.floor(MOST_BOXES_TIMES_TRANSITIONS / transitions / length))
      : Infinity,
  );

  const aim = { toward, tolerance, isProbability: isProbability(quantity) };
  const { best, bound, limit } = await search(landscape, aim, mostBoxes);
  if (!best && !limit) fail("model", CONTRADICTION, quantity.position);
  const exact = turned(Rational.fromDouble(bound), toward).max(
    turned(best?.value ?? Rational.fromDouble(bound), toward),
  );
  const slack = gapAt(exact, tolerance).mul(SHORTENING);
  const short = turned(slack.sign > 0 ? decimalBetween(exact, exact.add(slack)) : exact, toward);
  const [least, most] = wholeRangeOf(quantity).map((end) => Rational.fromDouble(end));
  return {
    bound: short.max(least).min(most),
    reached: best?.value,
    limit: limit && {
      ...limit,
      reason: `the bounds are proven, but may be wider than the true range: ${limit.reason}`,
    },
  };
}

/** From the values that the survey has seen. Digits below the `scale` do not matter. */
function aimsFor(influences: readonly Influence[]): { tolerance: Tolerance; scale: number } {
  const values = influences.flatMap(({ atLow, atHigh }) => [atLow, atHigh]);
  const [least, most] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const size = Math.max(most, -least);
  const spread = Math.max(LEAST_SPREAD, Math.min(1, (SPREADS * (most - least)) / size || 1));
  const [absolute, relative] = [NEAR_ZERO * size, TIGHTNESS * spread].map((each) => Rational.fromDouble(each));
  return { tolerance: { absolute, relative }, scale: TIGHTNESS * Math.max(0, least) };
}

function verdictOn({ low, high }: Span, { relation, bound }: Threshold): Verdict {
  const [first, second] = [low, high].map((end) => satisfies(end, relation, bound));
  return first === second ? `${first}` : "unknown";
}

/** By a search for a point with the other verdict. */
async function isAlways(verdict: boolean, question: Question, { holds }: Subject): Promise<boolean | Limit> {
  const term = verdict ? makeTerm({ kind: "apply", operator: "!", operands: [holds] }, "bool", holds.position) : holds;
  const found = await witness({ ...question, term });
  return found.limit ?? (found.kind === "witness" && found.status === "none");
}

async function ofBoolean(question: Question, subject: Subject, data: Data): Promise<Found> {
  const common = { kind: "confidence", data, space: question.domain.space, influences: [] } as const;
  const { point, limit } = await anyPoint(question.domain, question.control);
  if (!point)
    return limit ? { ...common, verdict: "unknown", limit } : fail("model", CONTRADICTION, subject.holds.position);
  // The searches leave out an estimate at which a transition vanishes.
  const estimates = question.domain.space.names.map(
    (name) => data.parameters.find((each) => each.name === name)?.estimate.toNumber() ?? NaN,
  );
  const seen = await new Guesses(question, subject.holds).at(estimates);
  for (const verdict of [true, false].filter((each) => seen !== Number(!each))) {
    const found = await isAlways(verdict, question, subject);
    if (found === true) return { ...common, verdict: `${verdict}` };
    if (found) return { ...common, verdict: "unknown", limit: found };
  }
  return { ...common, verdict: "unknown" };
}

async function confidenceIn(question: Question, data: Data): Promise<Found> {
  const { control, domain } = question;
  const subject = subjectOf(question);
  const { quantity, threshold } = subject;
  if (!quantity) return ofBoolean(question, subject, data);
  const survey = new Survey(question, quantity, data);
  const { estimate, influences } = await survey.findings();
  const { tolerance, scale } = aimsFor(influences);
  const landscape = await landscapeOf(plainTracerFor(question), question, quantity, Rational.ZERO, scale);
  if (!landscape)
    return threshold ? ofBoolean(question, subject, data) : fail("unsupported", NO_BOUNDS, quantity.position);

  const ends: End[] = [];
  for (const [side, toward] of ([-1, 1] as const).entries()) {
    // No events put the estimate where a transition vanishes, which the search leaves out. The bounds then reach out to it.
    const isAtEnd = estimate?.toNumber() === wholeRangeOf(quantity)[side];
    if (estimate && isAtEnd) ends.push({ bound: estimate });
    else if (landscape instanceof Rational) ends.push({ bound: landscape });
    else ends.push(await control.phase("search", () => endOf(question, landscape, quantity, toward, tolerance)));
  }
  const seen = data.parameters.some(({ low, high, estimate }) => estimate.equals(low) || estimate.equals(high))
    ? estimate
    : undefined;
  const bounds = { low: ends[0].bound.min(seen ?? ends[0].bound), high: ends[1].bound.max(seen ?? ends[1].bound) };
  const found: Found = {
    ...{ kind: "confidence", data, space: domain.space, bounds, estimate, influences },
    ...(threshold && { threshold: { relation: threshold.relation, bound: threshold.bound } }),
    limit: ends[0].limit ?? ends[1].limit,
  };
  if (!threshold) return found;
  let verdict = verdictOn(bounds, threshold);
  let advice: Found["advice"];
  const lateLimit = await limitIn(async () => {
    const [low, high] = ends.map(({ reached }) => reached);
    const isClose = verdict === "unknown" && low && high && !found.limit && !seen;
    const likely = isClose ? verdictOn({ low, high }, threshold) : "unknown";
    const proof = (): Promise<boolean | Limit> => isAlways(likely === "true", question, subject);
    if (likely !== "unknown" && (await control.attempt(proof, CLOSE_CALL_STEPS)) === true) verdict = likely;
    if (verdict === "unknown") advice = await survey.advice(threshold);
  });
  return { ...found, verdict, advice, limit: found.limit ?? lateLimit };
}

/** The regions of a Boolean property around the intervals, or on the ranges that the user gave. */
async function mapOf(question: Question, data: Data, views: Space): Promise<Found["map"]> {
  const space = new Space(
    data.parameters.map(({ name, low, high, observation }) => {
      const [view, width] = [views.parameters.find((each) => each.name === name), high.sub(low)];
      const top = observation?.kind === "count" ? Rational.ONE : Rational.INFINITY;
      if (view) return { name, low: view.low.min(low), high: view.high.max(high), isLog: view.isLog && low.sign > 0 };
      return { name, low: low.sub(width).max(Rational.ZERO), high: high.add(width).min(top) };
    }),
  );
  const { findRegions } = await import("../answers/regions.js");
  const { isPrecisionGiven, precision } = question.settings;
  const settings = {
    ...question.settings,
    onDraft: undefined,
    precision: isPrecisionGiven ? precision : MAP_PRECISION,
  };
  const found = await findRegions({ ...question, settings, domain: new Domain(space, question.domain.all) });
  return found.kind === "regions" ? { space, regions: found.regions } : undefined;
}

export async function confidence(question: Question, data: Data, views: Space): Promise<Finding> {
  const { term, domain, settings, control } = question;
  // The intervals for several outcomes of one choice may well add up to more than 1.
  const single = domain.all.filter(({ value }) => value.variables.length === 1);
  new Domain(domain.space, single).warnIfIllDefined(control);
  const found = (await attended(question, "search", (flat) => confidenceIn(flat, data))) as Found;
  if (!settings.isDrawn || term.type !== "bool" || data.parameters.length > 2 || found.derived || found.limit)
    return found;
  let map: Found["map"];
  const limit = await limitIn(async () => (map = await mapOf(question, data, views)));
  return { ...found, map, limit };
}
