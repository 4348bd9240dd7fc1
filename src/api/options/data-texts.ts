/** Observations from several texts and tables, for clients that take them as text. */

import { fail, type Source } from "../../base/errors.js";
import { entriesIn } from "../../statistics/parse.js";
import type { Observed } from "./data.js";

export async function observedIn(
  texts: readonly string[],
  tables: readonly Source[],
): Promise<Record<string, Observed>> {
  const observed = new Map<string, Observed>(entriesIn(texts.join("\n"), "loss=3 of 1000"));
  if (tables.length > 0) fail("unsupported", "tables of observations are not read yet");
  return Object.fromEntries(observed);
}
