/** The library's results: plain objects with a few methods that are not enumerable, and a hidden link to what was found. */

import type { Warning } from "../../base/control.js";
import { fail } from "../../base/errors.js";
import type { Result as Outcome } from "../../check/result.js";
import type { Constant } from "../../language/syntax.js";
import { middleOf } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import { mainReading } from "../../report/design/json.js";
import { resultJson } from "../../report/json.js";
import { answerLines, assumptionLines, modelText, nominalLines } from "../../report/text/text.js";
import { calling } from "../call.js";
import { type Exact, fromConstant, INSPECT, toFraction, toPoint } from "../numbers.js";
import { NAMES, type PointLike, type RunOptions } from "../options/options.js";
import type { AnyDesignResult } from "./design-types.js";
import { fieldsOf } from "./result-fields.js";
import type { AnyResult, Details, Presentable, RunResult } from "./result-types.js";

/** What a result was made from, and the warnings that arose on the way. */
export interface Origin {
  readonly outcome: Outcome;
  readonly warnings: readonly Warning[];
}

const ORIGIN = Symbol("origin");

export function originOf(result: AnyResult | AnyDesignResult): Origin {
  const origin = (result as { [ORIGIN]?: Origin } | undefined)?.[ORIGIN];
  return origin ?? fail("usage", "expected a result as paramark returns it; a copy of one will not do");
}

function refuse(result: AnyResult, wanted: string): never {
  if (result.kind === "error") fail(result.code, result.message);
  return fail(
    "usage",
    `expected ${wanted}, but the result is of the kind ${result.kind}: ${`${result}`.split("\n")[0].slice(0, 80)}`,
  );
}

function numberIn(result: AnyResult, wanted: string): Rational {
  const { outcome } = originOf(result);
  const design = outcome.kind === "design" && outcome.goal !== "pareto" && outcome.designs.at(0);
  const found = design ? mainReading(design) : outcome;
  return "value" in found && found.value instanceof Rational ? found.value : refuse(result, wanted);
}

function textOf(this: AnyResult): string {
  const { outcome } = originOf(this);
  if (outcome.kind === "error") return [...answerLines(outcome), `error: ${outcome.message}`].join("\n");
  const lines = outcome.kind === "model" && outcome.model ? [modelText(outcome.model)] : answerLines(outcome);
  const limit = outcome.limit === undefined ? [] : [`Incomplete: ${outcome.limit}`];
  return [...lines, ...nominalLines(outcome), ...assumptionLines(outcome), ...limit]
    .join("\n")
    .replace(/^Result: /, "");
}

const textOfNumber = (value: Exact): string => (typeof value === "number" ? `${value}` : value.toFraction());

function valueAt(this: AnyResult, given: PointLike, options: RunOptions = {}): Promise<Exact | boolean | undefined> {
  const { outcome } = originOf(this);
  return calling("valueAt", options, NAMES.run, async ({ control }) => {
    const found = await outcome.valueAt?.(toPoint(outcome.model?.parameters ?? [], given), control);
    const [sample] = found?.kind === "samples" ? found.samples : [];
    if (!sample) fail("limit", found?.limit ?? "there is no value");
    return sample.value === undefined ? undefined : fromConstant(sample.value as Constant);
  });
}

const METHODS: Presentable & ThisType<AnyResult & Details> & { [INSPECT]: () => string } = {
  as(kind) {
    return this.kind === kind ? (this as never) : refuse(this, `a result of the kind ${kind}`);
  },
  asFraction() {
    const value = numberIn(this, "a fraction");
    return value.isFinite ? toFraction(value) : refuse(this, "a fraction");
  },
  asNumber() {
    const { outcome } = originOf(this);
    if (outcome.kind === "sensitivity") return middleOf(outcome.value).toNumber();
    if (outcome.kind === "chance") return outcome.low.add(outcome.high).toNumber() / 2;
    return (outcome.kind === "enclosure" ? outcome.bounds.middle : numberIn(this, "a number")).toNumber();
  },
  toString: textOf,
  [INSPECT]: textOf,
  toJSON() {
    const { outcome } = originOf(this);
    const values = this.values?.map((value) => (typeof value === "number" ? `${value}` : value));
    const enclosures = this.enclosures?.map(({ low, high }) => ({ low: textOfNumber(low), high: textOfNumber(high) }));
    return {
      ...resultJson(outcome),
      limit: outcome.limit,
      scheduler: this.scheduler,
      ...(values && { values, printed: undefined }),
      ...(enclosures && { enclosures, printed: undefined }),
    };
  },
};

const HIDDEN_METHODS: PropertyDescriptorMap = Object.fromEntries(
  Reflect.ownKeys(METHODS).map((name) => [
    name,
    { value: Reflect.get(METHODS, name), writable: true, configurable: true },
  ]),
);

export function resultOf(origin: Origin, hasValues = false): AnyResult {
  const result = Object.defineProperties(fieldsOf(origin.outcome, hasValues), HIDDEN_METHODS);
  if (origin.outcome.valueAt)
    Object.defineProperty(result, "valueAt", { value: valueAt, writable: true, configurable: true });
  return Object.defineProperty(result, ORIGIN, { value: origin }) as AnyResult;
}

export function runResultOf(origin: Origin): RunResult {
  const { property, name, constants = [], limit, test } = origin.outcome;
  const values = Object.fromEntries(Array.from(constants, ([name, value]) => [name, fromConstant(value)]));
  return Object.assign(resultOf(origin), { property, name, constants: values, limit, test });
}
