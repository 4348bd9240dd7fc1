/** The P, R, S, A and E operators. */

import { fail } from "../base/errors.js";
import { sequence } from "../base/int-list.js";
import { Expectation } from "../engine/expectation.js";
import { longRunAverages } from "../engine/long-run.js";
import { extremeStates } from "../engine/qualitative.js";
import { schedulerFor } from "../engine/scheduler.js";
import { solve } from "../engine/solve.js";
import { stepBack } from "../engine/steps.js";
import { type Objective, UNKNOWN, type Workspace } from "../engine/system.js";
import type { Direction } from "../language/syntax.js";
import { type Quantity, type Term, type TermOf, TIME_REWARD } from "../language/term.js";
import { BitVector } from "../model/bit-vector.js";
import type { Model } from "../model/model.js";
import { ZERO_WEIGHT } from "../model/weights.js";
import { ONE, ZERO } from "../polynomial/circuit.js";
import { Rational } from "../rational/rational.js";
import type { Dynamics } from "./dynamics.js";
import { type Plan, planOf, untilValues, valuesOn } from "./plan.js";

/** The choices of a scheduler for some steps. A negative choice says that it does not matter. */
export interface Stage {
  readonly steps?: readonly [number, number];
  readonly choices: Int32Array;
}

export interface QueryContext {
  readonly dynamics: Dynamics;
  readonly workspace: Workspace;
  satisfying(term: Term): Promise<BitVector>;
}

export const opposite = (direction: Direction): Direction => (direction === "min" ? "max" : "min");

/** What the scheduler does to the query's quantity, which for a negated path is the opposite of what it does to the query. */
export function directionOf(query: TermOf<"query">, model: Model): Direction {
  const { directions, threshold, negated, quantity, position } = query;
  if (directions.length > 1) fail("property", "two directions, as in Pmaxmin, are for interval MDPs", position);
  if (model.type !== "mdp") return "max";
  const letter = "reward" in quantity ? "R" : "P";
  const direction =
    directions.at(0) ??
    (threshold ? (threshold.relation.startsWith(">") ? "min" : "max") : undefined) ??
    fail("property", `the value depends on the scheduler of the MDP: write ${letter}min=? or ${letter}max=?`, position);
  return negated ? opposite(direction) : direction;
}

async function carryOut(
  { rounds, last, isSolved, objective }: Plan,
  roots: Int32Array,
  context: QueryContext,
  stages?: Stage[],
): Promise<Int32Array> {
  const { workspace, dynamics } = context;
  const { matrix } = dynamics;
  const everywhere = (): Int32Array => sequence(matrix.stateCount);
  let offset = rounds.reduce((sum, { steps }) => sum + steps, 0);
  let values = stages ? last.system.values.slice() : last.system.values;
  if (!isSolved) {
    await solve({ ...last.system, values }, objective, workspace, stages || offset > 0 ? everywhere() : roots);
    stages?.push({
      steps: offset > 0 ? [offset, Infinity] : undefined,
      choices: schedulerFor(last, values, dynamics.graph, workspace),
    });
  }
  const expectation = new Expectation(workspace);
  for (const { system, steps } of rounds.toReversed()) {
    const start = (offset -= steps);
    const worth = (choice: number, later: Int32Array): number =>
      expectation.of(matrix, choice, later, system.rewards?.[choice] ?? ZERO_WEIGHT);
    const onChoices =
      stages &&
      ((first: number, final: number, choices: Int32Array) =>
        stages.unshift({ steps: [start + first, start + final], choices }));
    values = await stepBack(
      { system, objective, steps, worth, onChoices },
      values,
      start > 0 ? everywhere() : roots,
      workspace,
    );
  }
  return values;
}

