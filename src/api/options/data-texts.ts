/** Observations from several texts and tables, for clients that take them as text. */

import { fail, type Source } from "../../base/errors.js";
import { entriesIn, observationText } from "../../statistics/parse.js";
import { dataRequestOf, type Observed } from "./data.js";

export async function observedIn(
  texts: readonly string[],
  tables: readonly Source[],
): Promise<Record<string, Observed>> {
  const observed = new Map<string, Observed>();
  const add = (entries: readonly [string, Observed][], place = ""): void => {
    for (const [name, observation] of entries) {
      if (observed.has(name)) fail("usage", `${name} is given twice${place}`);
      observed.set(name, observation);
    }
  };
  for (const text of texts) add(entriesIn(text, "loss=3 of 1000"));
  for (const { text, name } of tables) {
    const { readObservations } = await import("../../formats/observations.js");
    add(Object.entries(readObservations(text, name)), `, the second time in ${name}`);
  }
  return Object.fromEntries(observed);
}

/** What some tables say, as the text of the option `observed`. */
export async function textOfTables(tables: readonly Source[]): Promise<string> {
  const { observed = [] } = dataRequestOf({ observed: await observedIn([], tables) }) ?? {};
  return Array.from(observed, ([name, observation]) => `${name}=${observationText(observation)}`).join(", ");
}
