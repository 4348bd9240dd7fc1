/** A table of observations becomes the text of their field, so a link and a command need no further file. */

import type { Source } from "../../base/errors.js";

export const isTable = (name: string): boolean => /\.[ct]sv$/i.test(name);

export async function observedText(tables: readonly Source[]): Promise<string> {
  return (await import("../../api/options/data-texts.js")).textOfTables(tables);
}
