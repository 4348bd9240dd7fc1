/** What follows from data, in plain words. A confidence is a property of the method, so it is never called a chance. */

import type { ConfidenceFinding, Data, DataFinding, Known, Span } from "../../check/data/request.js";
import type { Result } from "../../check/result.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Observation } from "../../statistics/knowledge.js";
import { beliefText, observationText } from "../../statistics/parse.js";
import { aligned } from "../design/text.js";
import { bracketText, decimalText, readable } from "../numbers.js";

const [DIGITS, FORECAST_DIGITS] = [6, 2];
const [LISTED_PARAMETERS, LISTED_INFLUENCES] = [12, 5];

/** How the value stands to the bound if a relation holds, and if it does not. */
const SIDES: Record<string, readonly string[]> = {
  "<": ["below", "at least"],
  "<=": ["at most", "above"],
  ">": ["above", "at most"],
  ">=": ["at least", "below"],
};

/** In full, since a level that is rounded up would promise too much. */
export const levelText = ({ level }: Data): string => `${readable(level.mul(Rational.of(100)))}%`;

/** The nines of a probability such as 0.9999995 do not count. */
const digitsFor = (value: Rational): number => DIGITS + (/^0\.(9{0,11})/.exec(`${value.toNumber()}`)?.[1].length ?? 0);

const outward = (end: Rational): Bracket => new Bracket(end).toDigits(digitsFor(end));

export const spanText = ({ low, high }: Span): string => bracketText(new Bracket(outward(low).low, outward(high).high));

export const hasPriors = ({ parameters }: Data): boolean => parameters.some(({ prior }) => prior);

function claimText({ threshold }: DataFinding, holds: boolean): string {
  if (!threshold) return `the property ${holds ? "holds" : "does not hold"}`;
  return `the value is ${SIDES[threshold.relation][holds ? 0 : 1]} ${readable(threshold.bound)}`;
}

/** The one sentence to sign. */
export function statementOf(finding: DataFinding & { readonly limit?: string }): string {
  const level = `${levelText(finding.data)} confidence`;
  if (finding.kind === "confidence") {
    const { verdict, bounds } = finding;
    const doubt = finding.limit === undefined ? "the data do not show" : "it is not settled so far";
    if (verdict === "unknown") return `At ${level}, ${doubt} whether ${claimText(finding, true)}`;
    return `With ${level}, ${bounds && !verdict ? `the value lies in ${spanText(bounds)}` : claimText(finding, verdict === "true")}`;
  }
  const basis = finding.basis === "proof" ? "proven" : `sampled, with ${level}`;
  return finding.kind === "chance"
    ? `The chance that ${claimText(finding, true)} lies in ${spanText(finding)} (${basis})`
    : `The value has these percentiles (${basis}${finding.basis === "proof" ? "" : " each"})`;
}

function adviceLines({ advice, data }: ConfidenceFinding): string[] {
  const observation = data.parameters.find(({ name }) => name === advice?.parameter)?.observation;
  if (!advice || !observation) return [];
  const { parameter, factor, isForAll, toward } = advice;
  const lead = `Forecast: data on ${parameter} help most`;
  if (factor === undefined) return [`${lead}, but no amount like those so far would decide it`];
  const rounded = (value: number): string => decimalText(Rational.fromDouble(value), FORECAST_DIGITS);
  const more = (factor - 1) * observation.exposure.toNumber();
  const own =
    observation.kind === "count" ? `${rounded(Math.ceil(more))} more trials` : `${rounded(more)} more units of time`;
  const amount = isForAll
    ? `, but not enough; about ${rounded(factor)} times the data on every parameter`
    : `; about ${own}`;
  return [`${lead}${amount}, if like those so far, would give the verdict ${toward}`];
}

function confidenceLines(finding: ConfidenceFinding): string[] {
  const { verdict, bounds } = finding;
  return [
    `Result: ${verdict ? `${verdict}. ` : ""}${statementOf(finding)}`,
    ...(verdict && bounds ? [`Value: in ${spanText(bounds)} on all of the intervals (proven)`] : []),
  ];
}

