/** Files that are held in memory, by their names. */

import { fail } from "../../base/errors.js";
import { inputOfBytes } from "../input.js";
import { chunksIn, type Store, streamOf } from "./store.js";

export function memoryStore(files: ReadonlyMap<string, Uint8Array>): Store {
  const bytesOf = (name: string): Uint8Array => files.get(name) ?? fail("usage", `cannot read ${name}: no such file`);
  const gunzip = (): ReadableWritablePair<Uint8Array, Uint8Array> => new DecompressionStream("gzip") as TransformStream;
  return {
    chunksOf: (name) => inputOfBytes(name, bytesOf(name)).chunks(),
    sizeOf: (name) => bytesOf(name).length,
    has: (name) => files.has(name),
    suffixesOf: (base) => [...files.keys()].flatMap((name) => (name.startsWith(base) ? name.slice(base.length) : [])),
    gunzipped: (chunks) => chunksIn(streamOf(chunks).pipeThrough(gunzip())),
  };
}