/** P(F a || F b) is P(F a & F b) / P(F b). Once one of the two is reached, only the other remains. */
async function conditional(
  { target, condition }: Quantity & { kind: "conditional" },
  roots: Int32Array,
  context: QueryContext,
): Promise<Int32Array> {
  const { workspace, dynamics } = context;
  const { matrix } = dynamics;
  const objective: Objective = { direction: "max", trapped: ZERO, isProbability: true };
  const solved = async (values: Int32Array): Promise<Int32Array> => {
    await solve({ matrix, values }, objective, workspace, sequence(matrix.stateCount));
    return values;
  };
  const [a, b] = [await context.satisfying(target), await context.satisfying(condition)];
  const [toA, toB] = [await solved(valuesOn(a, ONE, UNKNOWN)), await solved(valuesOn(b, ONE, UNKNOWN))];
  const both = await solved(toA.map((value, state) => (a.has(state) ? toB[state] : b.has(state) ? value : UNKNOWN)));
  for (const root of roots) {
    if (toB[root] === ZERO) fail("property", "the condition has probability 0", condition.position);
    toA[root] = both[root] === toB[root] ? ONE : workspace.circuit.div(both[root], toB[root]);
  }
  return toA;
}

/** Whether the query's threshold is 0 or 1 on an unbounded path, so that the graph decides it. */
export function isQualitative({ quantity, threshold }: TermOf<"query">): boolean {
  const bound = threshold?.value;
  const isExtreme = bound?.kind === "literal" && (bound.value as Rational).d === 1n;
  return isExtreme && quantity.kind === "until" && quantity.from === 0 && quantity.to === Infinity;
}

/** The quantity's value for each state; only those of `roots` need be right. */
export async function quantityValues(
  query: TermOf<"query">,
  roots: Int32Array,
  context: QueryContext,
  stages?: Stage[],
): Promise<Int32Array> {
  const { quantity, position } = query;
  const { dynamics, workspace } = context;
  const { model, matrix } = dynamics;
  if (model.hasIntervals) fail("unsupported", "interval models are not supported", position);
  if (quantity.kind === "conditional" || quantity.kind === "longRunProbability" || quantity.kind === "longRunReward") {
    const what = quantity.kind === "conditional" ? "conditional probabilities" : "long-run values";
    if (model.type === "mdp") fail("unsupported", `${what} of MDPs are not supported`, position);
    if (quantity.kind === "conditional") return conditional(quantity, roots, context);
    const rewards =
      "reward" in quantity
        ? dynamics.rewards(quantity.reward)
        : dynamics.timeIn(await context.satisfying(quantity.target));
    return longRunAverages(matrix, rewards, dynamics.rewards(TIME_REWARD), roots, workspace);
  }
  const direction = directionOf(query, model);
  if (quantity.kind === "until" && isQualitative(query) && !stages) {
    const [through, target] = [await context.satisfying(quantity.through), await context.satisfying(quantity.target)];
    const { zero, one } = extremeStates(dynamics.graph, through, target, model.type === "mdp" ? direction : "min");
    // Any value strictly between 0 and 1 compares with the threshold as the true one does.
    const between = workspace.circuit.constant(Rational.HALF);
    return untilValues(zero.not(), one).map((value) => (value === UNKNOWN ? between : value));
  }
  return carryOut(
    await planOf(quantity, direction, dynamics, workspace, (term) => context.satisfying(term)),
    roots,
    context,
    stages,
  );
}

/** The states that satisfy A […] or E […]. */
export async function quantified(
  { quantity, negated, quantifier }: TermOf<"query">,
  context: QueryContext,
): Promise<BitVector> {
  const { graph } = context.dynamics;
  const isUniversal = (quantifier === "A") !== negated;
  const before = (set: BitVector): BitVector =>
    isUniversal ? graph.predecessors(set.not()).not() : graph.predecessors(set);
  const repeated = (set: BitVector, steps: number, step: (set: BitVector) => BitVector): BitVector => {
    for (let i = 0; i < steps; i++) {
      context.workspace.control.check();
      const next = step(set);
      if (next.isSubsetOf(set) && set.isSubsetOf(next)) break;
      set = next;
    }
    return set;
  };
  const target = await context.satisfying((quantity as Quantity & { target: Term }).target);
  let holds: BitVector;
  if (quantity.kind !== "until") holds = before(target);
  else {
    const through = await context.satisfying(quantity.through);
    if (quantity.to < Infinity)
      holds = repeated(target, quantity.to - quantity.from, (set) => target.or(through.and(before(set))));
    else holds = isUniversal ? graph.inevitable(target, through) : graph.attractor(target, "some", { through });
    holds = repeated(holds, quantity.from, (set) => through.and(before(set)));
  }
  return negated ? holds.not() : holds;
}
