/** A property that compares one quantity with a number. */

import type { Relation } from "../language/syntax.js";
import { isPlain, literalTerm, type Term, type TermOf } from "../language/term.js";
import { Rational } from "../rational/rational.js";
import { opposite, worstFor } from "./evaluation/directions.js";
import { isQualitative } from "./evaluation/queries.js";

export interface Threshold {
  readonly quantity: Term;
  readonly relation: Relation;
  readonly bound: Rational;
}

const finite = (term?: Term): Rational | undefined =>
  term?.kind === "literal" && term.value instanceof Rational && term.value.isFinite ? term.value : undefined;

/** A query without its threshold. Its direction is kept. */
function quantityOf(query: TermOf<"query">): TermOf<"query"> {
  const worst = worstFor(query);
  const implied = worst && query.directions.length === 0 ? [worst] : query.directions;
  return { ...query, type: "double", threshold: undefined, directions: implied };
}

/** For `P>=0.5 […]` and `P=? […] >= 0.5` alike. */
export function thresholdOf(term: Term): Threshold | undefined {
  if (term.kind === "query" && term.threshold) {
    const bound = finite(term.threshold.value);
    return bound && { quantity: quantityOf(term), relation: term.threshold.relation, bound };
  }
  if (term.kind !== "apply" || !/^[<>]/.test(term.operator) || term.operator === "<=>" || isPlain(term))
    return undefined;
  const bound = finite(term.operands[1]);
  return bound && { quantity: term.operands[0], relation: term.operator as Relation, bound };
}

const MIRRORED = { "<": ">", "<=": ">=", ">=": "<=", ">": "<" } as const;

/** For a probability with a threshold above 1/2, the same on its complement. Bounds on that have more digits to go by. */
export function complementOf(query: TermOf<"query">): TermOf<"query"> | undefined {
  const { quantity, threshold, directions, negated, position } = query;
  const bound = finite(threshold?.value);
  if (!threshold || !bound || bound.compare(Rational.HALF) <= 0 || "reward" in quantity || isQualitative(query))
    return undefined;
  const value = literalTerm(Rational.ONE.sub(bound), "double", position);
  return {
    ...query,
    negated: !negated,
    directions: directions.map(opposite),
    threshold: { relation: MIRRORED[threshold.relation], value },
  };
}

/** The threshold as a query that the graph decides, if it asks whether a probability is 0 or 1. */
export function qualitativeForm({ quantity, relation, bound }: Threshold): Term | undefined {
  if (quantity.kind !== "query") return undefined;
  const value = literalTerm(bound, "double", quantity.position);
  const query = { ...quantity, type: "bool" as const, threshold: { relation, value } };
  return isQualitative(query) ? query : undefined;
}
