/** What filters do with states, whatever kind of number their values are. */

import { fail } from "../../base/errors.js";
import { sequence } from "../../base/int-list.js";
import type { Term, TermOf } from "../../language/term.js";
import type { BitVector } from "../../model/bit-vector.js";
import { inValueOrder, type ReducedModel } from "../../model/model.js";
import type { Printout } from "../result.js";

/** These give several values, so they must be the outermost operator. */
export const isRange = (term: Term): term is TermOf<"filter"> =>
  term.kind === "filter" && (term.operator === "range" || term.operator === "values");

export function refuseInnerRange({ operator, position }: TermOf<"filter">): never {
  const subject =
    operator === "values" ? "a values filter over several states" : "a range filter gives two numbers, so it";
  return fail("property", `${subject} must be the outermost operator`, position);
}

/** The states of a filter, from those that satisfy its condition. */
export function chosenStates(
  model: ReducedModel,
  { operator, position }: TermOf<"filter">,
  set: BitVector,
): Int32Array {
  const chosen = (model.reachable ? set.and(model.reachable) : set).members();
  if (chosen.length === 0) fail("property", "no state satisfies the filter", position);
  if (operator === "state" && chosen.length > 1)
    fail("property", `a state filter needs exactly one state, but ${chosen.length} satisfy it`, position);
  return operator === "first" ? inValueOrder(model.states, chosen).subarray(0, 1) : chosen;
}

export function prints({ operator, states }: TermOf<"filter">, chosen: Int32Array): boolean {
  const isInitial = states.kind === "label" && states.name === "init";
  return operator.startsWith("print") || (operator === "values" && chosen.length > 1 && !isInitial);
}

/** `valueAt` and `isZeroAt` take places in `states`. */
export function printoutOf<T>(
  model: ReducedModel,
  term: TermOf<"filter">,
  states: Int32Array,
  valueAt: (place: number) => T,
  isZeroAt: (place: number) => boolean,
): Printout<T> {
  const includesZeros = term.operator !== "print";
  const places = new Map(Array.from(states, (state, place) => [state, place]));
  const rows = Array.from(inValueOrder(model.states, sequence(model.matrix.stateCount))).flatMap((state, number) => {
    const place = places.get(state);
    if (place === undefined || (!includesZeros && isZeroAt(place))) return [];
    return { state, number, valuation: model.states.valuation(state), value: valueAt(place) };
  });
  return { filter: term.statesText, includesZeros, isBoolean: term.type === "bool", rows };
}
