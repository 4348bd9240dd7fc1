/** Reads a model, with the files that belong to it and whatever it is packed in. */

import { partsOf } from "./file-name.js";
import { formatOf, readContent } from "../formats.js";
import { type Input, inputOf, type ReadOptions } from "../input.js";
import { listedSource, type ModelSource } from "../../model/source.js";
import { EXPLICIT, explicitPaths } from "./companions.js";
import type { Store } from "./store.js";
import { openContent } from "./unpack.js";

export async function readModel(store: Store, path: string, options: ReadOptions): Promise<ModelSource> {
  const { control } = options;
  if (!EXPLICIT.includes(partsOf(path).extension))
    return readContent(await openContent(store, path, control, formatOf(path).textLimit), options);
  const { readExplicit } = await import("../explicit/read-explicit.js");
  const open = async (name: string): Promise<Input> => inputOf(await openContent(store, name, control));
  return listedSource(await readExplicit(explicitPaths(store, path), open, options));
}