function beliefLines(finding: Exclude<DataFinding, ConfidenceFinding>): string[] {
  const isSampled = finding.basis === "sampling";
  const rows =
    finding.kind === "chance"
      ? []
      : aligned([
          ...finding.percentiles.map((each) => [`${each.percent}%`, spanText(each)]),
          ["mean", spanText(finding.mean) + (isSampled ? " by the normal approximation" : "")],
        ]);
  const draws = `Sampled: ${finding.data.draws} draws with a fixed seed; this is no proof`;
  return [`Result: ${statementOf(finding)}`, ...rows, ...(isSampled ? [draws] : [])];
}

function influenceLines({ influences }: DataFinding): string[] {
  if (influences.length < 2 || !(influences[0].share > 0)) return [];
  const shares = influences
    .slice(0, LISTED_INFLUENCES)
    .map(({ parameter, share }) => `${parameter} ${Math.round(100 * share)}%`);
  const rest = influences.length - shares.length;
  return [`Shares of the uncertainty (an estimate): ${shares.join(", ")}${rest > 0 ? `, and ${rest} more` : ""}`];
}

function knowledgeText({ observation, prior, posterior }: Known): string {
  const given = [prior && beliefText(prior), observation && observationText(observation)].filter(Boolean);
  return given.join(" and ") + (posterior ? ` give ${beliefText(posterior)}` : "");
}

/** The parameters with their intervals, and what the statement rests on. */
function groundLines(data: Data, hasIntervals: boolean): string[] {
  const { parameters } = data;
  const rows = parameters
    .slice(0, LISTED_PARAMETERS)
    .map((known) => [known.name, knowledgeText(known), ...(hasIntervals ? [spanText(known)] : [])]);
  const rest = parameters.length - rows.length;
  const has = (kind: Observation["kind"]): boolean => parameters.some(({ observation }) => observation?.kind === kind);
  const premises = [
    hasPriors(data) && "independent priors",
    has("count") && "independent trials",
    has("rate") && "constant rates",
  ].filter(Boolean);
  const meaning = `Meaning: intervals made in this way cover the true values for at least ${levelText(data)} of all data sets`;
  return [
    hasIntervals ? "Intervals:" : "Priors:",
    ...aligned(rows),
    ...(rest > 0 ? [`  and ${rest} more, which the JSON report lists`] : []),
    ...(hasPriors(data) ? [] : [meaning]),
    `It assumes: ${premises.join(", ")}, and a model that is right`,
  ];
}

export function dataFindingLines(finding: DataFinding): string[] {
  const { estimate, data } = finding;
  const isConfidence = finding.kind === "confidence";
  const place = isConfidence ? "the data as observed" : "the medians of the parameters";
  return [
    ...(isConfidence ? confidenceLines(finding) : beliefLines(finding)),
    ...(estimate ? [`Estimate: ${decimalText(estimate, digitsFor(estimate))} at ${place}`] : []),
    ...influenceLines(finding),
    ...(isConfidence ? adviceLines(finding) : []),
    ...groundLines(data, isConfidence),
  ];
}

/** That something fails for some values in the intervals is no statement with a confidence, so it is not worded as one. */
function scopeLines(result: Result, data: Data): string[] {
  const level = levelText(data);
  const all = hasPriors(data)
    ? `all values in the intervals, in which the parameters lie with a chance of at least ${level}`
    : `all values in the intervals, and so with ${level} confidence`;
  if (result.kind !== "design")
    return [`Data: true means that it holds for ${all}; false only means that it fails for some of them`];
  if (result.designs.length === 0) return [`Data: a design would have to hold for ${all}`];
  const rivals = "Compared: the designs that hold on all of the intervals, each at its worst there";
  return [`Data: this holds for ${all}`, ...(result.goal === "witness" ? [] : [rivals])];
}

/** For a design, regions or a verdict that are about all values in the intervals. */
export function intervalLines(result: Result): string[] {
  const { data } = result;
  return data && !("influences" in result) ? [...scopeLines(result, data), ...groundLines(data, true)] : [];
}
