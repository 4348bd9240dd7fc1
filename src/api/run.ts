/** A run: several properties, for several values of the constants. */

import { asParamarkError, fail } from "../base/errors.js";
import { mention } from "../base/mention.js";
import type { Data } from "../check/data/request.js";
import { builtFrom } from "../check/engines.js";
import type { Result as Outcome } from "../check/result.js";
import { errorAnswer, type Run, runAll } from "../check/run.js";
import { valuationsOf } from "../language/bindings.js";
import type { PropertiesSyntax } from "../language/syntax.js";
import type { ModelSource } from "../model/source.js";
import { Call } from "./call.js";
import { Model } from "./model.js";
import { type NumberLike, toConstant } from "./numbers.js";
import { analysisOf, type AnalysisRequest } from "./options/analyses.js";
import type { DataOptions } from "./options/data.js";
import type { AnalysisOptions, BuildOptions, RunOptions } from "./options/options.js";
import { settingsOf } from "./options/settings.js";
import { choicesOf, givenRanges, spaceOf } from "./options/space.js";
import type { RunResult } from "./results/result-types.js";
import { runResultOf } from "./results/results.js";
import { type Requirements, select, type Selection } from "./selection.js";

export interface BatchOptions extends Omit<BuildOptions, "constants">, AnalysisOptions, AnalysisRequest, Selection {
  /** With lists there is a result for each combination, the last name varying fastest. */
  readonly constants?: Readonly<Record<string, NumberLike | boolean | readonly (NumberLike | boolean)[]>>;
  readonly scheduler?: boolean;
  /** Compares each result with the `// RESULT:` comments of its property. */
  readonly test?: boolean;
  /** Gets each model whole. A call on it that is given `limits` counts towards the run's. */
  readonly onModel?: (model: Model, limits: RunOptions) => void | Promise<void>;
  /** @internal For points that can be read only once the parameters are known. */
  readonly analysisFor?: (parameters: readonly string[]) => Promise<AnalysisRequest>;
}

/** A run with these options may find that there is no design, so its results have types of their own. */
export interface DesignOptions extends BatchOptions, Requirements, DataOptions {
  /** Discrete parameters, with the values that each may take. They may stand wherever a constant may. */
  readonly choose?: Readonly<Record<string, readonly (NumberLike | boolean)[]>>;
  /** Parameters that are not ours to choose: requirements hold for all their values, and an objective counts at its worst. */
  readonly forAll?: readonly string[];
  /** Asks for the front of the properties, with a direction for each. */
  readonly pareto?: readonly ("min" | "max")[];
}

export type WithoutDesign = { readonly [Name in Exclude<keyof DesignOptions, keyof BatchOptions>]?: undefined };

/** A model, and the properties file that goes with it. */
type Loader = (call: Call) => Promise<{ source: ModelSource; file?: PropertiesSyntax }>;

