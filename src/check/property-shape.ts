/** What follows from the form of a property alone. */

import { applyTerm } from "../language/apply.js";
import { COMPARISONS } from "../language/evaluate.js";
import {
  childrenOf,
  isPlain,
  literalTerm,
  partsOf,
  type Term,
  type TermOf,
  USES_MODEL,
  USES_PARAMETER,
} from "../language/term.js";
import { applies, isInitial, isProbability, isTimed, TRAITS } from "../language/traits.js";
import type { Rational } from "../rational/rational.js";

/** Whether a comparison between values that depend on the parameters goes into a term on a chain. */
export function compares(term: Term): boolean {
  if (isPlain(term)) return false;
  if (term.kind === "query" && term.threshold) return true;
  const children = childrenOf(term);
  const isChoice =
    applies(term, "min", "max", "range", "argmin", "argmax", "floor", "ceil", "round") ||
    (term.kind === "apply" && term.operator in COMPARISONS);
  return (isChoice && children.some((child) => child.type !== "bool" && !isPlain(child))) || children.some(compares);
}

/** Whether the form of a term shows that it neither jumps nor has a pole as the parameters change. */
export function isContinuous(term: Term): boolean {
  if (isPlain(term) || term.kind === "label") return true;

  if (term.type === "bool") return !compares(term) && childrenOf(term).every(isContinuous);
  const parts = childrenOf(term);
  const [, exponent] = parts;
  const isSafe =
    term.kind !== "apply" ||
    applies(term, "+", "*", "neg", "min", "max", "?", "exp", "sin", "cos", "atan") ||
    (term.operator === "pow" && exponent.kind === "literal" && (exponent.value as Rational).sign >= 0);
  return isSafe && parts.every(isContinuous);
}

/**
 * Whether an infinite reward may break that: times a factor that changes its sign, it has no value where that is 0, and a
 * total is infinite except where the reward on a cycle is 0.
 */
export function mayJumpToInfinity(term: Term): boolean {
  const quantities = partsOf([term], "query").map(({ quantity }) => quantity);
  const isProduct = (part: Term): boolean =>
    applies(part, "*") && childrenOf(part).every(({ kind }) => kind !== "literal");
  return (
    quantities.some(({ kind }) => kind === "totalReward") ||
    (quantities.some((each) => !isProbability(each) && !isTimed(each)) && partsOf([term], "apply").some(isProduct))
  );
}

/** Whether the graph decides a query: it is A or E, or has a threshold of 0 or 1 on the probability of a path. */
export function isQualitative(term: Term): boolean {
  if (term.kind !== "query") return false;
  const bound = term.threshold?.value;
  const isExtreme = bound?.kind === "literal" && (bound.value as Rational).d === 1n;
  return term.quantifier !== undefined || (isExtreme && TRAITS[term.quantity.kind].followsFromGraph === true);
}

/** Arithmetic on constants is done as a term is made, so what is left of it has no value that is a fraction. */
export function hasIrrationalConstant(term: Term): boolean {
  if (term.uses === 0) return term.kind === "apply" && term.type === "double";
  return !(isPlain(term) && term.type === "bool") && childrenOf(term).some(hasIrrationalConstant);
}

/** Whether a root or a logarithm is taken of something that may change with the parameters. */
export function takesRootOrLogarithm(term: Term): boolean {
  if (isPlain(term)) return false;
  const parts = childrenOf(term);
  const isRoot = applies(term, "pow") && parts[1].kind === "literal" && (parts[1].value as Rational).d > 1n;
  return isRoot || applies(term, "log") || parts.some(takesRootOrLogarithm);
}

/** Whether a time bound occurs anywhere in the term, apart from thresholds that the graph decides. */
export const hasTimedValue = (term: Term): boolean =>
  partsOf([term], "query").some((query) => isTimed(query.quantity) && !isQualitative(query));

/** Whether a bound on time, steps or rewards occurs anywhere in the term. */
export const hasBound = (term: Term): boolean =>
  hasTimedValue(term) ||
  partsOf([term], "query").some(
    ({ quantity }) =>
      "steps" in quantity || "bounds" in quantity || (quantity.kind === "until" && quantity.to < Infinity),
  );

/** Whether a value with a time bound goes into the term's own number or comparison, and not just into a verdict inside. */
export function readsTimedValue(term: Term): boolean {
  if (!(term.uses & USES_MODEL)) return false;
  if (term.kind === "query" && isTimed(term.quantity) && !isQualitative(term)) return true;
  return childrenOf(term).some((child) => child.type !== "bool" && readsTimedValue(child));
}

/** False if the term is known to have one value in all states, as most filters have. */
export function dependsOnState(term: Term): boolean {
  if (term.kind === "filter") return applies(term, "argmin", "argmax", "print", "printall");
  if (term.kind === "apply") return term.operands.some(dependsOnState);
  return term.kind !== "literal" && term.kind !== "parameter";
}

/** The query whose scheduler goes with a property's result: the only one that is not inside another. */
export function outermostQuery(term: Term): TermOf<"query"> | undefined {
  const outermost = (part: Term): TermOf<"query">[] => {
    if (part.kind === "query") return part.quantifier ? [] : [part];
    return part.kind === "filter" ? outermost(part.value) : isPlain(part) ? [] : childrenOf(part).flatMap(outermost);
  };
  const found = new Set(outermost(term));
  return found.size === 1 ? [...found][0] : undefined;
}

/** Where the rest of a path cannot matter to a term that is evaluated in the initial states; nothing if it always can. */
function settledIn(term: Term): Term[] | undefined {
  const { position } = term;
  if (!(term.uses & USES_MODEL)) return [];
  if (term.kind === "apply") return settledInAll(term.operands);
  if (term.kind === "label") return term.name === "init" ? [] : undefined;
  if (term.kind === "filter")
    return isInitial(term.states) && !applies(term, "print", "printall") ? settledIn(term.value) : undefined;
  if (term.kind !== "query" || (term.threshold && term.threshold.value.uses & ~USES_PARAMETER)) return undefined;
  const { quantity } = term;
  if (quantity.kind === "reachReward") return isPlain(quantity.target) ? [quantity.target] : undefined;
  const endsAtOnce =
    (quantity.kind === "until" && quantity.from === 0) ||
    (quantity.kind === "timedUntil" && !quantity.waits) ||
    (quantity.kind === "rewardUntil" && quantity.bounds.every(({ lower }) => !lower));
  if (!endsAtOnce || !isPlain(quantity.target) || !isPlain(quantity.through)) return undefined;
  return [
    applyTerm("|", [quantity.target, applyTerm("!", [quantity.through], position, "property")], position, "property"),
  ];
}

function settledInAll(terms: readonly Term[]): Term[] | undefined {
  const parts = terms.map(settledIn);
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

/** The states whose successors none of these properties needs. */
export function stopCondition(terms: readonly Term[]): Term | undefined {
  const parts = settledInAll(terms);
  if (!parts || parts.length === 0) return undefined;
  const { position } = parts[0];
  return applyTerm("&", [literalTerm(true, "bool", position), ...new Set(parts)], position, "property");
}
