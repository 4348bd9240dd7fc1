/** What must be computed for a quantity: some rounds of steps, before a problem that is solved or values that are given. */

import { type Objective, type Problem, type System, UNKNOWN, type Workspace } from "../../engine/system.js";
import { totalRewardProblem } from "../../engine/mdp/total-reward.js";
import type { Direction } from "../../language/syntax.js";
import type { Quantity, Term, TimedQuantity } from "../../language/term.js";
import type { BitVector } from "../../model/bit-vector.js";
import { INFINITY, ONE, ZERO } from "../../circuit/circuit.js";
import type { DiscreteModel } from "./discrete-model.js";

export interface Equations {
  readonly objective: Objective;
  /** In the order in which they happen. */
  readonly rounds: readonly { readonly system: System; readonly steps: number }[];
  /** Its values may all be known. */
  readonly last: Problem;
  readonly isSolved: boolean;
}

export type SteppedQuantity = Exclude<
  Quantity,
  { kind: "longRunProbability" } | { condition: Term } | { bounds: unknown } | { formula: unknown } | TimedQuantity
>;

/** Values that are `inside` on a set and `outside` elsewhere. */
export function valuesOn(set: BitVector, inside: number, outside: number): Int32Array {
  const values = new Int32Array(set.length).fill(outside);
  const members = set.members();
  for (let i = 0; i < members.length; i++) values[members[i]] = inside;
  return values;
}

export function untilValues(through: BitVector, target: BitVector): Int32Array {
  const values = valuesOn(through.or(target).not(), ZERO, UNKNOWN);
  const members = target.members();
  for (let i = 0; i < members.length; i++) values[members[i]] = ONE;
  return values;
}

export async function equationsOf(
  quantity: SteppedQuantity,
  direction: Direction,
  discrete: DiscreteModel,
  workspace: Workspace,
  satisfying: (term: Term) => Promise<BitVector>,
): Promise<Equations> {
  const { matrix } = discrete;
  const all = (value: number): Int32Array => new Int32Array(matrix.stateCount).fill(value);
  const isProbability = quantity.kind === "next" || quantity.kind === "until";
  const objective = { direction, trapped: quantity.kind === "reachReward" ? INFINITY : ZERO, isProbability };
  const equations = (
    rounds: Equations["rounds"],
    values: Int32Array,
    isSolved: boolean,
    rewards?: Int32Array,
  ): Equations => ({
    objective,
    rounds: rounds.filter(({ steps }) => steps > 0),
    last: { system: { matrix, values, rewards }, objective },
    isSolved,
  });
  const free = (steps: number, rewards?: Int32Array): Equations["rounds"] => [
    { system: { matrix, values: all(UNKNOWN), rewards }, steps },
  ];

  switch (quantity.kind) {
    case "next":
      return equations(free(1), valuesOn(await satisfying(quantity.target), ONE, ZERO), true);
    case "until": {
      const { from, to } = quantity;
      const [through, target] = [await satisfying(quantity.through), await satisfying(quantity.target)];
      const waiting = from > 0 ? [{ system: { matrix, values: valuesOn(through, UNKNOWN, ZERO) }, steps: from }] : [];
      const values = untilValues(through, target);
      if (to === Infinity) return equations(waiting, values, false);
      return equations(
        [...waiting, { system: { matrix, values }, steps: to - from }],
        valuesOn(target, ONE, ZERO),
        true,
      );
    }
    case "reachReward":
      return equations(
        [],
        valuesOn(await satisfying(quantity.target), ZERO, UNKNOWN),
        false,
        discrete.rewards(quantity.reward),
      );
    case "cumulativeReward":
      return equations(free(quantity.steps, discrete.rewards(quantity.reward)), all(ZERO), true);
    case "instantReward":
      return equations(
        free(quantity.steps),
        discrete.structure(quantity.reward).state?.map((weight) => workspace.leaf(weight)) ?? all(ZERO),
        true,
      );
    default: {
      const last = totalRewardProblem(discrete, discrete.rewards(quantity.reward), direction, workspace);
      return { objective: last.objective, rounds: [], last, isSolved: false };
    }
  }
}
