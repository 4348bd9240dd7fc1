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

export const spanText = ({ low, high }: Span): string => bracketText(new Bracket(low, high).toDigits(DIGITS));

export const hasPriors = ({ parameters }: Data): boolean => parameters.some(({ prior }) => prior);

function claimText({ threshold }: DataFinding, holds: boolean): string {
  if (!threshold) return `the property ${holds ? "holds" : "does not hold"}`;
  return `the value is ${SIDES[threshold.relation][holds ? 0 : 1]} ${readable(threshold.bound)}`;
}

/** The one sentence to sign. */
export function statementOf(finding: DataFinding): string {
  const level = `${levelText(finding.data)} confidence`;
  if (finding.kind === "confidence") {
    const { verdict, bounds } = finding;
    if (verdict === "unknown") return `At ${level}, the data do not show whether ${claimText(finding, true)}`;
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
  const lead = `More data (a forecast): those on ${parameter} help most`;
  if (factor === undefined) return [`${lead}, but no amount like those so far would decide it`];
  const rounded = (value: number): string => decimalText(Rational.fromDouble(value), FORECAST_DIGITS);
  const more = rounded(Math.max(1, Math.ceil((factor - 1) * observation.exposure.toNumber())));
  const amount = isForAll
    ? `, but it takes about ${rounded(factor)} times the data on every parameter`
    : `; it takes about ${observation.kind === "count" ? `${more} more trials` : `${rounded((factor - 1) * observation.exposure.toNumber())} more units of time`}`;
  return [`${lead}${amount} to make it ${toward}, if they are like those so far`];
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
    `This takes: ${premises.join(", ")}, and a model that is right`,
  ];
}

export function dataFindingLines(finding: DataFinding): string[] {
  const { estimate, data } = finding;
  const isConfidence = finding.kind === "confidence";
  const place = isConfidence ? "the data as observed" : "the medians of the parameters";
  return [
    ...(isConfidence ? confidenceLines(finding) : beliefLines(finding)),
    ...(estimate ? [`Estimate: ${decimalText(estimate, DIGITS)} at ${place}`] : []),
    ...influenceLines(finding),
    ...(isConfidence ? adviceLines(finding) : []),
    ...groundLines(data, isConfidence),
  ];
}

/** What a design, regions or a verdict say, if they are about all values in the intervals. */
export function intervalLines(result: Result): string[] {
  const { data, kind } = result;
  if (!data || "influences" in result || kind === "error") return [];
  const level = levelText(data);
  const trust = hasPriors(data)
    ? `the parameters lie in them with a chance of at least ${level}`
    : `so with ${level} confidence`;
  const isDesign = kind === "design" && result.designs.length > 0;
  const holds = isDesign ? "this holds" : kind === "design" ? "a design must hold" : "true means true";
  const best = isDesign && result.goal !== "witness";
  return [
    `Data: ${holds} for all values in the intervals; ${trust}`,
    ...(best ? ["Only designs that hold on all of the intervals are compared, each at its worst"] : []),
    ...groundLines(data, true),
  ];
}
