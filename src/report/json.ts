/** The JSON report. */

import type { Warning } from "../base/control.js";
import type { Answer, AnswerOf, End, Extras, Label, ModelSummary, Printout, Result, Value } from "../check/result.js";
import type { Formula } from "../circuit/formula.js";
import type { Variable } from "../language/program.js";
import type { Constant } from "../language/syntax.js";
import { formatScalar } from "../polynomial/rational-function.js";
import { Bracket } from "../rational/bracket.js";
import { Rational } from "../rational/rational.js";
import type { Box, Point, Space } from "../regions/box.js";
import { alternativesText } from "../regions/conditions/alternatives.js";
import { dataFindingJson, type DataFindingJson, dataJson, type DataJson } from "./data/json.js";
import { designJson, type FrontJson, type FrontPointJson, type Named } from "./design/json.js";
import { PLAIN, writeTape, type Written } from "./notation.js";
import { significantDigits } from "./numbers.js";

const REPORT_FORMAT = 1;

export interface FunctionJson extends Written {
  readonly numerator?: string;
  readonly denominator?: string;
}

export function functionJson({ tape, expanded }: Formula, names: readonly string[]): FunctionJson {
  if (!expanded) return writeTape(tape, names, PLAIN);
  const [numerator, denominator] = [expanded.numerator.format(names), expanded.denominator.format(names)];
  return {
    definitions: [],
    expression: denominator === "1" ? numerator : expanded.format(names),
    numerator,
    denominator,
  };
}

export function boxJson(box: Box): Record<string, string[]> {
  return Object.fromEntries(box.space.parameters.map(({ name }, axis) => [name, box.range(axis).map(String)]));
}

function pointJson({ names }: Space, point: Point): Record<string, string> {
  return Object.fromEntries(names.map((name, axis) => [name, `${point[axis]}`]));
}

export function stateJson(
  variables: readonly Variable[],
  valuation: readonly number[],
): Record<string, number | boolean> {
  return Object.fromEntries(
    variables.map(({ name, type }, i) => [name, type === "bool" ? valuation[i] !== 0 : valuation[i]]),
  );
}

export function constantsJson(constants: Result["constants"]): Record<string, string | boolean> | undefined {
  return (
    constants &&
    Object.fromEntries([...constants].map(([name, value]) => [name, typeof value === "boolean" ? value : `${value}`]))
  );
}

const count = (value: bigint): number | string => (value > 2n ** 53n ? `${value}` : Number(value));

function modelJson({ type, hasIntervals, states, choices, transitions, parameters }: ModelSummary): object {
  return {
    type,
    states: count(states),
    choices: count(choices),
    transitions: count(transitions),
    parameters,
    intervals: hasIntervals || undefined,
  };
}

/** The model as the functions of an answer see it: without the parameters that follow from others. */
export function modelIn(answer: Answer, model?: ModelSummary): ModelSummary | undefined {
  return model && "space" in answer ? { ...model, parameters: answer.space.names } : model;
}

/** Such as `{ right: "1-left-stay" }`. */
export function derivedJson(answer: Answer): Record<string, string> | undefined {
  if (!answer.derived || !("space" in answer)) return undefined;
  return Object.fromEntries(answer.derived.map(({ name, value }) => [name, formatScalar(value, answer.space.names)]));
}

export function boundsJson(bounds: Bracket): { low: string; high: string; approx: number } {
  return { low: `${bounds.low}`, high: `${bounds.high}`, approx: bounds.middle.toNumber() };
}

function printedJson(extras: Extras | undefined, model?: ModelSummary): object[] | undefined {
  if (!model || !extras?.printouts.length) return undefined;
  const valueJson = (value: Value): unknown => {
    if (value instanceof Bracket) return boundsJson(value);
    return typeof value === "boolean"
      ? value
      : value instanceof Rational
        ? `${value}`
        : functionJson(value, model.parameters);
  };
  return extras.printouts.map(({ filter, rows }: Printout) => ({
    filter,
    states: rows.map(({ number, valuation, value }) => ({
      number,
      state: stateJson(model.variables, valuation),
      value: valueJson(value),
    })),
  }));
}

function endJson({ low, high, polynomial, included }: End, { names }: Space): EndJson {
  return { low: `${low}`, high: `${high}`, polynomial: polynomial?.format(names), included };
}

/** Those that are short enough to write. */
export function conditionsJson({ conditions = [], space }: AnswerOf<"regions">): (Label & { where: string })[] {
  return conditions.flatMap(({ status, function: index, alternatives }) =>
    alternatives ? { status, function: index, where: alternativesText(alternatives, space.names) } : [],
  );
}

function boundariesJson(answer: AnswerOf<"regions">, variables: readonly Variable[]): object {
  const { intervals, examples, changes, space } = answer;
  const conditions = conditionsJson(answer);
  return {
    intervals: intervals?.map(({ from, to, ...label }) => ({
      from: endJson(from, space),
      to: endJson(to, space),
      ...label,
    })),
    conditions: conditions.length > 0 ? conditions : undefined,
    examples: examples?.map(({ verdict, point }) => ({ status: `${verdict}`, point: pointJson(space, point) })),
    changes: changes?.map(({ actions, ...change }) => ({
      ...change,
      actions: actions.map(({ states, ...names }) => ({
        ...names,
        states: states.map((state) => stateJson(variables, state)),
      })),
    })),
  };
}

function nominalJson(answer: Answer): object | undefined {
  if (!answer.nominal || !("space" in answer)) return undefined;
  const { point, value, isExact } = answer.nominal;
  const values =
    typeof value === "boolean" ? { value } : { value: isExact ? `${value}` : undefined, approx: value.toNumber() };
  return { point: pointJson(answer.space, point), ...values };
}

