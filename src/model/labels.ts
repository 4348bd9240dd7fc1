import type { Program } from "../language/program.js";
import { requireConstants } from "../language/term.js";
import { BitVector } from "./bit-vector.js";
import type { Model } from "./model.js";

/** The states of a label, whether it is built in, listed or given by a formula. */
export function labelledStates(model: Model, program: Program, name: string): BitVector | undefined {
  if (name === "init") return BitVector.of(model.matrix.stateCount, model.initial);
  const term = program.scope.label(name);
  if (term) requireConstants([term], "model");
  return term ? model.states.satisfying(term) : model.labels.get(name);
}

export const labelNamesOf = ({ scope, listedLabels }: Program): string[] => [
  "init",
  "deadlock",
  ...scope.labelNames(),
  ...listedLabels,
];
