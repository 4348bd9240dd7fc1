/** From a command line to the options of the library's `runFile`, checked before any work is done. */

import { isPropertiesFile } from "../api/files/file-kinds.js";
import type { DataOptions } from "../api/options/data.js";
import { choicesIn, constantsIn, parametersIn, pointIn, pointsIn } from "../api/options/option-texts.js";
import { CHOICES, MAX_RANDOM_POINTS } from "../api/options/options.js";
import { fail, type Source } from "../base/errors.js";
import { readSource } from "../node/files.js";
import type { DesignOptions, FileOptions, Warning } from "../node/index.js";
import { Rational } from "../rational/rational.js";
import type { Arguments } from "./flags/arguments.js";
import type { OptionName } from "./flags/options.js";

export type CheckArguments = Arguments<OptionName>;

/** The one of some switches that is given. */
function oneOf<Name extends OptionName>(args: CheckArguments, names: readonly Name[]): Name | undefined {
  const [name, other] = names.filter((each) => args.has(each));
  return other ? fail("usage", `--${name} and --${other} cannot be used together`) : name;
}

/** Type flags that contradict each other are ignored and not refused, because released calls may have them. */
export const hasRivalTypes = (args: CheckArguments): boolean =>
  CHOICES.type.filter((name) => args.has(name)).length > 1;

const wordsOf = (args: CheckArguments, name: OptionName): string[] =>
  args.all(name).flatMap((list) => list.split(",").map((word) => word.trim()));

/** The options that need no file. */
export function settingsOf(args: CheckArguments): FileOptions {
  const isShare = (value: Rational): boolean => value.sign >= 0 && value.compare(Rational.ONE) <= 0;
  return {
    type: hasRivalTypes(args) ? undefined : CHOICES.type.find((name) => args.has(name)),
    uncertainty: args.choice("uncertainty", CHOICES.uncertainty),
    engine: args.choice("engine", CHOICES.engine),
    normalize: args.has("normalize"),
    scheduler: args.has("scheduler") || args.has("export-strategy"),
    test: args.has("test"),
    isDrawn: args.has("plot") || args.has("report"),
    maxStates: args.integer("max-states", 1),
    eliminationOrder: args.choice("elimination-order", CHOICES.eliminationOrder),
    lumping: args.choice("lumping", CHOICES.lumping),
    form: args.choice("form", CHOICES.form),
    precision: args.number("precision", "from 0 to 1", isShare)?.toString(),
    tolerance: args.number("tolerance", "a positive number", (value) => value.sign > 0)?.toString(),
    relativeTolerance: args.number("relative-tolerance", "a number", () => true)?.toString(),
    log: wordsOf(args, "log"),
    exact: args.has("exact"),
    enclose: args.has("enclose"),
    width: args.number("width", "a number", () => true)?.toString(),
    split: args.choice("split", CHOICES.split),
    mergeRegions: args.choice("merge-regions", ["true", "false"]) !== "false",
    constraintCheck: args.choice("constraint-check", CHOICES.constraintCheck),
    randomPoints: args.integer("random-points", 0, MAX_RANDOM_POINTS),
  };
}

const textsOf = (args: CheckArguments, name: OptionName): Source[] =>
  args.all(name).map((text) => ({ name: `--${name}`, text }));

/** Each is named so that an error says which is meant. */
const propertiesOf = (args: CheckArguments, name: OptionName): Source[] =>
  args.all(name).map((text, i, all) => ({ name: all.length > 1 ? `--${name} ${i + 1}` : `--${name}`, text }));

function designOf(args: CheckArguments, warn: (warning: Warning) => void): DesignOptions {
  const forAll = wordsOf(args, "for-all");
  if (forAll.includes("")) fail("usage", "--for-all takes the names of parameters, with commas between them");
  return {
    choose: choicesIn(textsOf(args, "choose"), warn),
    require: propertiesOf(args, "require"),
    forAll,
    // The library checks the words.
    pareto: args.has("pareto") ? (wordsOf(args, "pareto") as DesignOptions["pareto"]) : undefined,
  };
}

