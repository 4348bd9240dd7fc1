import type { Warning } from "../base/control.js";
import { fail } from "../base/errors.js";
import { mention } from "../base/mention.js";
import { build, buildWhole, builtFrom } from "../check/engines.js";
import { nominalPoint } from "../check/nominal.js";
import { stopCondition } from "../check/property-shape.js";
import { checkNames } from "../check/run.js";
import { readContent } from "../formats/formats.js";
import { inputOfBytes } from "../formats/input.js";
import { UNBOUND } from "../language/bindings.js";
import { scopeOf } from "../language/check-program.js";
import { evaluate } from "../language/evaluate.js";
import { parseExpression } from "../language/parse/parse-expression.js";
import { parseModel } from "../language/parse/parse-model.js";
import { SketchParser } from "../language/parse/parse-sketch.js";
import type { Bindings } from "../language/scope.js";
import type { Declarations } from "../language/syntax.js";
import { partsOf } from "../language/term.js";
import { type ModelSource, programOf } from "../model/source.js";
import { RationalFunction } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";
import { Space } from "../regions/box.js";
import { scalarTape } from "../report/assumptions.js";
import { type Call, calling } from "./call.js";
import { Model } from "./model.js";
import { fromConstant, toConstant } from "./numbers.js";
import type { DataOptions } from "./options/data.js";
import { type BuildOptions, NAMES, type ReadOptions, type Resources } from "./options/options.js";
import { readOptionsOf, settingsOf } from "./options/settings.js";
import { spaceOf } from "./options/space.js";
import { oneProperty, propertiesFrom, Property } from "./property.js";
import type { DataResult, DesignResult, DesignRunResult } from "./results/design-types.js";
import { ParametricFunction } from "./results/parametric-function.js";
import type { RunResult, Value } from "./results/result-types.js";
import { type BatchOptions, type DesignOptions, runBatch, type WithoutDesign } from "./run.js";

function bindingsOf(
  constants: BuildOptions["constants"] = {},
  space: Space,
  declarations: readonly Declarations[],
): Bindings {
  checkNames(Object.keys(constants), space, declarations);
  const values = new Map(Object.entries(constants).map(([name, value]) => [name, toConstant(value)]));
  return { constants: values, parameters: space.names };
}

/** What a model is built for. The constants of `declaring` may be given values too. */
interface Purpose {
  readonly properties?: readonly Property[];
  readonly declaring?: readonly Property[];
  readonly warnings?: readonly Warning[];
}

export async function buildFrom(
  source: ModelSource,
  options: BuildOptions,
  call: Call,
  purpose: Purpose = {},
): Promise<Model> {
  const { control } = call;
  const { properties = [], declaring = [], warnings = [] } = purpose;
  const settings = settingsOf({ ...options, engine: options.engine ?? "explicit" });
  const declarations = [source.syntax, ...[...properties, ...declaring].map(({ file }) => file)];
  const space = spaceOf(options, declarations, control);
  const program = await programOf(source, bindingsOf(options.constants, space, declarations), {
    ...settings,
    control,
  });
  const stop = source.build
    ? undefined
    : stopCondition(properties.map((property) => property.termIn(program, control)));
  const built =
    settings.engine === "explicit"
      ? builtFrom(await buildWhole(source, program, { ...settings, control, stop }))
      : await build(source, program, { ...settings, control, stop, keepActions: true });
  return new Model({
    ...{ built, program, space, control },
    nominal: nominalPoint(declarations, program.scope.bindings.constants, space),
    resources: options.resources,
    only: stop && properties,
    warnings: [...warnings, ...call.takeWarnings()],
  });
}

/** A model whose constants have no values yet. */
export class Program {
  readonly type: "dtmc" | "ctmc" | "mdp";
  /** The constants that the text gives no value. */
  readonly openConstants: readonly string[];
  /** The properties that the model's own file holds, as JANI files do. */
  readonly properties: readonly Property[];
  readonly #source: ModelSource;
  readonly #parsed: Property[] = [];
  readonly #resources?: Resources;
  readonly #warnings: readonly Warning[];

  /** @internal */
  constructor(
    source: ModelSource,
    { resources, warnings = [] }: { resources?: Resources; warnings?: readonly Warning[] } = {},
  ) {
    const { syntax, properties: file } = source;
    this.type = syntax.type;
    this.openConstants = syntax.constants.flatMap(({ name, value }) => (value ? [] : name));
    this.properties = file?.properties.map((property) => new Property(property, file)) ?? [];
    this.#source = source;
    this.#resources = resources;
    this.#warnings = warnings;
  }

