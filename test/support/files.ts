/** Model files for tests, made without the product's writers. */

import { join } from "node:path";
import { packTar } from "modern-tar";
import { Control } from "../../src/base/control.js";
import { readModel } from "../../src/formats/files/model-files.js";
import { DISK } from "../../src/node/disk.js";
import { folder, values } from "./run.js";

/** Reads the first of the files. */
export function readFiles(files, { host = {}, ...options } = {}) {
  const path = join(folder(files), Object.keys(files)[0]);
  return readModel(DISK, path, { control: new Control(host), maxStates: 1e9, ...options });
}

/** The values of the properties, or the message of the error that reading gave. */
export async function answers(files, properties, { type, warnings = [], ...settings } = {}) {
  const host = { onWarning: (warning) => warnings.push(warning) };
  try {
    return await values(await readFiles(files, { type, host }), properties, settings);
  } catch (error) {
    if (error.name !== "ParamarkError") throw error;
    return [error.message];
  }
}

export function tar(files) {
  const entries = Object.entries(files).filter(([, content]) => content !== undefined);
  return packTar(
    entries.map(([name, content]) => {
      const body = Buffer.from(content);
      return { header: { name, size: body.length, mtime: new Date(0) }, body };
    }),
  );
}

export const u32 = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
export const u64 = (...numbers) => Buffer.from(BigInt64Array.from(numbers, BigInt).buffer);
export const f64 = (...numbers) => Buffer.from(Float64Array.from(numbers).buffer);
