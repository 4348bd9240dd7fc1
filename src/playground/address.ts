/** A workspace as the part of an address after `#`, which a browser never sends to the server. */

import { fail, ParamarkError } from "../base/errors.js";
import { fromBase64, MAX_BYTES, toBase64, type Workspace, workspaceOf } from "./workspace.js";

/** Browsers take longer ones, but mail and chat programs do not. */
const MAX_ADDRESS_LENGTH = 100_000;
/** Compression does not bring a longer text down to an address, unless it is made for that. */
const MAX_JSON_BYTES = MAX_BYTES / 8;

/** Nothing if it comes to more than `most` bytes. */
async function through(bytes: BlobPart, filter: GenericTransformStream, most: number): Promise<Blob | undefined> {
  const reader = new Blob([bytes]).stream().pipeThrough<Uint8Array<ArrayBuffer>>(filter).getReader();
  const parts: Uint8Array<ArrayBuffer>[] = [];
  for (let size = 0, next = await reader.read(); !next.done; next = await reader.read()) {
    if ((size += next.value.length) > most) return void (await reader.cancel());
    parts.push(next.value);
  }
  return new Blob(parts);
}

/** Nothing if it would be too long. */
export async function fragmentOf(workspace: Workspace): Promise<string | undefined> {
  const json = new TextEncoder().encode(JSON.stringify(workspace));
  if (json.length > MAX_JSON_BYTES) return undefined;
  const packed = await through(json, new CompressionStream("deflate"), (MAX_ADDRESS_LENGTH * 3) / 4);
  if (!packed) return undefined;
  const text = toBase64(new Uint8Array(await packed.arrayBuffer()));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function workspaceAt(fragment: string): Promise<Workspace> {
  try {
    const packed = fromBase64(fragment.replaceAll("-", "+").replaceAll("_", "/"));
    const json = await through(packed, new DecompressionStream("deflate"), MAX_JSON_BYTES);
    return workspaceOf(JSON.parse(await (json ?? fail("limit", "the address holds too much")).text()));
  } catch (error) {
    if (error instanceof ParamarkError) throw error;
    return fail("syntax", "the address is damaged or cut short");
  }
}
