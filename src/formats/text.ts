/** From the bytes of a file, as people's editors save it, to text. */

import { fail, type Source } from "../base/errors.js";
import type { Input } from "./input.js";

export const MAX_TEXT_BYTES = 32 * 2 ** 20;
export const MAX_JANI_BYTES = 128 * 2 ** 20;

function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const codes = Array.from({ length: bytes.length >> 2 }, (_, i) => view.getUint32(4 * i, isLittleEndian));
  return codes.map((code) => String.fromCodePoint(code > 0x10ffff ? 0xfffd : code)).join("");
}

/** The encoding that a byte-order mark names, or that the zero bytes of wide characters give away. */
export function wideEncodingOf(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0 && b === 0 && d !== 0) return "utf-32be";
  if (a !== 0 && c === 0 && d === 0) return "utf-32le";
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b !== 0) ? "utf-16be" : undefined;
}

/** What is no UTF-8 is read as Windows-1252. Other code pages differ from it in comments and quoted names only. */
function decodeText(bytes: Uint8Array): string {
  const wide = wideEncodingOf(bytes);
  if (wide?.startsWith("utf-32")) return decodeUtf32(bytes, wide.endsWith("le")).replace(/^\ufeff/, "");
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Without `stream`, some versions of Node take this code page for Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true }).replace(/^ï»¿/, "");
  }
}

export function sourceOf(name: string, bytes: Uint8Array, limit = MAX_TEXT_BYTES): Source {
  if (bytes.length > limit) fail("limit", `the file is larger than the limit of ${limit / 2 ** 20} MiB`, name);
  return { name, text: decodeText(bytes) };
}

export function joined(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

/** Reads no further than the limit, so that an endless input is refused too. */
export function wholeSource(input: Input, limit = MAX_TEXT_BYTES): Source {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (const chunk of input.chunks()) {
    chunks.push(chunk);
    if ((length += chunk.length) > limit) break;
  }
  return sourceOf(input.name, joined(chunks), limit);
}