  /** The properties of a text, which may also declare constants and labels. `name` stands in error messages. */
  parseProperties(text: string, name?: string): Property[] {
    const properties = propertiesFrom(text, name);
    const scope = scopeOf(this.#source.syntax, UNBOUND);
    for (const property of properties) property.checkAgainst(this.#source.syntax, scope);
    this.#parsed.push(...properties.slice(0, 1));
    return properties;
  }

  /**
   * Evaluates an expression over the constants and formulas. Constants without a value become parameters of the result.
   * @example program.evaluate("N * p", { N: 3 }).toString() // "3*p"
   */
  evaluate(expression: string, constants: BuildOptions["constants"] = {}): Value {
    const { syntax } = this.#source;
    const bindings = bindingsOf(constants, new Space([]), [syntax]);
    const parsed = parseExpression({ name: "expression", text: expression });
    const missing = partsOf([scopeOf(syntax, bindings).resolve(parsed)], "missing");
    const truth = missing.find(({ type }) => type === "bool");
    if (truth) fail("usage", `the constant ${truth.name} has no value`);
    const parameters = [...new Set(missing.map(({ name }) => name))];
    const value = evaluate(scopeOf(syntax, { ...bindings, parameters }).resolve(parsed));
    if (!(value instanceof RationalFunction)) return fromConstant(value);
    return new ParametricFunction(
      { tape: scalarTape(value), expanded: value },
      new Space(parameters.map((name) => ({ name, low: Rational.ZERO, high: Rational.ONE }))),
    );
  }

  /** With `properties`, states that they do not need are left out, and the model answers those properties only. */
  build(
    given: BuildOptions & {
      readonly properties?: readonly (Property | string)[];
      /** @internal */
      readonly declaring?: readonly Property[];
    } = {},
  ): Promise<Model> {
    const options = { resources: this.#resources, ...given };
    return calling("build", options, [...NAMES.build, "properties"], (call) =>
      buildFrom(this.#source, options, call, {
        properties: options.properties?.map(oneProperty),
        declaring: [...this.#parsed, ...(options.declaring ?? [])],
        warnings: this.#warnings,
      }),
    );
  }

  /**
   * Checks properties for each combination of the constants' values, as the command does, and yields each result as soon as
   * it is found. A fault is a result of the kind "error", and costs only the results that it touches.
   * @example for await (const result of program.run({ properties: "P=? [ F ok ]", constants: { N: [1, 2, 3] } })) …
   */
  run(options?: BatchOptions & WithoutDesign): AsyncGenerator<RunResult>;
  run(options: DesignOptions): AsyncGenerator<DesignRunResult>;
  run(options: DesignOptions = {}): AsyncGenerator<RunResult | DesignRunResult> {
    return runBatch("run", { resources: this.#resources, ...options }, NAMES.batch, async ({ control }) => {
      for (const { code, message } of this.#warnings) control.warn(code, message);
      return { source: this.#source };
    });
  }

  /**
   * One search for a design: an optimum, a witness or a front. A model is built for each member that has to be tried.
   * @example await program.design({ choose: { N: [1, 2, 3] }, require: "P>=0.9 [ F ok ]", properties: "N", analysis: "minimize" })
   */
  async design(options: DesignOptions): Promise<DesignResult> {
    const { analysis } = options;
    const isAsked = analysis
      ? analysis !== "sensitivity" && analysis !== "sample"
      : options.pareto || this.#source.syntax.sketch;
    const goal = `design needs ${mention("pareto")}, or "minimize", "maximize" or "find" as its analysis`;
    return this.#one("design", options, isAsked ? ["optimum", "witness", "pareto"] : [], goal);
  }

  /**
   * What observations or priors say of one property: a statement at a confidence, a chance, or percentiles.
   * @example await program.infer({ observed: { loss: "3 of 1000" }, properties: "P>=0.99 [ F ok ]" })
   */
  async infer(options: BatchOptions & DataOptions): Promise<DataResult> {
    const isAsked = (options.observed ?? options.prior) !== undefined && !options.analysis;
    const goal = `infer needs a property, and ${mention("observed")} or ${mention("prior")} for each parameter; design and run take other questions`;
    return this.#one("infer", options, isAsked ? ["confidence", "chance", "percentiles"] : [], goal);
  }

  /** The only result of a run. Unless it is of one of the `kinds`, the call is refused with `goal`. */
  async #one<Found extends DesignResult | DataResult>(
    name: string,
    options: DesignOptions,
    kinds: readonly Found["kind"][],
    goal: string,
  ): Promise<Found> {
    const { signal, constants = {} } = options;
    signal?.throwIfAborted();
    const single = `${name} answers one question, with one value for each constant; run takes several`;
    if (kinds.length === 0) fail("usage", goal);
    if (Object.values(constants).some((values) => [values].flat().length > 1)) fail("usage", single);
    const results: DesignRunResult[] = [];
    for await (const result of this.run(options)) if (results.push(result) > 1) break;
    signal?.throwIfAborted();
    const [result] = results;
    if (result.kind === "error") fail(result.code, result.message);
    if (!kinds.some((kind) => kind === result.kind)) fail("usage", goal);
    return results.length === 1 ? (result as unknown as Found) : fail("usage", single);
  }
}

/**
 * Parses a model in the PRISM language. `name` stands in error messages.
 * @example const model = await parseProgram(text).build({ constants: { N: 16 }, parameters: { p: [0, 1] } });
 */
export function parseProgram(text: string, name = "model"): Program {
  const syntax = parseModel({ name, text }, SketchParser);
  scopeOf(syntax, UNBOUND);
  return new Program({ syntax });
}

/**
 * Reads a model that is one text: PRISM, JANI, DRN or PRISM's explicit format, as the extension of `name` says.
 * @example const program = await readProgram(await response.text(), "brp.jani");
 */
export function readProgram(content: string | Uint8Array, name: string, options: ReadOptions = {}): Promise<Program> {
  return calling("readProgram", options, NAMES.read, async (call) => {
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    const source = await readContent(inputOfBytes(name, bytes), readOptionsOf(options, call));
    return new Program(source, { resources: options.resources, warnings: call.takeWarnings() });
  });
}
