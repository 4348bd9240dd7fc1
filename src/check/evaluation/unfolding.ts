/** A query that needs memory of the path, as a plain query on the product of the model and that memory. */

import type { Control } from "../../base/control.js";
import { Spending } from "../../engine/paths/budgets.js";
import { type Monitor, type Product, productOf } from "../../engine/paths/product.js";
import { literalTerm, makeTerm, type Quantity, type Term, type TermOf } from "../../language/term.js";
import { BitVector } from "../../model/bit-vector.js";
import { type ReducedModel, sizesOf } from "../../model/model.js";
import { ZERO_WEIGHT } from "../../model/weights.js";
import { Rational } from "../../rational/rational.js";
import type { Memory } from "../result.js";
import { DiscreteModel } from "./discrete-model.js";
import { budgetOf } from "./reward-bounds.js";

export const MAX_PRODUCT_STATES = 50_000_000;

export type RememberingQuantity = Extract<Quantity, { kind: "rewardUntil" }>;

export const remembers = (quantity: Quantity): quantity is RememberingQuantity => quantity.kind === "rewardUntil";

export interface Unfolding {
  readonly product: Product;
  readonly discrete: DiscreteModel;
  /** It has the same value in the product's starts as the first query has in the roots. */
  readonly query: TermOf<"query">;
  /** The states of one of its operands. */
  setOf(term: Term): BitVector;
  memoryOf(memory: number): Memory;
}

function modelOf(model: ReducedModel, { matrix, starts, states, choices }: Product): ReducedModel {
  const { variables } = model.states;
  return {
    ...model,
    ...{ matrix, initial: starts, reachable: undefined, labels: new Map(), sizes: sizesOf(matrix) },
    states: {
      variables,
      valuation: (pair) => model.states.valuation(states[pair]),
      satisfying: (term) => {
        const set = model.states.satisfying(term);
        return BitVector.where(states.length, (pair) => set.has(states[pair]));
      },
      reader: (term) => {
        const read = model.states.reader(term);
        return (pair) => read(states[pair]);
      },
    },
    rewards: (index) => {
      const { state, choice, ...rest } = model.rewards(index);
      return {
        ...rest,
        state: state && states.map((own) => state[own]),
        choice: choice && choices.map((own) => (own < 0 ? ZERO_WEIGHT : choice[own])),
      };
    },
  };
}

interface Watch {
  readonly monitor: Monitor;
  /** The pairs that count as the target. */
  goalIn(product: Product): BitVector;
  memoryOf(memory: number): Memory;
}

function spendingWatch(
  query: TermOf<"query">,
  [through, target]: readonly BitVector[],
  discrete: DiscreteModel,
): Watch {
  const { bounds } = query.quantity as RememberingQuantity;
  const budgets = bounds.map((bound) => budgetOf(bound, discrete, query.position));
  const monitor = new Spending(budgets, through, target);
  return {
    monitor,
    goalIn: ({ states, memories }) =>
      BitVector.where(states.length, (pair) => monitor.accepts(states[pair], memories[pair])),
    memoryOf(memory) {
      const spent = monitor.spent(memory);
      const entries = bounds.map(({ name }, i) => [
        name,
        spent ? `${budgets[i].unit.mul(Rational.of(spent[i]))}` : "over",
      ]);
      return Object.fromEntries(entries);
    },
  };
}

interface Kept {
  readonly sets: readonly BitVector[];
  readonly roots: Int32Array;
  readonly unfolding: Omit<Unfolding, "query">;
}

/** The last one of each quantity, which the traces of a parametric property and the attempts at bounds share. */
const kept = new WeakMap<DiscreteModel, WeakMap<Quantity, Kept>>();

const fits = (known: Kept, sets: readonly BitVector[], roots: Int32Array): boolean =>
  known.roots.length === roots.length &&
  known.roots.every((root, i) => root === roots[i]) &&
  known.sets.every((set, i) => set.isSubsetOf(sets[i]) && sets[i].isSubsetOf(set));

/** `sets` are those of the quantity's operands. */
export async function unfolded(
  query: TermOf<"query">,
  sets: readonly BitVector[],
  roots: Int32Array,
  {
    discrete,
    control,
    maxStates = MAX_PRODUCT_STATES,
  }: { discrete: DiscreteModel; control: Control; maxStates?: number },
): Promise<Unfolding> {
  const { quantity, position } = query;
  const byQuantity = kept.get(discrete) ?? new WeakMap<Quantity, Kept>();
  let known = byQuantity.get(quantity);
  if (!known || !fits(known, sets, roots)) {
    const { model } = discrete;
    const { monitor, goalIn, memoryOf } = spendingWatch(query, sets, discrete);
    const product = await control.drive(productOf(model.matrix, roots, monitor, maxStates));
    const goal = goalIn(product);
    const setOf = (term: Term): BitVector => (term.kind === "label" ? goal : BitVector.full(goal.length));
    known = {
      sets,
      roots,
      unfolding: { product, discrete: new DiscreteModel(modelOf(model, product)), setOf, memoryOf },
    };
    kept.set(discrete, byQuantity.set(quantity, known));
  }
  const [through, target] = [
    literalTerm(true, "bool", position),
    makeTerm({ kind: "label", name: "goal" }, "bool", position),
  ];
  return {
    ...known.unfolding,
    query: { ...query, quantity: { kind: "until", through, target, from: 0, to: Infinity } },
  };
}
