/** The fields of the library's results, from the checker's. The long lists are converted when they are first read. */

import type { Extras, Value as Found, End as FoundEnd, Label, Result as Outcome } from "../../check/result.js";
import type { Formula } from "../../circuit/formula.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Space } from "../../regions/box.js";
import { conditionsJson, derivedJson } from "../../report/json.js";
import { shortestIn } from "../../report/numbers.js";
import { schedulerEntries } from "../../report/scheduler.js";
import { type Exact, fromConstant, fromPoint, toExact, toFraction } from "../numbers.js";
import { boundsOf, dataFields, intervalFields } from "./data-fields.js";
import { designFields } from "./design-fields.js";
import { ParametricFunction } from "./parametric-function.js";
import type { AnyResult, Bounds, Details, End, Presentable, Region, Samples, Value } from "./result-types.js";

type Fields<Each = AnyResult> = Each extends unknown ? Omit<Each, keyof Presentable | "valueAt"> : never;

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

const valueWithin = (value: Rational | Bracket): { value: Exact } & Partial<Bounds> => ({
  value: toExact(shortestIn(value)),
  ...(value instanceof Bracket && boundsOf(value)),
});

/** With `hasValues`, the last printout is that of all states. */
function detailsOf(outcome: Outcome, extras: Extras | undefined, hasValues: boolean): Details {
  const valueOf = (value: Found): Value =>
    typeof value === "boolean" || value instanceof Rational || !("space" in outcome)
      ? fromConstant(value as Rational | boolean)
      : new ParametricFunction(value as Formula, outcome.space, outcome.fullAssumptions ?? outcome.assumptions);
  const rows = hasValues ? extras?.printouts.at(-1)?.rows : undefined;
  const found = rows?.toSorted((a, b) => a.state - b.state).map(({ value }) => value);
  const details: Details = !found
    ? {}
    : found[0] instanceof Bracket
      ? { enclosures: (found as Bracket[]).map(boundsOf) }
      : { values: found.map(valueOf) };
  const scheduler = extras?.scheduler;
  if (!scheduler) return details;
  const get = once(() => schedulerEntries(scheduler, outcome.model?.variables ?? []));
  return Object.defineProperty(details, "scheduler", { get, enumerable: true });
}

type Regions = Outcome & { kind: "regions" };

function boundariesOf(outcome: Regions, functions: readonly ParametricFunction[]): object {
  const { intervals, envelope, space } = outcome;
  const endOf = ({ low, high, polynomial, included }: FoundEnd): End => ({
    ...{ low: toFraction(low), high: toFraction(high), included },
    ...(polynomial && { polynomial: polynomial.format(space.names) }),
  });
  const labelOf = ({ status, function: index }: Label): object => ({ status, function: functions[index ?? -1] });
  const conditions = conditionsJson(outcome).map((condition) => ({ ...labelOf(condition), where: condition.where }));
  return {
    ...(intervals && {
      intervals: intervals.map((each) => ({ from: endOf(each.from), to: endOf(each.to), ...labelOf(each) })),
    }),
    ...(conditions.length > 0 && { conditions }),
    ...(envelope && { envelope: { ...envelope, functions: envelope.functions.map((index) => functions[index]) } }),
  };
}

function regionsOf(outcome: Regions, functions: readonly ParametricFunction[], hasValues: boolean): Region[] {
  const { space } = outcome;
  const known = new Map<Extras | undefined, Details>();
  return outcome.regions.map(({ box, status, basis, function: index, extras }) => {
    if (!known.has(extras)) known.set(extras, detailsOf(outcome, extras, hasValues));
    return {
      box: Object.fromEntries(space.names.map((name, axis) => [name, box.range(axis).map(toFraction)])) as never,
      status,
      basis,
      function: index === undefined ? undefined : functions[index],
      ...known.get(extras),
    };
  });
}

function samplesOf({ samples, space }: Outcome & { kind: "samples" }): Samples["samples"] {
  return samples.map(({ point, value, message }) => ({
    point: fromPoint(space.names, point),
    ...(value instanceof Bracket ? boundsOf(value) : { value: value === undefined ? undefined : fromConstant(value) }),
    ...(message !== undefined && { message }),
  }));
}