function answerJson(answer: Answer, model?: ModelSummary, digits?: number): object {
  const decimal = (value: Rational): string | undefined =>
    digits === undefined ? undefined : significantDigits(value, digits);
  const valueJson = (value?: Constant | Bracket): object => {
    if (value instanceof Bracket) return boundsJson(value);
    return value instanceof Rational
      ? { value: `${value}`, approx: value.toNumber(), digits: decimal(value) }
      : { value };
  };
  switch (answer.kind) {
    case "model":
      return {};
    case "number":
    case "boolean":
      return valueJson(answer.value);
    case "enclosure":
      return boundsJson(answer.bounds);
    case "range":
      return {
        min: `${answer.min}`,
        max: `${answer.max}`,
        ...(answer.isBound ? { isBound: true } : { minDigits: decimal(answer.min), maxDigits: decimal(answer.max) }),
      };
    case "function":
      return { function: functionJson(answer.function, answer.space.names) };
    case "regions":
      return {
        regions: answer.regions.map(({ box, extras, ...rest }) => ({
          box: boxJson(box),
          ...rest,
          printed: printedJson(extras, model),
        })),
        functions: answer.functions.map((formula) => functionJson(formula, answer.space.names)),
        coverage: `${answer.coverage}`,
        envelope: answer.envelope,
        ...boundariesJson(answer, model?.variables ?? []),
      };
    case "optimum": {
      const { direction, point, value, isBound, bound, approach, space } = answer;
      const approached = approach && { point: pointJson(space, approach.end), ...valueJson(approach.value) };
      const found = { point: pointJson(space, point), ...valueJson(value), isBound };
      return { status: "found", direction, ...found, bound: `${bound}`, approached };
    }
    case "design":
      return designJson(answer, digits);
    case "confidence":
    case "chance":
    case "percentiles":
      return dataFindingJson(answer);
    case "witness": {
      const { status, point, value, isBound, space } = answer;
      return { status, point: point && pointJson(space, point), ...valueJson(value), isBound };
    }
    case "sensitivity": {
      const { point, value, space } = answer;
      const derivatives = answer.derivatives.map(({ parameter, value, elasticity, function: formula, trend }) => ({
        parameter,
        ...valueJson(value),
        ...(elasticity instanceof Bracket
          ? { elasticityBounds: boundsJson(elasticity) }
          : { elasticity: elasticity && `${elasticity}` }),
        trend,
        function: formula && functionJson(formula, space.names),
      }));
      return { point: pointJson(space, point), ...valueJson(value), derivatives };
    }
    case "samples":
      return {
        samples: answer.samples.map(({ point, value, message }) => ({
          point: pointJson(answer.space, point),
          ...valueJson(value),
          message,
        })),
      };
    case "error":
      return { code: answer.code, message: answer.message, ...(answer.bounds && boundsJson(answer.bounds)) };
  }
}

interface ValueJson {
  readonly point?: Record<string, string>;
  readonly value?: string | boolean;
  readonly approx?: number | null;
  readonly low?: string;
  readonly high?: string;
}

export interface RegionJson {
  readonly box: Record<string, string[]>;
  readonly status: string;
  readonly basis?: string;
  readonly function?: number;
}

export interface EndJson {
  readonly low: string;
  readonly high: string;
  readonly polynomial?: string;
  readonly included: boolean;
}

export interface IntervalJson {
  readonly from: EndJson;
  readonly to: EndJson;
  readonly status: string;
  readonly function?: number;
}

/** The fields of a result that other output reads back. */
export interface ResultJson
  extends
    ValueJson,
    Partial<FrontJson>,
    Partial<DataFindingJson>,
    Partial<
      Record<"property" | "name" | "status" | "min" | "max" | "bound" | "coverage" | "code" | "message", string>
    > {
  readonly kind: Exclude<Result["kind"], "design"> | "pareto";
  readonly data?: DataJson;
  readonly worst?: Record<string, string>;
  readonly requirements?: FrontPointJson["requirements"];
  readonly conflict?: readonly Named[];
  readonly constants?: Record<string, string | boolean>;
  readonly function?: FunctionJson;
  readonly functions?: readonly FunctionJson[];
  readonly regions?: readonly RegionJson[];
  readonly envelope?: AnswerOf<"regions">["envelope"];
  readonly intervals?: readonly IntervalJson[];
  readonly assumptions?: readonly string[];
  readonly fullAssumptions?: readonly string[];
  readonly log?: readonly string[];
  readonly isBound?: boolean;
  readonly samples?: readonly (ValueJson & { readonly message?: string })[];
  readonly derivatives?: readonly (ValueJson & {
    readonly parameter: string;
    readonly elasticity?: string;
    readonly elasticityBounds?: ValueJson;
    readonly trend: string;
  })[];
}

export function resultJson(result: Result, digits?: number): ResultJson {
  const kind = result.kind === "design" ? result.goal : result.kind;
  const { property, name, constants, seconds, model, assumptions, fullAssumptions, extras, test } = result;
  const log = "space" in result ? result.space.parameters.flatMap((each) => (each.isLog ? each.name : [])) : undefined;
  return {
    ...{ kind, property, name, constants: constantsJson(constants), seconds, model: model && modelJson(model) },
    ...answerJson(result, modelIn(result, model), digits),
    data: result.data && !("influences" in result) ? dataJson(result.data) : undefined,
    ...{ nominal: nominalJson(result), derived: derivedJson(result), log: log?.length ? log : undefined },
    ...{ assumptions, fullAssumptions, printed: printedJson(extras, model), test },
  };
}

export function reportJson(results: readonly ResultJson[], warnings: readonly Warning[]): object {
  return { format: REPORT_FORMAT, results, warnings };
}
