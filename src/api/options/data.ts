/** From the library's options about observations and beliefs to a request for their analysis. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { DataRequest } from "../../check/data/request.js";
import { Rational } from "../../rational/rational.js";
import type { Observation } from "../../statistics/knowledge.js";
import { entriesIn, observationOf, parseBelief, parseObservation } from "../../statistics/parse.js";
import { type NumberLike, textOf } from "../numbers.js";

const DEFAULT_LEVEL = Rational.of(95, 100);
const HUNDRED = Rational.of(100);
const MAX_DRAWS = 10_000_000;

/** `"3 of 1000"` or events and trials for a probability; `"2 in 40000"` or events and a time for a rate. */
export type Observed =
  | string
  | { readonly events: NumberLike; readonly trials: NumberLike }
  | { readonly events: NumberLike; readonly time: NumberLike };

export interface DataOptions {
  /** What was observed of each parameter, or all of it as a text such as `"loss=3 of 1000,wear=2 in 40000"`. */
  readonly observed?: string | Readonly<Record<string, Observed>>;
  /** The belief about each parameter, or all of them as a text such as `"c=beta(49,1),wear=lognormal(5e-5,3)"`. */
  readonly prior?: string | Readonly<Record<string, string>>;
  /** The level, such as 0.99 or `"99%"`. It is 0.95 by default. */
  readonly confidence?: NumberLike;
  /** Samples the priors so many times, in place of a proof. */
  readonly draws?: number;
}

/** The values are unknown, since JavaScript callers may give anything. */
function membersOf(options: DataOptions, option: "observed" | "prior", example: string): [string, unknown][] {
  const given = options[option] ?? {};
  if (typeof given === "string") return entriesIn(given, example);
  if (typeof given !== "object" || Symbol.iterator in given)
    fail(
      "usage",
      `${mention(option)} takes a text such as "${example}", or an object with a member for each parameter`,
    );
  return Object.entries(given);
}

function observationFrom(name: string, given: unknown): Observation {
  if (typeof given === "string") return parseObservation(name, given);
  const { events, trials, time }: Partial<Record<string, NumberLike | null>> = Object(given);
  const exposure = trials ?? time;
  if (events == null || exposure == null || (trials != null && time != null))
    fail("usage", `the observation of ${name} needs events, and either trials or time`);
  return observationOf(name, trials == null ? "rate" : "count", textOf(events), textOf(exposure));
}

function levelOf(given: NumberLike): Rational {
  const text = textOf(given).trim();
  const number = Rational.parse(text.replace(/%$/, ""));
  const level = text.endsWith("%") ? number?.div(HUNDRED) : number;
  const isLevel = (value: Rational): boolean => value.sign > 0 && value.compare(Rational.ONE) < 0;
  if (level && isLevel(level)) return level;
  const meant = level && level.compare(Rational.ONE) > 0 ? level.div(HUNDRED) : undefined;
  const hint = meant && isLevel(meant) && !text.endsWith("%") ? `; did you mean ${meant.toNumber()}?` : "";
  return fail("usage", `${mention("confidence")} must be a number above 0 and below 1, but is ${text}${hint}`);
}

/** Nothing if no parameter is observed or has a prior. */
export function dataRequestOf(options: DataOptions): DataRequest | undefined {
  const { confidence, draws } = options;
  const observed = new Map(
    membersOf(options, "observed", "loss=3 of 1000").map(([name, given]) => [name, observationFrom(name, given)]),
  );
  const priors = new Map(
    membersOf(options, "prior", "c=beta(49,1)").map(([name, given]) => [name, parseBelief(name, String(given))]),
  );
  if (draws !== undefined && !(Number.isInteger(draws) && draws >= 1 && draws <= MAX_DRAWS))
    fail("usage", `${mention("draws")} must be a whole number from 1 to ${MAX_DRAWS}`);
  if (observed.size + priors.size > 0)
    return { observed, priors, confidence: confidence === undefined ? DEFAULT_LEVEL : levelOf(confidence), draws };
  if (draws !== undefined) fail("usage", `${mention("draws")} needs ${mention("prior")}`);
  if (confidence !== undefined)
    fail("usage", `${mention("confidence")} needs ${mention("observed")} or ${mention("prior")}`);
  return undefined;
}
