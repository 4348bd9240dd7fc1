/** Expressions of the PRISM language that know their type and size, with their constant parts folded as they are made. */

import { fail, ParamarkError, type Position } from "../../../base/errors.js";
import { applyOperator, COMPARISONS, evaluate } from "../../../language/evaluate.js";
import { MAX_NESTING } from "../../../language/parse/parse-expression.js";
import { type Constant, type Expression, isReal, type Operator, type Type } from "../../../language/syntax.js";
import { literalTerm, makeTerm, MAX_TERM_SIZE, type Term } from "../../../language/term.js";
import { Rational } from "../../../rational/rational.js";

/** Bits of `Typed.traits`. Each says that some part of the expression has the trait. */
export const READS_STATE = 1;
export const READS_TRANSIENT = 2;
/** A real constant may turn out to be a parameter, which cannot be compared with anything. */
export const READS_REAL_CONSTANT = 4;
export const MAY_FAIL = 8;

interface Application {
  readonly kind: "apply";
  readonly operator: Operator;
  readonly operands: readonly Typed[];
  readonly position: Position;
}

export type Typed = (Exclude<Expression, { kind: "apply" }> | Application) & {
  readonly type: Type;
  readonly traits: number;
  /** Parts are shared, so these count them as often as they occur. */
  readonly size: number;
  readonly depth: number;
};

export type Name = Typed & { readonly name: string };

export function literal(value: Constant, position: Position): Typed {
  const type = typeof value === "boolean" ? "bool" : value.d === 1n ? "int" : "double";
  return { kind: "literal", value, position, type, traits: 0, size: 1, depth: 0 };
}

export const integer = (value: number, position: Position): Typed => literal(Rational.of(value), position);

export function named(name: string, type: Type, traits: number, position: Position): Name {
  return { kind: "name", name, position, type, traits, size: 1, depth: 0 };
}

export function fault(reason: string, position: Position): Typed {
  return { kind: "fault", reason, position, type: "bool", traits: MAY_FAIL, size: 1, depth: 0 };
}

/** A query, filter or path formula, into which nothing here looks. */
export function opaque(expression: Exclude<Expression, { kind: "apply" }>, type: Type): Typed {
  return { ...expression, type, traits: 0, size: 1, depth: 0 };
}

export const valueOf = (expression: Typed): Constant | undefined =>
  expression.kind === "literal" ? expression.value : undefined;

export function isNumber(expression: Typed, number: Rational): boolean {
  const value = valueOf(expression);
  return value instanceof Rational && value.equals(number);
}

const isLogical = (operator: Operator): boolean => operator === "!" || operator === "&" || operator === "|";

function typeOf(operator: Operator, operands: readonly Typed[]): Type {
  if (isLogical(operator) || operator in COMPARISONS) return "bool";
  if (operator === "outside") return operands[1].type;
  if (operator === "floor" || operator === "ceil") return "int";
  if (isReal(operator)) return "double";
  const values = operator === "?" ? operands.filter((_, i) => i % 2 === 1 || i === operands.length - 1) : operands;
  return values.some(({ type }) => type === "double") ? "double" : values[0].type;
}

/** The operands of &, | and ? that literals leave. */
function pruned(operator: Operator, operands: readonly Typed[]): readonly Typed[] {
  if (operator === "?") {
    const kept: Typed[] = [];
    for (let i = 0; i + 1 < operands.length; i += 2) {
      if (valueOf(operands[i]) === true) return [...kept, operands[i + 1]];
      if (valueOf(operands[i]) !== false) kept.push(operands[i], operands[i + 1]);
    }
    return [...kept, operands[operands.length - 1]];
  }
  const decisive = operands.find((operand) => valueOf(operand) === (operator === "|"));
  return decisive ? [decisive] : operands.filter((operand) => valueOf(operand) !== (operator === "&"));
}

/** Nothing if the value is unknown or faulty. Faults and wrong types are left for the checker to report. */
function folded(operator: Operator, operands: readonly Typed[], type: Type): Constant | undefined {
  const isEquality = operator === "=" || operator === "!=";
  const wanted = isLogical(operator) || (isEquality && operands[0].type === "bool") ? "boolean" : "object";
  if (operator === "?" || !operands.every((operand) => typeof valueOf(operand) === wanted)) return undefined;
  try {
    const value = applyOperator(operator, operands.map(valueOf) as Constant[], type);
    return typeof value === "boolean" || (value instanceof Rational && value.isFinite) ? value : undefined;
  } catch (error) {
    if (error instanceof ParamarkError) return undefined;
    throw error;
  }
}

const PARTIAL: readonly Operator[] = ["outside", "mod", "pow"];

/** An implication must come as a disjunction. */
export function apply(operator: Operator, given: readonly Typed[], position: Position): Typed {
  const isLazy = operator === "&" || operator === "|" || operator === "?";
  const operands = isLazy ? pruned(operator, given) : given;
  if (operands.length === 0) return literal(operator === "&", position);
  const type = typeOf(operator, operands);
  if (isLazy && operands.length === 1 && operands[0].type === type) return operands[0];
  const value = folded(operator, operands, type);
  if (value !== undefined) return literal(value, position);
  let traits = PARTIAL.includes(operator) || isReal(operator) ? MAY_FAIL : 0;
  let size = 1;
  let depth = 0;
  for (const operand of operands) {
    traits |= operand.traits;
    size += operand.size;
    depth = Math.max(depth, operand.depth + 1);
  }
  if (depth > MAX_NESTING) fail("limit", `nesting is deeper than the limit of ${MAX_NESTING}`, position);
  if (size > MAX_TERM_SIZE) fail("limit", `written out, this has more than ${MAX_TERM_SIZE} parts`, position);
  // A copy has no spare room, of which an array that was grown has more than it has operands.
  return { kind: "apply", operator, operands: operands.slice(), position, type, traits, size, depth };
}