async function runOf(given: DesignOptions, call: Call, load: Loader): Promise<Run & { readonly data?: Data }> {
  const { control } = call;
  const hasData = [given.observed, given.prior, given.confidence, given.draws].some((each) => each !== undefined);
  const known = hasData ? (await import("./options/known.js")).knowledgeOf(given) : undefined;
  const options = { ...given, ...known?.ranges };
  const { constants = {}, onModel, resources } = options;
  // A wrong call is refused before a long file is read, as far as that shows without the names of the parameters.
  const settings = settingsOf(options);
  givenRanges(options);
  const lists = Object.entries(constants).map(([name, values]) => [name, [values].flat().map(toConstant)] as const);
  const empty = lists.find(([, values]) => values.length === 0);
  if (empty) fail("usage", `the list of values for ${empty[0]} is empty`);
  let valuations = valuationsOf(new Map(lists));
  const { source, file } = await control.phase("parse", () => load(call));
  const { requirements, ...selection } = select(options, file ?? source.properties, file !== undefined);
  const declarations = [source.syntax, selection.file];
  const choices = choicesOf(options, declarations);
  const space = spaceOf(options, declarations, control);
  const request = { ...options, ...(await options.analysisFor?.(space.names)) };
  const data = known?.data;
  // In a search, and beside other parameters, what is known from data is not ours to choose.
  const isSearch = !!(request.analysis ?? options.pareto ?? source.syntax.sketch) || requirements.length > 0;
  const isBeside = data && (isSearch || space.names.length > data.parameters.length || !!options.forAll?.length);
  const isFixed = data && choices.length === 0 && space.names.length === data.parameters.length;
  if (isFixed && (request.analysis ?? options.pareto)) {
    const advice = `name something with ${mention("parameters")} or ${mention("choose")}, or leave it out to bound the value`;
    fail(
      "usage",
      `${mention(request.analysis ?? "pareto")} has nothing to choose, since data give all parameters; ${advice}`,
    );
  }
  if (isBeside && data.draws)
    fail("usage", `${mention("draws")} needs a prior for each parameter, and searches for no design`);
  const forAll = [...new Set([options.forAll ?? [], isBeside ? data.parameters.map(({ name }) => name) : []].flat())];
  const search =
    (isBeside ?? true) &&
    (source.syntax.sketch || options.pareto || choices.length + requirements.length + forAll.length > 0)
      ? await (
          await import("./options/design.js")
        ).designOf({ ...request, ...selection, choices, requirements, forAll }, { source, space, control })
      : undefined;
  if (onModel && (search || choices.some(({ values }) => values.length > 1)))
    fail("usage", `a search for a design has no one model to export; give values with ${mention("constants")}`);
  if (!search)
    valuations = valuationsOf(new Map([...lists, ...choices.map(({ name, values }) => [name, values] as const)]));
  const analyse =
    known && !isBeside
      ? (await import("../check/data/analysis.js")).dataAnalysis(known.data, known.views)
      : await analysisOf(search ? {} : request, space);
  return {
    ...{ source, valuations, space, settings, control, analyse, data },
    ...selection,
    ...search,
    tests: options.test,
    onModel:
      onModel &&
      (async (whole, program) =>
        onModel(new Model({ built: builtFrom(whole), program, space, control, resources }), { within: call })),
  };
}

/** The outcome with its messages in the caller's names for the options. */
function worded(outcome: Outcome, call: Call): Outcome {
  const limit = outcome.limit && call.worded(outcome.limit);
  return outcome.kind === "error" ? { ...outcome, message: call.worded(outcome.message) } : { ...outcome, limit };
}

async function* outcomesOf(options: DesignOptions, call: Call, load: Loader): AsyncGenerator<Outcome> {
  let run: Awaited<ReturnType<typeof runOf>>;
  try {
    run = await runOf(options, call, load);
  } catch (error) {
    return yield errorAnswer(error);
  }
  if (!run.design) return yield* runAll(run);
  const { runDesigns } = await import("../check/design/results.js");
  // The comments of a property are about its value, and say nothing of a design.
  for await (const found of runDesigns(run, run.design)) {
    const test = found.test ?? (run.tests ? { status: "untested" } : undefined);
    yield { ...found, test, ...(run.data && found.kind !== "error" && { data: run.data }) };
  }
}

/** Only a wrong call throws. `known` has the names of its options. */
export async function* runBatch(
  name: string,
  options: DesignOptions,
  known: readonly string[],
  load: Loader,
): AsyncGenerator<RunResult> {
  const call = new Call(name, options, known);
  try {
    for await (const found of outcomesOf(options, call, load)) {
      const outcome = worded(found, call);
      if (outcome.kind === "error" && outcome.code === "usage") fail("usage", outcome.message);
      yield runResultOf({ outcome, warnings: call.takeWarnings() });
    }
  } finally {
    await call.loan?.close();
  }
}

/** A fault that came before a run could start, as its only result. */
export function faultOf(error: unknown): RunResult {
  const fault = asParamarkError(error);
  if (fault.code === "usage") throw fault;
  return runResultOf({ outcome: errorAnswer(fault), warnings: [] });
}
