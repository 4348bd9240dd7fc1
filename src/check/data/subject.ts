/** The parts of a property that data speak of, each with one value however many initial states there are. */

import { fail } from "../../base/errors.js";
import type { Term } from "../../language/term.js";
import { RELATIONS } from "../../language/traits.js";
import { amongInitial, isProbability } from "../answers/optimum.js";
import type { Range } from "../enclosure/numbers.js";
import { isRange } from "../evaluation/filters.js";
import { dependsOnState } from "../property-shape.js";
import type { Question } from "../question.js";
import { type Threshold, thresholdOf } from "../threshold.js";

export interface Subject {
  /** A number, or the left side of a threshold in the worst initial state. Any other Boolean property has none. */
  readonly quantity?: Term;
  readonly threshold?: Threshold;
  /** A Boolean property, in all initial states. */
  readonly holds: Term;
}

export function subjectOf({ term, states, models }: Question): Subject {
  const isSeveral = (states ?? models.reduced.model.initial).length > 1 && dependsOnState(term);
  if (term.type !== "bool") {
    const advice = 'pick one with a filter, such as filter(max, …, "init")';
    if (isSeveral || isRange(term))
      fail("unsupported", `data need one value, and these states may have several; ${advice}`, term.position);
    return { quantity: term, holds: term };
  }
  const threshold = thresholdOf(term);
  if (!isSeveral) return { quantity: threshold?.quantity, threshold, holds: term };
  const worst = threshold && RELATIONS[threshold.relation].toward > 0 ? "min" : "max";
  return {
    quantity: threshold && amongInitial(threshold.quantity, worst),
    threshold,
    holds: amongInitial(term, "forall"),
  };
}

/** What no value of a quantity leaves. */
export const wholeRangeOf = (quantity: Term): Range =>
  isProbability(quantity) ? [0, 1] : [quantity.kind === "query" ? 0 : -Infinity, Infinity];
