/** Type checking and constant folding of one operator application. */

import { fail, ParamarkError, type Position } from "../base/errors.js";
import { COMPARISONS, evaluate } from "./evaluate.js";
import type { Constant, Operator, Type } from "./syntax.js";
import { literalTerm, makeTerm, type Term } from "./term.js";

const WANTED = { bool: "a Boolean", int: "an integer", double: "a number" };
const FOUND = { bool: "a Boolean", int: "an integer", double: "a fraction (double)" };
const SYMBOLS: Partial<Record<Operator, string>> = { neg: "-", inverse: "/" };
const ARITY: Partial<Record<Operator, number>> = { floor: 1, ceil: 1, round: 1, pow: 2, mod: 2, log: 2 };

export type Blame = "model" | "property";

/** An integer will do where a double is wanted. */
export function requireType(term: Term, wanted: Type, role: string, blame: Blame): Term {
  if (term.type === wanted || (wanted === "double" && term.type === "int")) return term;
  const hint = wanted === "int" && term.type === "double" ? "; round it with floor or ceil" : "";
  return fail(blame, `${role} must be ${WANTED[wanted]}, but this is ${FOUND[term.type]}${hint}`, term.position);
}

function typeOf(operator: Operator, operands: readonly Term[], blame: Blame): Type {
  const all = (terms: readonly Term[], wanted: Type): Type => {
    for (const term of terms) requireType(term, wanted, `an operand of ${SYMBOLS[operator] ?? operator}`, blame);
    return wanted === "double" && terms.every(({ type }) => type === "int") ? "int" : wanted;
  };
  const alike = (terms: readonly Term[]): Type => all(terms, terms[0].type === "bool" ? "bool" : "double");
  if (["!", "&", "|", "=>", "<=>"].includes(operator)) return all(operands, "bool");
  if (operator === "outside") return operands[1].type;
  if (operator === "mod") return all(operands, "int");
  if (operator === "?") {
    const isCondition = (i: number): boolean => i % 2 === 0 && i + 1 < operands.length;
    all(
      operands.filter((_, i) => isCondition(i)),
      "bool",
    );
    return alike(operands.filter((_, i) => !isCondition(i)));
  }
  const joined = operator === "=" || operator === "!=" ? alike(operands) : all(operands, "double");
  if (operator in COMPARISONS) return "bool";
  if (operator === "inverse" || operator === "log") return "double";
  return operator === "floor" || operator === "ceil" || operator === "round" ? "int" : joined;
}

const isLiteral = (term: Term, value: boolean): boolean => term.kind === "literal" && term.value === value;

/** Drops the operands of &, | and ? that constants make irrelevant. A single operand left is the value. */
function pruned(operator: Operator, operands: readonly Term[]): readonly Term[] {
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

export function applyTerm(operator: Operator, operands: readonly Term[], position: Position, blame: Blame): Term {
  const arity = ARITY[operator] ?? operands.length;
  if (operands.length !== arity)
    fail(blame, `${operator} takes ${arity === 1 ? "one argument" : "two arguments"}`, position);
  const type = typeOf(operator, operands, blame);
  if (operator === "&" || operator === "|" || operator === "?") {
    operands = pruned(operator, operands);
    if (operands.length === 1 && operands[0].type === type) return operands[0];
  }
  const term = makeTerm({ kind: "apply", operator, operands }, type, position);
  if (term.uses !== 0) return term;
  try {
    return literalTerm(evaluate(term) as Constant, type, position);
  } catch (error) {
    // The fault counts only if the term is ever evaluated: a condition may guard it.
    if (error instanceof ParamarkError && error.code !== "limit") return term;
    throw error;
  }
}
