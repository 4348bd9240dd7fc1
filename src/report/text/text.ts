/** Results as text. */

import type { AnswerOf, Extras, ModelSummary, Result, Trend, Value } from "../../check/result.js";
import type { Constant } from "../../language/syntax.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Box } from "../../regions/box.js";
import { dataFindingLines, intervalLines } from "../data/text.js";
import { designLines } from "../design/text.js";
import { derivedJson, modelIn } from "../json.js";
import { approximately, bracketText, readable, roundedText, shortestIn, significantDigits } from "../numbers.js";
import { boxText, factoredText, formulaText, pointText } from "./formula-text.js";
import { regionLines } from "./regions-text.js";

const LISTED_ASSUMPTIONS = 12;
const ELASTICITY_DIGITS = 4;
const SHORT_LINE = 120;
const WORTHWHILE_SHARE = 0.7;

export function modelText({ type, hasIntervals, states, choices, transitions, parameters }: ModelSummary): string {
  const counts = [`${states} states`, ...(type === "mdp" ? [`${choices} choices`] : []), `${transitions} transitions`];
  const shown =
    parameters.length > LISTED_ASSUMPTIONS ? `${parameters.length} parameters` : `parameters ${parameters.join(", ")}`;
  return `${hasIntervals ? "interval " : ""}${type.toUpperCase()}, ${[...counts, ...(parameters.length > 0 ? [shown] : [])].join(", ")}`;
}

function printoutLines(
  blocks: readonly { box?: Box; extras?: Extras }[],
  { variables, parameters }: ModelSummary,
): string[] {
  const valueText = (value: Value): string =>
    typeof value === "boolean"
      ? `${value}`
      : value instanceof Bracket
        ? bracketText(value)
        : value instanceof Rational
          ? `${value} (${approximately(value)})`
          : formulaText(value, parameters);
  const stateText = (valuation: readonly number[]): string =>
    `${valuation.map((value, i) => (variables[i].type === "bool" ? value !== 0 : value))}`;
  const printing = blocks.filter(({ extras }) => extras?.printouts.length);
  return (printing.at(0)?.extras?.printouts ?? []).flatMap(({ filter, includesZeros }, i) => [
    `Results (${includesZeros ? "including zeros" : "non-zero only"}) for filter ${filter}:`,
    ...printing.flatMap(({ box, extras }) => [
      ...(box ? [`${boxText(box)}:`] : []),
      ...(extras?.printouts.at(i)?.rows ?? []).map(
        ({ number, valuation, value }) => `${number}:(${stateText(valuation)})=${valueText(value)}`,
      ),
    ]),
  ]);
}

export const TRENDS: Record<Trend, string> = {
  rises: "proven to rise over the space",
  falls: "proven to fall over the space",
  constant: "no effect",
  neither: "rises in places and falls in others",
  unknown: "no trend is proven",
};

const proven = (bounds: Bracket): string => `${bracketText(bounds)} (proven)`;

function exactly(value?: Constant | Bracket): string {
  if (value instanceof Bracket) return proven(value);
  return value === undefined
    ? "ill-defined"
    : `${value} (exact)${value instanceof Rational ? ` (${approximately(value)})` : ""}`;
}

/** The value at an optimum or a witness. */
function reached({ value, isBound }: { value?: Constant; isBound?: boolean }, isLeast: boolean): string {
  return isBound ? `at ${isLeast ? "least" : "most"} ${(value as Rational).toNumber()} (proven)` : exactly(value);
}

function approachLines({ approach, point, space }: AnswerOf<"optimum">): string[] {
  if (!approach) return [];
  const { end, value } = approach;
  const ways = space.names.flatMap((name, axis) => (end[axis].equals(point[axis]) ? [] : `${name} → ${end[axis]}`));
  const limit = value.isFinite ? exactly(value) : `${value}`;
  return [`Limit: ${limit} is approached as ${ways.join(", ")}, which the assumptions exclude`];
}

/** The derivatives by the size of their elasticities, in which the units of the parameters have no say. */
export function byElasticity({ derivatives }: AnswerOf<"sensitivity">): AnswerOf<"sensitivity">["derivatives"] {
  const sizeOf = (value: Rational | Bracket = Rational.ZERO): Rational => shortestIn(value).abs();
  return derivatives.toSorted((a, b) => sizeOf(b.elasticity).compare(sizeOf(a.elasticity)));
}

function elasticityLines(result: AnswerOf<"sensitivity">): string[] {
  const texts = byElasticity(result).flatMap(({ parameter, elasticity }) =>
    elasticity ? `${parameter} ${roundedText(elasticity, ELASTICITY_DIGITS)}` : [],
  );
  return texts.length > 0 ? [`Elasticities (the change in % for 1% more): ${assumptionsText(texts)}`] : [];
}

/** Such as `loss=0.1: 0.999`. */
export function nominalText(result: Result): string | undefined {
  if (!result.nominal || !("space" in result)) return undefined;
  const { point, value, isExact } = result.nominal;
  const shown = typeof value === "boolean" ? value : isExact ? readable(value) : `~${readable(value)}`;
  return `${pointText(result.space, point)}: ${shown}`;
}

export const nominalLines = (result: Result): string[] =>
  result.nominal ? [`At the model's own ${nominalText(result)}`] : [];

