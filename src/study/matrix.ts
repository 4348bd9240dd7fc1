/** From a study file to its runs. */

import { dirname, extname, resolve } from "node:path";
import { ALL_OPEN, choicesIn, constantsIn, parametersIn } from "../api/options/option-texts.js";
import { atPlace, fail, type Source } from "../base/errors.js";
import { filesOfModel } from "../node/disk.js";
import { readChunks } from "../node/files.js";
import { Rational } from "../rational/rational.js";
import { builtin } from "../node/builtin.js";
import type { Command } from "./command.js";
import { readStudy, type StudyFile } from "./file.js";

const MAX_STUDY_RUNS = 100_000;

export interface Parameter {
  readonly name: string;
  readonly low: Rational;
  readonly high: Rational;
}

export interface Limits {
  readonly seconds?: number;
  readonly memory?: number;
  readonly threads?: number;
}

/** One process. It is plain data, so that a job on a cluster can read it from a file. */
export interface StudyRun {
  readonly key: string;
  /** The folder that the paths among the arguments start from. */
  readonly base: string;
  readonly args: readonly string[];
  readonly limits: Limits;
}

/** One cell of a matrix. It has several runs if its parameter space is cut. */
export interface Analysis {
  readonly model: string;
  readonly args: readonly string[];
  readonly space: readonly Parameter[];
  readonly parts: readonly { readonly run: StudyRun; readonly space: readonly Parameter[] }[];
}

export interface Study {
  readonly command: Command;
  readonly path: string;
  readonly folder: string;
  readonly slurm: NonNullable<StudyFile["slurm"]>;
  readonly analyses: readonly Analysis[];
  /** Each distinct run once. */
  readonly runs: readonly StudyRun[];
}

const newHash = (): import("node:crypto").Hash => builtin("node:crypto").createHash("sha256");
export const digestOf = (text: string): string => newHash().update(text).digest("hex").slice(0, 32);

/** A digest of the arguments, in which each file counts by its content and extension, not by its name. */
export function keyOf(
  command: Command,
  base: string,
  args: readonly string[],
  known = new Map<string, string>(),
): string {
  const contentOf = (path: string): string => {
    if (!known.has(path)) {
      const hash = newHash();
      for (const chunk of readChunks(path)) hash.update(chunk);
      known.set(path, extname(path.replace(/\.gz$/, "")) + hash.digest("hex"));
    }
    return known.get(path) as string;
  };
  const [model, ...others] = command.inputsOf(args);
  const paths = [...filesOfModel(resolve(base, model)), ...others.map((path) => resolve(base, path))];
  return digestOf(JSON.stringify([args.slice(0, args.lastIndexOf("--")), paths.map(contentOf)]));
}

function product<T>(lists: readonly (readonly T[])[]): T[][] {
  if (lists.reduce((count, { length }) => count * length, 1) > MAX_STUDY_RUNS)
    fail("limit", `a study may have at most ${MAX_STUDY_RUNS} runs`);
  return lists.reduce<T[][]>((all, list) => all.flatMap((some) => list.map((item) => [...some, item])), [[]]);
}

/** What one entry of the file says about one name. */
function valueIn<Value>(read: (texts: Source[]) => Record<string, Value>, name: string, text: string): Value {
  const [value, extra] = Object.values(read([{ name, text: `${name}=${text}` }]));
  return extra || !value ? fail("usage", `${text} is no value for ${name}; write several values as a list`) : value;
}

function parameterOf([name, text]: [string, string]): Parameter {
  if (name === ALL_OPEN) fail("usage", `a study names each of its parameters, so it cannot have ${ALL_OPEN}`);
  const [low, high] = valueIn(parametersIn, name, text).map((end) => Rational.parse(end) as Rational);
  return { name, low, high };
}

function partsOf(space: readonly Parameter[], cut: Record<string, string>): Parameter[][] {
  const stray = Object.keys(cut).find((name) => !space.some((parameter) => parameter.name === name));
  if (stray) fail("usage", `${stray} is to be cut, but is no parameter of the study; give its range under parameters`);
  return product(
    space.map(({ name, low, high }) => {
      const count = Object.hasOwn(cut, name) ? Number(cut[name]) : 1;
      const at = (i: number): Rational => low.add(high.sub(low).mul(Rational.of(i, count)));
      return Array.from({ length: count }, (_, i) => ({ name, low: at(i), high: at(i + 1) }));
    }),
  );
}

