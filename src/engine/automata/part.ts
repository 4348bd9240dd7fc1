/** Deterministic automata for single formulas, whose states are found as they are needed. */

import { type Clauses, Expansion, isTrue, States } from "./expansion.js";
import type { Formula, Formulas } from "./formulas.js";

/** These stand for a state once the verdict on the path is certain. */
export const ACCEPTED = -1;
export const REJECTED = -2;

/** It starts in state 0, and accepts a path if the least priority that it gives infinitely often is even. */
export interface Part {
  after(state: number, letter: number): [state: number, priority: number];
}

/** The states are what is left of a formula. */
class Remainders {
  private readonly expansion: Expansion;
  private readonly states = new States<Clauses>();

  constructor(formulas: Formulas, formula: Formula) {
    this.expansion = new Expansion(formulas, false);
    const clauses = this.expansion.clausesOf(formula);
    this.states.numberOf(keyOf(clauses), clauses);
  }

  after(state: number, letter: number): number {
    const clauses = this.expansion.after(this.states.all[state], letter);
    return isTrue(clauses) ? ACCEPTED : clauses.length === 0 ? REJECTED : this.states.numberOf(keyOf(clauses), clauses);
  }
}

const keyOf = (clauses: Clauses): string => clauses.map(String).sort().join(" ");

/** For a formula that is safe or co-safe. */
export function finitePart(formulas: Formulas, formula: Formula): Part {
  const remainders = new Remainders(formulas, formula);
  return { after: (state, letter) => [remainders.after(state, letter), formula.isCoSafe ? 1 : 2] };
}

/** For `G F a` with a co-safe `a`, and `F G a` with a safe one. `inner` is `F a` or `G a`, which starts anew when it is settled. */
export function recurringPart(formulas: Formulas, inner: Formula): Part {
  const remainders = new Remainders(formulas, inner);
  const [settled, open] = inner.isCoSafe ? [0, 1] : [1, 2];
  return {
    after(state, letter) {
      const next = remainders.after(state, letter);
      return next < 0 ? [0, settled] : [next, open];
    },
  };
}