export function answerLines(result: Result, digits?: number): string[] {
  const decimals = (...values: Rational[]): string[] =>
    digits === undefined
      ? []
      : [`To ${digits} digits: ${values.map((value) => significantDigits(value, digits)).join(" to ")}`];
  switch (result.kind) {
    case "model":
      return [];
    case "error":
      return result.bounds ? [`Bounds: ${proven(result.bounds)}`] : [];
    case "enclosure":
      return [`Result: ${proven(result.bounds)}`];
    case "number":
      return [`Result: ${exactly(result.value)}`, ...decimals(result.value)];
    case "boolean":
      return [`Result: ${result.value} (exact)`];
    case "range": {
      const { min, max } = result;
      if (result.isBound) return [`Result: the values range over ${proven(new Bracket(min, max))}`];
      return [`Result: [${min},${max}] (exact) ([${approximately(min)},${approximately(max)}])`, ...decimals(min, max)];
    }
    case "function": {
      const { space, function: formula } = result;
      const factored = factoredText(formula, space.names);
      const line = `Result: ${boxText(space.whole())}: ${formulaText(formula, space.names)} (exact)`;
      // A long function is not printed twice for the sake of a few letters.
      const isWorthIt = factored && factored.length < Math.max(SHORT_LINE, WORTHWHILE_SHARE * line.length);
      return [line, ...(isWorthIt ? [`Factored: ${factored}`] : [])];
    }
    case "regions":
      return regionLines(result, result.model?.variables);
    case "optimum": {
      const { direction, point, value, bound, space } = result;
      const beyond = direction === "max" ? "above" : "below";
      return [
        `Result: ${reached(result, direction === "max")} at ${space.describe(point)}`,
        ...(result.isBound ? [] : decimals(value)),
        ...approachLines(result),
        `Bound: no point is ${beyond} ${bound} (${approximately(bound)})`,
      ];
    }
    case "witness": {
      const { status, point, space } = result;
      if (!point) return [status === "none" ? "Result: no point satisfies the property (exact)" : "Result: unknown"];
      return [`Result: found ${space.describe(point)}`, `Value there: ${reached(result, result.direction === "max")}`];
    }
    case "design": {
      const reading = result.goal === "optimum" ? result.designs.at(0)?.objectives[0] : undefined;
      return [...designLines(result), ...(reading && !reading.isBound ? decimals(reading.value) : [])];
    }
    case "confidence":
    case "chance":
    case "percentiles":
      return dataFindingLines(result);
    case "sensitivity":
      return [
        `Result: ${exactly(result.value)} at ${result.space.describe(result.point)}`,
        ...result.derivatives.flatMap(({ parameter, value, trend, function: formula }) => [
          `d/d${parameter}: ${value instanceof Bracket ? proven(value) : `${value} (${approximately(value)})`} there; ${TRENDS[trend]}`,
          ...(formula
            ? [`  = ${factoredText(formula, result.space.names) ?? formulaText(formula, result.space.names)}`]
            : []),
        ]),
        ...elasticityLines(result),
      ];
    case "samples":
      return result.samples.flatMap(({ point, value, message }) => [
        `Result at ${result.space.describe(point)}: ${message === undefined ? exactly(value) : `no value: ${message}`}`,
        ...(value instanceof Rational ? decimals(value) : []),
      ]);
  }
}

export function assumptionsText(assumptions: readonly string[]): string {
  const more = assumptions.length - LISTED_ASSUMPTIONS;
  return assumptions.slice(0, LISTED_ASSUMPTIONS).join(", ") + (more > 0 ? `, and ${more} more` : "");
}

export function assumptionLines(result: Result): string[] {
  const derived = Object.entries(derivedJson(result) ?? {}).map(([name, value]) => `${name} = ${value}`);
  return [
    ...intervalLines(result),
    ...(derived.length > 0 ? [`With: ${assumptionsText(derived)}`] : []),
    ...(result.assumptions?.length ? [`Assuming: ${assumptionsText(result.assumptions)}`] : []),
  ];
}

export function constantsText(constants: Result["constants"]): string {
  return [...(constants ?? [])].map(([name, value]) => `${name}=${value}`).join(", ");
}

/** Errors are left out: they go to standard error. `previous` is the result before, whose heading is not repeated. */
export function resultText(result: Result, previous?: Result, digits?: number): string {
  const { model, constants, property, name, test } = result;
  const lines = previous ? [""] : [];
  if (!previous || previous.constants !== constants) {
    if (constants?.size) lines.push(`Constants: ${constantsText(constants)}`);
    if (model) lines.push(`Model: ${modelText(model)}`);
  }
  if (property !== undefined) lines.push(`Property: ${name === undefined ? "" : `"${name}": `}${property}`);
  const blocks =
    result.kind === "regions"
      ? result.regions
      : [{ extras: result.extras, box: "space" in result ? result.space.whole() : undefined }];
  const verdict = test
    ? [`Testing result: ${{ passed: "PASS", failed: "FAIL", untested: "NOT TESTED" }[test.status]}`]
    : [];
  const all = lines.concat(
    model ? printoutLines(blocks, modelIn(result, model) as ModelSummary) : [],
    answerLines(result, digits),
    nominalLines(result),
    assumptionLines(result),
    verdict,
  );
  return all.map((line) => `${line}\n`).join("");
}
