/** From the library's options to the checker's. */

import { Control } from "../base/control.js";
import { asParamarkError, fail } from "../base/errors.js";
import { checkNames } from "../check/run.js";
import type { Bindings } from "../language/scope.js";
import type { Declarations } from "../language/syntax.js";
import { Space } from "../regions/box.js";
import { toConstant, toRational } from "./numbers.js";
import type { BuildOptions, RunOptions } from "./types.js";

export async function controlled<T>(options: RunOptions, work: (control: Control) => Promise<T>): Promise<T> {
  const { signal, timeLimit, onProgress, onWarning } = options;
  try {
    signal?.throwIfAborted();
    return await work(new Control({ signal, timeLimit, onProgress, onWarning }));
  } catch (error) {
    throw error instanceof RangeError ? asParamarkError(error) : error;
  } finally {
    signal?.throwIfAborted();
  }
}

export function bindingsFrom(
  { constants = {}, parameters = {} }: BuildOptions,
  declarations: readonly Declarations[],
): { bindings: Bindings; space: Space } {
  const space = new Space(
    Object.entries(parameters).map(([name, [low, high]]) => ({ name, low: toRational(low), high: toRational(high) })),
  );
  const empty = space.parameters.find(({ low, high }) => low.compare(high) >= 0);
  if (empty) fail("usage", `the range of ${empty.name} needs a lower end below its upper end`);
  checkNames(Object.keys(constants), space, declarations);
  const values = new Map(Object.entries(constants).map(([name, value]) => [name, toConstant(value)]));
  return { bindings: { constants: values, parameters: space.names }, space };
}