function ownFieldsOf(outcome: Outcome, hasValues: boolean): Fields {
  const { assumptions = [], limit } = outcome;
  const parametric = { assumptions, limit, ...(outcome.derived && { derived: derivedJson(outcome) }) };
  const ifParametric = outcome.assumptions && { assumptions };
  const functionOf = (formula: Formula, space: Space): ParametricFunction =>
    new ParametricFunction(formula, space, outcome.fullAssumptions ?? assumptions);
  switch (outcome.kind) {
    case "error":
      return {
        kind: "error",
        code: outcome.code,
        message: outcome.message,
        ...(outcome.bounds && boundsOf(outcome.bounds)),
      };
    case "enclosure":
      return { kind: "enclosure", ...boundsOf(outcome.bounds) };
    case "model": {
      const { states, choices, transitions } = outcome.model ?? {};
      const counts = { stateCount: Number(states), choiceCount: Number(choices), transitionCount: Number(transitions) };
      return { kind: "model", ...counts, ...ifParametric };
    }
    case "number":
      return { kind: "number", value: toExact(outcome.value) };
    case "boolean":
      return { kind: "boolean", value: outcome.value, ...ifParametric };
    case "range":
      return {
        kind: "range",
        min: toExact(outcome.min),
        max: toExact(outcome.max),
        ...(outcome.isBound && { isBound: true }),
      };
    case "function": {
      const value = functionOf(outcome.function, outcome.space);
      return { kind: "function", function: value, value, ...parametric };
    }
    case "regions": {
      const functions = outcome.functions.map((formula) => functionOf(formula, outcome.space));
      const regions = once(() => regionsOf(outcome, functions, hasValues));
      return {
        kind: "regions",
        get regions() {
          return regions();
        },
        coverage: toFraction(outcome.coverage),
        ...boundariesOf(outcome, functions),
        ...parametric,
      };
    }
    case "samples": {
      const samples = once(() => samplesOf(outcome));
      return {
        kind: "samples",
        get samples() {
          return samples();
        },
        ...parametric,
      };
    }
    case "optimum": {
      const { space, approach, isBound } = outcome;
      const [point, value, bound] = [
        fromPoint(space.names, outcome.point),
        toExact(outcome.value),
        toExact(outcome.bound),
      ];
      const approached = approach && { point: fromPoint(space.names, approach.end), value: toExact(approach.value) };
      return {
        kind: "optimum",
        status: "found",
        point,
        value,
        ...(isBound && { isBound }),
        bound,
        ...(approached && { approached }),
        ...parametric,
      };
    }
    case "witness": {
      const { status, point = [], value = true, isBound, space } = outcome;
      if (status !== "found") return { kind: "witness", status, ...parametric };
      const found = { point: fromPoint(space.names, point), value: fromConstant(value), ...(isBound && { isBound }) };
      return { kind: "witness", status, ...found, assumptions };
    }
    case "design":
      return { ...designFields(outcome), ...parametric } as Fields;
    case "confidence":
    case "chance":
    case "percentiles":
      return { ...dataFields(outcome), ...parametric } as Fields;
    case "sensitivity": {
      const { space, point, value } = outcome;
      const derivatives = outcome.derivatives.map(({ function: formula, ...rest }) => ({
        ...rest,
        ...valueWithin(rest.value),
        elasticity: rest.elasticity && toExact(shortestIn(rest.elasticity)),
        ...(rest.elasticity instanceof Bracket && { elasticityBounds: boundsOf(rest.elasticity) }),
        function: formula && functionOf(formula, space),
      }));
      return {
        kind: "sensitivity",
        point: fromPoint(space.names, point),
        ...valueWithin(value),
        derivatives,
        ...parametric,
      };
    }
  }
}

export function fieldsOf(outcome: Outcome, hasValues: boolean): Fields {
  const details = Object.getOwnPropertyDescriptors(detailsOf(outcome, outcome.extras, hasValues));
  const fields = Object.defineProperties(ownFieldsOf(outcome, hasValues), details);
  return outcome.data && !("influences" in outcome)
    ? Object.assign(fields, { data: intervalFields(outcome.data) })
    : fields;
}