export const not = (a: Typed): Typed => apply("!", [a], a.position);
export const equal = (a: Typed, b: Typed): Typed => apply("=", [a, b], a.position);
export const sum = (terms: readonly Typed[], position: Position): Typed =>
  terms.length === 1 ? terms[0] : apply("+", [integer(0, position), ...terms], position);

export function times(a: Typed, b: Typed): Typed {
  if (isNumber(a, Rational.ONE)) return b;
  return isNumber(b, Rational.ONE) ? a : apply("*", [a, b], a.position);
}

/** The value, once an assertion has passed. An assertion is true or a fault. */
export function after(assertion: Typed, value: Typed): Typed {
  const { position } = value;
  const neverTaken = literal(value.type === "bool" ? false : Rational.ZERO, position);
  return apply("?", [assertion, value, neverTaken], position);
}

export const assertion = (condition: Typed, reason: string, position: Position): Typed =>
  apply("|", [condition, fault(reason, position)], position);

/** JANI's quotients and powers are reals, but writers put them where integers belong. They must then be whole. */
export function whole(value: Typed, role: string): Typed {
  if (value.type !== "double") return value;
  const { position } = value;
  const rounded = apply("floor", [value], position);
  return after(
    assertion(equal(rounded, value), `${role} must be an integer, but this is a fraction`, position),
    rounded,
  );
}

/** Replaces the names for which `lookUp` has something. What a literal makes irrelevant is not looked at. */
export function substitute(expression: Typed, lookUp: (name: Name) => Typed | undefined): Typed {
  if (expression.kind === "name") return lookUp(expression) ?? expression;
  if (expression.kind !== "apply") return expression;
  const { operator, operands, position } = expression;
  const replaced: Typed[] = [];
  for (const operand of operands) {
    const part = substitute(operand, lookUp);
    if ((operator === "&" || operator === "|") && valueOf(part) === (operator === "|")) return part;
    replaced.push(part);
  }
  return replaced.every((part, i) => part === operands[i]) ? expression : apply(operator, replaced, position);
}

/** Nothing if a part is unknown or a fault. */
function closedTerm(expression: Typed): Term | undefined {
  const { type, position } = expression;
  if (expression.kind === "literal") return literalTerm(expression.value, type, position);
  if (expression.kind !== "apply") return undefined;
  const operands = expression.operands.map(closedTerm);
  if (!operands.every((operand) => operand !== undefined)) return undefined;
  return makeTerm({ kind: "apply", operator: expression.operator, operands }, type, position);
}

/** Folding stops at a part that is infinite or undefined, as in `min(1, 1/0)`. This goes on, as the builder would. */
export function evaluated(expression: Typed): Typed {
  const term = expression.kind === "apply" && expression.traits === MAY_FAIL && closedTerm(expression);
  try {
    const value = term ? (evaluate(term) as Constant) : undefined;
    const isUsable = value instanceof Rational ? value.isFinite : value !== undefined;
    return isUsable ? literal(value as Constant, expression.position) : expression;
  } catch (error) {
    if (error instanceof ParamarkError) return expression;
    throw error;
  }
}

/** Adds the names of the variables that an expression reads to a set. */
export function variablesIn(expression: Typed, found = new Set<string>()): Set<string> {
  if (!(expression.traits & (READS_STATE | READS_TRANSIENT))) return found;
  if (expression.kind === "name") found.add(expression.name);
  if (expression.kind === "apply") for (const operand of expression.operands) variablesIn(operand, found);
  return found;
}

/** The operands of a nest of one operator, such as the conjuncts of a guard. */
export function partsUnder(operator: Operator, expression: Typed): Typed[] {
  const isNest = expression.kind === "apply" && expression.operator === operator;
  return isNest ? expression.operands.flatMap((operand) => partsUnder(operator, operand)) : [expression];
}

/** Expressions of a model that have the same key have the same value. */
export function keyOf(expression: Typed): string {
  if (expression.kind === "literal") return `${expression.value}`;
  if (expression.kind === "name") return JSON.stringify(expression.name);
  return expression.kind === "apply" ? `${expression.operator}(${expression.operands.map(keyOf)})` : expression.kind;
}

/** The entry of a table at an index, by bisection: `starts` rise, and say from which index on each entry holds. */
export function lookUpIn(index: Typed, starts: readonly Rational[], entries: readonly Typed[]): Typed {
  const { position } = index;
  const among = (from: number, to: number): Typed => {
    if (to - from === 1) return entries[from];
    const middle = (from + to) >> 1;
    const isBelow = apply("<", [index, literal(starts[middle], position)], position);
    return apply("?", [isBelow, among(from, middle), among(middle, to)], position);
  };
  return among(0, entries.length);
}
