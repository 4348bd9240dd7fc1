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
import { MAX_TEXT_BYTES, wholeSource } from "../formats/text.js";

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

export const CHUNK_BYTES = 2 ** 18;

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

export function readSource(path: string, limit = MAX_TEXT_BYTES): Source {
  return wholeSource({ name: path, chunks: () => readChunks(path) }, limit);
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

export type Pieces = Iterable<string | Uint8Array>;

function* writing(name: string, path: string, pieces: Pieces, syncs: boolean): Generator<undefined> {
  const file = withFile("write", path, () => openSync(name, "w"));
  try {
    for (const piece of pieces) yield void withFile("write", path, () => writeFileSync(file, piece));
    if (syncs) withFile("write", path, () => fsyncSync(file));
  } finally {
    closeSync(file);
  }
}

/**
 * Writes files whole or not at all: when copies beside them are all finished, those take their places. It stops after
 * each piece, and a caller who does not go on leaves nothing behind. Devices and pipes are written directly.
 */
export function* writingWhole(files: readonly (readonly [path: string, pieces: Pieces])[]): Generator<undefined> {
  const drafts: { path: string; draft: string; target: string }[] = [];
  try {
    for (const [path, pieces] of files) {
      if (existsSync(path) && !statSync(path).isFile()) {
        yield* writing(path, path, pieces, false);
        continue;
      }
      const target = existsSync(path) ? realpathSync(path) : path;
      const name = `.${basename(target).slice(0, 100)}.${process.pid}.${Date.now()}.${drafts.length}.tmp`;
      const draft = join(dirname(target), name);
      drafts.push({ path, draft, target });
      yield* writing(draft, path, pieces, true);
    }
    for (const { path, draft, target } of drafts) withFile("write", path, () => renameSync(draft, target));
  } finally {
    for (const { path, draft } of drafts) withFile("write", path, () => rmSync(draft, { force: true }));
  }
}

export function writeWhole(path: string, content: string | Pieces): void {
  Array.from(writingWhole([[path, typeof content === "string" ? [content] : content]]));
}