/** These hold for every run of the entry. */
function designOptions({ choose = {}, require = [], forAll = [], pareto }: StudyFile["runs"][number]): string[] {
  const choices = Object.entries(choose).map(([name, texts]) => {
    const values = [texts].flat().flatMap((text) => valueIn(choicesIn, name, text));
    // A long range stays one, since a command line has little room.
    return ["--choose", `${name}=${typeof texts === "string" ? texts : `{${values}}`}`];
  });
  return [
    ...choices.flat(),
    ...[require].flat().flatMap((text) => ["--require", text]),
    ...[forAll].flat().flatMap((name) => ["--for-all", name]),
    ...(pareto ? ["--pareto", `${pareto}`] : []),
  ];
}

function dataOptions(entry: StudyFile["runs"][number]): string[] {
  return (["observed", "prior", "confidence", "draws"] as const).flatMap((option) => {
    const given = entry[option] ?? [];
    const isByName = typeof given === "object" && !Array.isArray(given);
    const texts = isByName ? Object.entries(given).map((pair) => pair.join("=")) : [given].flat();
    return texts.flatMap((text) => [`--${option}`, text]);
  });
}

function analysesOf(
  command: Command,
  entry: StudyFile["runs"][number],
  defaults: StudyFile["limits"],
  base: string,
  known: Map<string, string>,
): Analysis[] {
  const { cut = {}, propertiesFile } = entry;
  const options = [...designOptions(entry), ...dataOptions(entry), ...(entry.options ?? [])];
  command.checkOptions(options, Object.keys(cut).length > 0);
  const limits = Object.fromEntries(
    Object.entries({ ...defaults, ...entry.limits }).map(([name, text]) => [name, Number(text)]),
  );
  const constants = Object.entries(entry.constants ?? {}).map(([name, texts]) =>
    [texts].flat().flatMap((text) => valueIn(constantsIn, name, text).map((value) => ["--const", `${name}=${value}`])),
  );
  const asked = [
    ...[entry.properties ?? []].flat().map((text) => ["--pf", text]),
    ...[entry.pick ?? []].flat().map((name) => ["--prop", name]),
  ];
  const spaces = [entry.parameters ?? {}].flat().map((space) => Object.entries(space).map(parameterOf));
  const models = [entry.models].flat();
  // A front takes all its properties at once, and the command has those that it picks before those that are written.
  const isTogether = asked.length === 0 || options.some((word) => /^--?pareto(=|$)/.test(word));
  const cells = product([...constants, isTogether ? [asked.flat()] : asked]);
  product([models, cells, spaces, partsOf(spaces[0], cut)] as unknown[][]);
  return models.flatMap((model) =>
    cells.flatMap((words) =>
      spaces.map((space) => {
        const argsFor = (ranges: readonly Parameter[]): string[] => [
          ...[
            ...words.flat(),
            ...ranges.flatMap(({ name, low, high }) => ["--param", `${name}=${low}:${high}`]),
            ...options,
          ],
          ...["--", model, ...(propertiesFile === undefined ? [] : [propertiesFile])],
        ];
        const parts = partsOf(space, cut).map((part) => ({
          space: part,
          run: { key: keyOf(command, base, argsFor(part), known), base, args: argsFor(part), limits },
        }));
        return { model, args: argsFor(space), space, parts };
      }),
    ),
  );
}

export async function studyOf(path: string, command: Command): Promise<Study> {
  const { file, positionOf } = await readStudy(path);
  const base = resolve(dirname(path));
  const known = new Map<string, string>();
  const analyses = file.runs.flatMap((entry, i) =>
    atPlace(positionOf("runs", i), () => analysesOf(command, entry, file.limits, base, known)),
  );
  const runs = new Map(analyses.flatMap(({ parts }) => parts.map(({ run }) => [run.key, run] as const)));
  if (runs.size > MAX_STUDY_RUNS) fail("limit", `a study may have at most ${MAX_STUDY_RUNS} runs`, positionOf("runs"));
  const folder =
    file.folder === undefined
      ? resolve(`${path.slice(0, path.length - extname(path).length)}.results`)
      : resolve(base, file.folder);
  return { command, path, folder, slurm: file.slurm ?? {}, analyses, runs: [...runs.values()] };
}
