/** All that the diagrams give for some properties, as data, so that another thread can work it out. */

import { Control, type Job, type Warning } from "../base/control.js";
import { asParamarkError, isLimit } from "../base/errors.js";
import { type Parcel, unwrap, wrap } from "../base/parcel.js";
import type { Program } from "../language/program.js";
import type { Term } from "../language/term.js";
import type { BuildOptions } from "../model/build/build.js";
import type { Sizes } from "../model/model.js";
import type { Condition } from "../model/validation.js";
import { Interval, type Weight } from "../model/weights.js";
import { isIrrational } from "../polynomial/irrational.js";
import { Polynomial } from "../polynomial/polynomial.js";
import { RationalFunction } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";
import type { Schedulers } from "./qualitative.js";
import { type Blocks, blocksFor } from "./quotient.js";
import { SymbolicModel } from "./symbolic-model.js";

export const NUMBER_CLASSES = [Rational, Polynomial, RationalFunction, Interval];

export interface Order {
  readonly program: Program;
  readonly options: Omit<BuildOptions, "control" | "onGrowth">;
  /** Operations on diagrams for finding the reachable states. */
  readonly workLimit: number;
  readonly properties: readonly { readonly term: Term; readonly schedulers?: Schedulers }[];
  /** Receives the number of states, as soon as that is known. Threads share it. */
  readonly count: Float64Array;
}

export interface Reduction {
  readonly sizes: Sizes;
  readonly conditions: readonly Condition[];
  readonly weights: readonly Weight[];
  /** For each property, unless it has a fault. */
  readonly quotients: readonly (Blocks | undefined)[];
  readonly warnings: readonly Warning[];
}

/** `warnings` is the list to which the control adds its own. */
export async function reduce(order: Order, control: Control, warnings: readonly Warning[]): Promise<Reduction> {
  const model = await new SymbolicModel(order.program, { ...order.options, control }, order.workLimit).explore();
  const { sizes, conditions, encoding } = model;
  order.count[0] = Number(sizes.states);
  model.diagrams.workLimit = Infinity;
  const quotients: (Blocks | undefined)[] = [];
  for (const { term, schedulers } of order.properties) {
    try {
      quotients.push(await blocksFor(model, term, schedulers));
    } catch (error) {
      if (isLimit(asParamarkError(error))) throw error;
      encoding.forget();
      quotients.push(undefined);
    }
  }
  const weights = Array.from({ length: encoding.weights.size }, (_, index) => encoding.weights.get(index));
  return { sizes, conditions, weights, quotients, warnings };
}

/**
 * It gives "beyond" if the diagrams cannot hold the model. It gives "local" for what only the thread that asked can do: to
 * word a fault of the model, and to name irrational numbers.
 */
export const reduceOnThread: Job<Parcel<Order>, Promise<Parcel<Reduction> | "beyond" | "local">> = {
  name: "reduce",
  async run(parcel) {
    try {
      const warnings: Warning[] = [];
      const control = new Control({ onWarning: (warning) => warnings.push(warning) });
      const found = await reduce(unwrap(parcel, NUMBER_CLASSES), control, warnings);
      return found.weights.some(isIrrational) ? "local" : wrap(found, NUMBER_CLASSES);
    } catch (error) {
      return isBeyond(error) ? "beyond" : "local";
    }
  },
};

/** Whether an error says that one engine cannot do the work, and not that the model has a fault. */
export function isBeyond(error: unknown): boolean {
  const { code, position } = asParamarkError(error);
  return (code === "limit" || code === "unsupported") && !position;
}
