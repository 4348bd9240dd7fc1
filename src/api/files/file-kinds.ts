/** What a file is, by its name or its first bytes. It brings no reader along. */

import { partsOf } from "../../formats/files/file-name.js";
import { HEAD_BYTES, packingOf } from "../../formats/files/packing.js";
import { sourceOf } from "../../formats/text.js";

export const isPropertiesFile = (name: string): boolean => /\.(props?|pctl|csl|ltl)$/i.test(name);

/** Whether it goes with a .tra file. */
export const isCompanion = (name: string): boolean =>
  /^\.(sta|lab|srew|trew|rew|choicelab|chlab)$/.test(partsOf(name).extension);

export const stemOf = (name: string): string => partsOf(name).base;

/** In whatever encoding it has. Nothing if it is packed. */
export function textIn(name: string, bytes: Uint8Array): string | undefined {
  return packingOf(bytes.subarray(0, HEAD_BYTES)) ? undefined : sourceOf(name, bytes).text;
}
