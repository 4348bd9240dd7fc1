/** Type checking and constant folding of one operator application. */

import type { Control } from "../base/control.js";
import { fail, ParamarkError, type Position } from "../base/errors.js";
import { COMPARISONS, evaluate, type Undefined } from "./evaluate.js";
import { type Constant, isReal, type Operator, type Type } from "./syntax.js";
import { literalTerm, makeTerm, type Term, USES_PARAMETER } from "./term.js";

const WANTED = { bool: "a Boolean", int: "an integer", double: "a number" };
const FOUND = { bool: "a Boolean", int: "an integer", double: "a fraction (double)" };
const SYMBOLS: Partial<Record<Operator, string>> = { neg: "-", inverse: "/", pow: "pow or sqrt" };
const ARITY: Partial<Record<Operator, number>> = { floor: 1, ceil: 1, round: 1, pow: 2, mod: 2, log: 2 };

export type Blame = "model" | "property";

/** An integer will do where a double is wanted. */
const fits = ({ type }: Term, wanted: Type): boolean => type === wanted || (wanted === "double" && type === "int");

export function requireType(term: Term, wanted: Type, role: string, blame: Blame): Term {
  if (fits(term, wanted)) return term;
  const hint = wanted === "int" && term.type === "double" ? "; round it with floor or ceil" : "";
  return fail(blame, `${role} must be ${WANTED[wanted]}, but this is ${FOUND[term.type]}${hint}`, term.position);
}

/** Where an integer is needed, a quotient will do if it turns out whole. Other terms are returned as they are. */
export function asInteger(term: Term, blame: Blame): Term {
  return term.type === "double" && !(term.uses & USES_PARAMETER)
    ? applyTerm("whole", [term], term.position, blame)
    : term;
}

/** Checks that all the operands fit a type, and gives the least type that they share. */
function common(operator: Operator, operands: readonly Term[], wanted: Type, blame: Blame): Type {
  let type: Type = wanted === "double" ? "int" : wanted;
  for (const term of operands) {
    if (!fits(term, wanted)) requireType(term, wanted, `an operand of ${SYMBOLS[operator] ?? operator}`, blame);
    if (term.type === "double") type = "double";
  }
  return type;
}

const alike = (operator: Operator, operands: readonly Term[], blame: Blame): Type =>
  common(operator, operands, operands[0].type === "bool" ? "bool" : "double", blame);

function typeOf(operator: Operator, operands: readonly Term[], blame: Blame): Type {
  if (operator === "=" || operator === "!=") {
    alike(operator, operands, blame);
    return "bool";
  }
  if (["&", "|", "!", "=>", "<=>"].includes(operator)) return common(operator, operands, "bool", blame);
  if (operator === "outside") return operands[1].type;
  if (operator === "mod") return common(operator, operands, "int", blame);
  if (operator === "?") {
    const isCondition = (_: Term, i: number): boolean => i % 2 === 0 && i + 1 < operands.length;
    const values = operands.filter((term, i) => !isCondition(term, i));
    common(operator, operands.filter(isCondition), "bool", blame);
    return alike(operator, values, blame);
  }
  const joined = common(operator, operands, "double", blame);
  if (operator in COMPARISONS) return "bool";
  if (isReal(operator)) return "double";
  return ["floor", "ceil", "round", "whole"].includes(operator) ? "int" : joined;
}

const isLiteral = (term: Term, value: boolean): boolean => term.kind === "literal" && term.value === value;

/** Drops the operands of &, | and ? that constants make irrelevant. A single operand left is the value. */
function pruned(operator: Operator, operands: readonly Term[]): readonly Term[] {
  if (operands.every(({ kind }) => kind !== "literal")) return operands;
  if (operator !== "?") {
    const absorbing = operands.find((term) => isLiteral(term, operator === "|"));
    const open = operands.filter(({ kind }) => kind !== "literal");
    return absorbing ? [absorbing] : open.length > 0 ? open : [operands[0]];
  }
  const kept: Term[] = [];
  for (let i = 0; i + 1 < operands.length; i += 2) {
    if (isLiteral(operands[i], true)) return [...kept, operands[i + 1]];
    if (!isLiteral(operands[i], false)) kept.push(operands[i], operands[i + 1]);
  }
  return [...kept, operands[operands.length - 1]];
}

const raise = (value: Undefined): never => value.raise();

export function applyTerm(
  operator: Operator,
  operands: readonly Term[],
  position: Position,
  blame: Blame,
  control?: Control,
): Term {
  const arity = ARITY[operator] ?? operands.length;
  if (operands.length !== arity)
    fail(blame, `${operator} takes ${arity === 1 ? "one argument" : "two arguments"}`, position);
  if (operator === "mod") operands = operands.map((operand) => asInteger(operand, blame));
  const type = typeOf(operator, operands, blame);
  if (operator === "&" || operator === "|" || operator === "?") {
    operands = pruned(operator, operands);
    if (operands.length === 1 && operands[0].type === type) return operands[0];
  }
  const term = makeTerm({ kind: "apply", operator, operands }, type, position);
  if (term.uses !== 0) return term;
  try {
    // A comparison with an undefined value is left for later too, so that its warning comes only if it is ever made.
    return literalTerm(evaluate(term, { control, onUndefined: raise }) as Constant, type, position);
  } catch (error) {
    // The fault counts only if the term is ever evaluated: a condition may guard it.
    if (error instanceof ParamarkError && error.code !== "limit") return term;
    throw error;
  }
}
