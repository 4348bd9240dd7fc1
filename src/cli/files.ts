/** Reading and writing the user's files. */

import {
  closeSync,
  constants,
  accessSync,
  existsSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  fsyncSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { fail, type Source } from "../base/errors.js";
import { MAX_TEXT_BYTES, sourceOf } from "../formats/text.js";

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is no folder",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
};

/** Turns the system's complaint about a file into a message. */
export function withFile<T>(verb: "read" | "write", path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (!syscall || !code) throw error;
    return fail("usage", `cannot ${verb} ${path}: ${CAUSES[code] ?? message}`);
  }
}

const CHUNK_BYTES = 2 ** 18;

export function* readChunks(path: string): Generator<Uint8Array> {
  const file = withFile("read", path, () => openSync(path, "r"));
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = withFile("read", path, () => readSync(file, chunk));
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}

/** Reads no further than the limit, so that an endless input is refused too. */
export function readSource(path: string, limit = MAX_TEXT_BYTES): Source {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (const chunk of readChunks(path)) {
    chunks.push(chunk);
    if ((length += chunk.length) > limit) break;
  }
  return sourceOf(path, Buffer.concat(chunks), limit);
}

/** Fails before the work is done, not after, and keeps inputs from being overwritten. */
export function requireWritable(path: string, inputs: readonly string[]): void {
  withFile("write", path, () => accessSync(dirname(path), constants.W_OK));
  if (!existsSync(path)) return;
  if (statSync(path).isDirectory()) fail("usage", `cannot write ${path}: ${CAUSES.EISDIR}`);
  if (
    statSync(path).isFile() &&
    inputs.some((input) => existsSync(input) && realpathSync(input) === realpathSync(path))
  ) {
    fail("usage", `cannot write ${path}: it is also an input`);
  }
}

/** Writes a file whole or not at all: a finished copy beside it takes its place. Devices and pipes are written directly. */
export function writeWhole(path: string, content: string | Iterable<string | Uint8Array>): void {
  const writeTo = (name: string, syncs: boolean): void => {
    const file = openSync(name, "w");
    try {
      for (const piece of typeof content === "string" ? [content] : content) writeFileSync(file, piece);
      if (syncs) fsyncSync(file);
    } finally {
      closeSync(file);
    }
  };
  withFile("write", path, () => {
    if (existsSync(path) && !statSync(path).isFile()) return writeTo(path, false);
    const target = existsSync(path) ? realpathSync(path) : path;
    const draft = join(dirname(target), `.${basename(target).slice(0, 100)}.${process.pid}.${Date.now()}.tmp`);
    try {
      writeTo(draft, true);
      renameSync(draft, target);
    } finally {
      rmSync(draft, { force: true });
    }
  });
}