/** The values of `--observed` that name files. Any other has a name and `=`, or is at least meant to. */
export const observationFiles = (args: CheckArguments): string[] =>
  args.all("observed").filter((word) => /\.(csv|tsv|txt)$/i.test(word) || !/=|\d\s+(of|in)\s+\d|^\s*$/.test(word));

async function dataOf(args: CheckArguments): Promise<DataOptions> {
  const files = observationFiles(args);
  const empty = (["observed", "prior"] as const).find((name) => args.all(name).some((word) => word.trim() === ""));
  if (empty) fail("usage", `--${empty} needs a value`);
  const texts = args.all("observed").filter((word) => !files.includes(word));
  const tables = files.map((path) => readSource(path));
  return {
    observed: args.has("observed")
      ? await (await import("../api/options/data-texts.js")).observedIn(texts, tables)
      : undefined,
    prior: args.has("prior") ? args.all("prior").join("\n") : undefined,
    confidence: args.text("confidence"),
    draws: args.integer("draws", 1),
  };
}

function parametersOf(args: CheckArguments): Record<string, [string, string]> {
  const files = args.all("param-file").map((path) => readSource(path));
  const empty = files.find((file) => Object.keys(parametersIn([file])).length === 0);
  if (empty) fail("usage", `${empty.name} names no parameter`);
  return parametersIn([...textsOf(args, "param"), ...files]);
}

/** The points of an analysis. They are read after the model, which may declare parameters of its own. */
async function pointsOf(args: CheckArguments, names: readonly string[]): Promise<FileOptions> {
  pointIn(textsOf(args, "slice"), names);
  // Without parameters, the library says what is missing.
  if (names.length === 0) return {};
  if (args.has("at")) {
    const at = pointIn(textsOf(args, "at"), names);
    const missing = names.find((name) => !Object.hasOwn(at, name));
    return missing ? fail("usage", `--at has no value for ${missing}`) : { at };
  }
  const sample = args.text("sample");
  if (sample === undefined) return {};
  return { points: /^\d+$/.test(sample) ? args.integer("sample", 1) : await pointsIn(readSource(sample), names) };
}

export interface Request {
  readonly path: string;
  readonly options: FileOptions & DesignOptions;
  readonly slice: Record<string, string>;
}

/** A properties file that stands before the model is known by its extension. */
export function filesOf({ files }: Pick<CheckArguments, "files">, warn: (warning: Warning) => void): string[] {
  const [first, second, extra] = files;
  const isSwapped = second !== undefined && isPropertiesFile(first) && !isPropertiesFile(second);
  if (isSwapped)
    warn({
      code: "ambiguous",
      message: `${second} is taken for the model and ${first} for its properties; the model goes first`,
    });
  if (extra !== undefined)
    fail("usage", `one model file and one properties file are expected, but there is also "${extra}"`);
  return isSwapped ? [second, first] : files;
}

export async function requestOf(args: CheckArguments, warn: (warning: Warning) => void): Promise<Request> {
  const settings = settingsOf(args);
  const [path, propertiesFile] = filesOf(args, warn);
  if (path === undefined) fail("usage", "no model file is given");
  const [constants, parameters] = [constantsIn(textsOf(args, "const"), warn), parametersOf(args)];
  if (args.has("export-model") && Object.values(constants).some(({ length }) => length > 1))
    fail("usage", "--export-model writes one model, so each constant takes one value");
  const analysis = oneOf(args, CHOICES.analysis);
  if (args.has("at") && analysis !== "sensitivity") fail("usage", "--at goes with --sensitivity");
  const texts = propertiesOf(args, "pf");
  const selection = { propertiesFile, properties: texts.length > 0 ? texts : undefined, pick: args.all("prop") };
  return {
    path,
    options: {
      ...settings,
      ...selection,
      ...designOf(args, warn),
      ...(await dataOf(args)),
      constants,
      parameters,
      analysis,
      analysisFor: (names) => pointsOf(args, names),
    },
    slice: pointIn(textsOf(args, "slice")),
  };
}
