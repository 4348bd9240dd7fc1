/** Schedulers in the formats of PRISM's `-exportstrat`. States are numbered in the order of their variables' values. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { ModelSummary, Result, SchedulerRow } from "../../check/result.js";
import { Rational } from "../../rational/rational.js";
import { stateJson } from "../json.js";
import { boundText } from "../numbers.js";
import { titleOf } from "../code/piecewise.js";
import { schedulersOf } from "../scheduler.js";

export interface StrategyFormat {
  readonly type: "actions" | "indices" | "induced" | "dot";
  /** Whether states are shown by their values, and not only by their numbers. */
  readonly showsStates: boolean;
  /** Whether the induced model is an MDP with one choice in each state, and not a chain. */
  readonly keepsChoices: boolean;
}

const refuse = (cause: string): never => fail("unsupported", `${cause}; ${mention("scheduler")} writes it as JSON`);

/** PRISM reads fractions only under -exact, so a short decimal is written as one. */
function probabilityText(text: string): string {
  const value = Rational.parse(text);
  return value && value.d !== 1n ? boundText(value) : text;
}

function linesOf(rows: readonly SchedulerRow[], model: ModelSummary, format: StrategyFormat): string[] {
  const { type, showsStates, keepsChoices } = format;
  if (rows.some(({ steps }) => steps)) refuse("the scheduler of a step-bounded property counts steps");
  if (rows.some(({ memory }) => memory)) refuse("the scheduler of this property has a memory");
  const tuple = (state: readonly number[]): string => `(${Object.values(stateJson(model.variables, state))})`;
  if (type === "actions" && showsStates) return rows.map(({ state, action }) => `${tuple(state)}=${action}`);

  const numbers = new Map(rows.map(({ state }, number) => [`${state}`, number]));
  if (BigInt(numbers.size) !== model.states) refuse("the scheduler leaves states out, so they cannot be numbered");
  if (type === "actions" || type === "indices")
    return rows.map(({ action, choice }, number) => `${number}=${type === "actions" ? action : choice}`);

  if (model.type === "ctmc") refuse("the scheduler of a CTMC has no rates for an induced model");
  const transitions = rows.flatMap(({ action, successors }, from) =>
    successors
      .map(({ state, probability }) => ({ from, to: numbers.get(`${state}`) as number, probability, action }))
      .sort((a, b) => a.to - b.to),
  );
  if (type === "induced")
    return [
      `# Transitions (${keepsChoices ? "MDP" : "DTMC"})`,
      [rows.length, ...(keepsChoices ? [rows.length] : []), transitions.length].join(" "),
      ...transitions.map(({ from, to, probability, action }) =>
        [from, ...(keepsChoices ? [0] : []), to, probabilityText(probability), action.replace(/\W/g, "_")]
          .join(" ")
          .trim(),
      ),
    ];
  return [
    "digraph strategy {",
    "node [shape=box];",
    ...rows.map(({ state }, number) => `${number} [label="${number}${showsStates ? `\\n${tuple(state)}` : ""}"];`),
    ...transitions.map(({ from, to, probability, action }) => {
      const label = probabilityText(probability) + (action && `:${action}`);
      return `${from} -> ${to} [label="${label.replace(/["\\]/g, "\\$&")}"];`;
    }),
    "}",
  ];
}

/** Several schedulers follow each other, each under a comment with its property and its boxes. */
export function strategyFile(results: readonly Result[], format: StrategyFormat): string {
  const all = results.flatMap((result) => schedulersOf(result).map((scheduler) => ({ result, ...scheduler })));
  if (all.length > 1 && format.type === "induced")
    refuse(`an induced model holds one scheduler, and this run has a list of ${all.length}`);
  const blocks = all.map(({ result, rows, boxes = [] }) => {
    const places = boxes.map((box) => box.space.names.map((name, axis) => `${name}=${box.range(axis).join(":")}`));
    const heading = [`// ${titleOf(result)}`, ...places.map((ranges) => `// on ${ranges}`)];
    return [...(all.length > 1 ? heading : []), ...linesOf(rows, result.model as ModelSummary, format)].join("\n");
  });
  return `${blocks.join("\n\n")}\n`;
}
