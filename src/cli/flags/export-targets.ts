/** PRISM's way to name an export: `FILE:option,option=value`. */

import { extname } from "node:path";
import { fail } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import type { StrategyFormat } from "../../node/index.js";

/** As in PRISM's `-exportresults stdout`. */
export const STANDARD_OUTPUT = "stdout";

/** For each option its values, of which the first is meant if none is written. One without values is refused. */
type Choices = Readonly<Record<string, readonly string[]>>;

const OPTION_LIST = /^([^]+):((?:[A-Za-z]+(?:=\w+)?(?:,|$))*)$/;

/**
 * A path may have colons of its own, as in `C:\out.csv` or `run:one`. What follows the last one is taken for options only
 * if it has their form, and either names one or follows a whole file name.
 */
function split(flag: string, text: string, choices: Choices): { path: string; options: Map<string, string> } {
  const [, path, list = ""] = OPTION_LIST.exec(text) ?? [];
  const pairs = list.split(",").flatMap((item) => (item ? [item.split("=")] : []));
  const isKnown = (name: string): boolean => Object.hasOwn(choices, name);
  const isDrive = process.platform === "win32" && path?.length === 1;
  if (!path || isDrive || !(pairs.some(([name]) => isKnown(name)) || path === STANDARD_OUTPUT || extname(path)))
    return { path: text, options: new Map() };
  const supported = Object.keys(choices).filter((name) => choices[name].length > 0);
  const options = pairs.map(([name, written]): [string, string] => {
    const hint = supported.length > 0 ? `; it takes ${supported.join(", ")}` : "";
    if (!isKnown(name)) fail("usage", `--${flag} has no option ${name}${suggest(name, supported) || hint}`);
    const values = choices[name];
    if (values.length === 0) fail("usage", `PRISM's option ${name} of --${flag} is not supported${hint}`);
    const value = written ?? values[0];
    if (!values.includes(value)) fail("usage", `${name} in --${flag} must be ${values.join(" or ")}, not ${value}`);
    return [name, value];
  });
  return { path, options: new Map(options) };
}

const SWITCH = ["true"];
const BOOLEAN = ["true", "false"];

type ResultsLayout = "csv" | "dataframe" | "comment";

export function resultsTarget(text: string): { path: string; layout: ResultsLayout } {
  const { path, options } = split("export-results", text, {
    csv: SWITCH,
    dataframe: SWITCH,
    comment: SWITCH,
    matrix: [],
  });
  // A data frame is a CSV file too.
  if (options.has("comment") && options.size > 1)
    fail("usage", "comment in --export-results goes with no other option");
  return { path, layout: (["comment", "dataframe"] as const).find((name) => options.has(name)) ?? "csv" };
}

const STRATEGY_TYPES = ["actions", "indices", "induced", "dot"] as const;
const TYPE_BY_EXTENSION = new Map<string, StrategyFormat["type"]>([
  [".tra", "induced"],
  [".dot", "dot"],
]);

/** Without a format, the file is the one that `--scheduler` writes. */
export function strategyTarget(text: string): { path: string; format?: StrategyFormat } {
  const choices = { type: STRATEGY_TYPES, mode: ["reduce", "restrict"], states: BOOLEAN, reach: BOOLEAN, obs: BOOLEAN };
  const { path, options } = split("export-strategy", text, choices);
  if (options.get("reach") === "true")
    fail("usage", "PRISM's option reach of --export-strategy is not supported: all states are written");
  const extension = extname(path).toLowerCase();
  if (extension === ".json" && !options.has("type")) return { path };
  const type = STRATEGY_TYPES.find((name) => name === options.get("type")) ?? TYPE_BY_EXTENSION.get(extension);
  return {
    path,
    format: {
      type: type ?? "actions",
      showsStates: options.get("states") !== "false",
      keepsChoices: options.get("mode") === "restrict",
    },
  };
}

const MODEL_OPTIONS = "format rewards labels states obs actions precision zip text matlab rows proplabels headers";
/** What is written beside a .tra file in any case. */
const BESIDE_TRANSITIONS = ["sta", "lab", "srew", "trew", "rew"];

/** `out.tra,sta,dot` names several files, and `.tra` alone one beside the model. */
export function modelTargets(text: string, modelPath = ""): string[] {
  const { path } = split("export-model", text, Object.fromEntries(MODEL_OPTIONS.split(" ").map((name) => [name, []])));
  const [, base, list] = /^([^]*)\.([a-z]+(?:,[a-z]+)*)$/.exec(path) ?? [];
  if (list === undefined) return [path];
  const extensions = list.split(",");
  const stem = base || modelPath.slice(0, modelPath.length - extname(modelPath).length);
  return extensions
    .filter((extension) => !(extensions.includes("tra") && BESIDE_TRANSITIONS.includes(extension)))
    .map((extension) => `${stem}.${extension}`);
}
