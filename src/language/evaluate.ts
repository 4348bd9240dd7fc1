/** Exact evaluation of terms. The builder compiles what is integer, and comes here for the rest. */

import type { Control } from "../base/control.js";
import { fail, messageAt, type Position } from "../base/errors.js";
import { IntList } from "../base/int-list.js";
import {
  compareScalars,
  elementary,
  floorOfScalar,
  formatNumber,
  hasParameters,
  isIrrational,
  signOfScalar,
} from "../polynomial/irrational.js";
import { addScalars, mulScalars, RationalFunction, type Scalar } from "../polynomial/rational-function.js";
import { abs, bitLength, exactRoot, modulo } from "../rational/integers.js";
import { MAX_POWER_BITS, Rational } from "../rational/rational.js";
import { indexOfChain } from "./guard-index.js";
import { placed } from "./parse/parse-expression.js";
import type { Operator, Type } from "./syntax.js";
import { requireConstants, type Term, type TermOf } from "./term.js";

export type Value = Scalar | boolean;

export const COMPARISONS: Partial<Record<Operator, (sign: number) => boolean>> = {
  "<": (sign) => sign < 0,
  "<=": (sign) => sign <= 0,
  ">=": (sign) => sign >= 0,
  ">": (sign) => sign > 0,
  "=": (sign) => sign === 0,
  "!=": (sign) => sign !== 0,
};

const isFinite = (value: Scalar): boolean => !(value instanceof Rational) || value.isFinite;
const textOf = (value: Scalar): string => formatNumber(value, []);

function root(base: Rational, degree: bigint): Rational | undefined {
  const [n, d] = [exactRoot(abs(base.n), degree), exactRoot(base.d, degree)];
  return n === undefined || d === undefined ? undefined : new Rational(n, d);
}

function power(base: Scalar, exponent: Scalar, type: Type): Scalar {
  const isWhole = exponent instanceof Rational && exponent.d === 1n;
  if (isWhole && type === "int" && exponent.sign < 0)
    fail("model", `an integer power cannot have the negative exponent ${exponent}`);
  if (isWhole) return base instanceof Rational ? base.pow(exponent.n) : base.pow(exponent.n).simplified();
  if (hasParameters(base))
    fail("unsupported", "a root or other fractional power of a parameter is no rational function");
  if (signOfScalar(base) < 0 || !isFinite(exponent)) {
    const isSquareRoot = exponent instanceof Rational && exponent.equals(Rational.HALF);
    const subject = isSquareRoot
      ? `the square root of ${textOf(base)}`
      : `${textOf(base)} to the power ${textOf(exponent)}`;
    fail("model", `${subject} is undefined`);
  }
  if (base instanceof Rational) {
    if (base.n === 0n || base.d === 0n) return signOfScalar(exponent) > 0 ? base : base.inverse();
    const rooted = exponent instanceof Rational && root(base, exponent.d);
    if (rooted) return rooted.pow(exponent.n);
  }
  return elementary("exp", mulScalars(exponent, elementary("ln", base)));
}

/** A logarithm is rational only if both numbers are powers of one, and Euclid's algorithm on the exponents finds it. */
function rationalLogarithm(value: Rational, base: Rational): Rational | undefined {
  if (value.n < value.d) return rationalLogarithm(value.inverse(), base)?.neg();
  if (base.n < base.d) return rationalLogarithm(value, base.inverse())?.neg();
  let [rest, whole] = [value, 0];
  for (; rest.n % base.n === 0n && rest.d % base.d === 0n; whole++)
    rest = new Rational(rest.n / base.n, rest.d / base.d);
  if (rest.equals(Rational.ONE)) return Rational.of(whole);
  if (rest.n <= rest.d || base.n % rest.n !== 0n || base.d % rest.d !== 0n) return undefined;
  return rationalLogarithm(base, rest)?.inverse().add(Rational.of(whole));
}

function logarithm(value: Scalar, base: Scalar): Scalar {
  if ([value, base].some((x) => !isFinite(x) || signOfScalar(x) <= 0) || compareScalars(base, Rational.ONE) === 0)
    fail("model", `log(${textOf(value)}, ${textOf(base)}) is undefined`);
  const exact = value instanceof Rational && base instanceof Rational ? rationalLogarithm(value, base) : undefined;
  return exact ?? mulScalars(elementary("ln", value), elementary("ln", base).inverse());
}

function floorOf(value: Scalar): Rational {
  return Rational.of(value instanceof Rational ? value.floor() : floorOfScalar(value));
}

function numberOf(value: Value, operator: Operator): Scalar {
  if (!hasParameters(value)) return value as Scalar;
  return fail(
    "unsupported",
    `a parameter cannot stand under ${operator} here: the result would be no rational function`,
  );
}

function checkedProduct(a: Scalar, b: Scalar): Scalar {
  // A square is in lowest terms already, and finding that out again would take far longer than the product.
  const product = a === b && a instanceof Rational ? new Rational(a.n * a.n, a.d * a.d) : mulScalars(a, b);
  if (product instanceof Rational && Math.max(bitLength(product.n), bitLength(product.d)) > 2 * MAX_POWER_BITS) {
    fail("limit", `this product has more than ${2 * MAX_POWER_BITS} bits, which is the limit`);
  }
  return product;
}

/** For operators that evaluate all their operands. */
export function applyOperator(operator: Operator, values: readonly Value[], type: Type): Value {
  const scalars = values as Scalar[];
  const number = (i: number): Scalar => numberOf(values[i], operator);
  switch (operator) {
    case "!":
      return !values[0];
    case "<=>":
      return values[0] === values[1];
    case "+":
      return scalars.reduce(addScalars);
    case "*":
      return scalars.reduce(checkedProduct);
    case "neg":
      return scalars[0].neg();
    case "inverse":
      return scalars[0].inverse();
    case "min":
    case "max":
      return values
        .map((_, i) => number(i))
        .reduce((a, b) => (compareScalars(a, b) < 0 === (operator === "min") ? a : b));
    case "floor":
      return floorOf(number(0));
    case "ceil":
      return floorOf(number(0).neg()).neg();
    case "round":
      return floorOf(addScalars(number(0), Rational.HALF));
    case "whole":
      if (number(0) instanceof Rational && (values[0] as Rational).d === 1n) return values[0];
      return fail("model", `this must be an integer, but it is ${textOf(scalars[0])}; round it with floor or ceil`);
    case "exp":
    case "sin":
    case "cos":
    case "atan":
      return isFinite(number(0))
        ? elementary(operator, scalars[0])
        : fail("model", `${operator} of ${values[0]} is undefined`);
    case "pow":
      return power(scalars[0], number(1), type);
    case "log":
      return logarithm(number(0), number(1));
    case "outside":
      return fail("model", `the index ${values[0]} is outside the array`);
    case "mod": {
      const [dividend, divisor] = [number(0), number(1)] as Rational[];
      if (divisor.sign <= 0) fail("model", `mod needs a positive divisor, but it is ${divisor}`);
      return Rational.of(modulo(dividend.n, divisor.n));
    }
    default: {
      const sign =
        typeof values[0] === "boolean" ? Number(values[0] !== values[1]) : compareScalars(number(0), number(1));
      return COMPARISONS[operator]?.(sign) as boolean;
    }
  }
}

/** What 0/0, 0*Infinity and Infinity-Infinity give. It flows through arithmetic, and only a comparison can use it. */
export class Undefined {
  constructor(readonly position: Position) {}

  raise(): never {
    return fail("model", "the value is undefined: it has the form 0/0, 0*Infinity or Infinity-Infinity", this.position);
  }
}

const isInfinite = (value: Value | Undefined): value is Rational => value instanceof Rational && !value.isFinite;
const isZero = (value: Value | Undefined): boolean => value instanceof Rational && value.sign === 0;
const isUndefined = (value: Value | Undefined): value is Undefined => value instanceof Undefined;

/**
 * The result of an operation that takes or gives an undefined value, and nothing for any other. As in PRISM's explicit
 * engine, such a value equals itself and is otherwise unordered, and its power 0 is 1.
 */
export function applyToUndefined(
  { operator, type, position }: TermOf<"apply">,
  values: readonly (Value | Undefined)[],
): Value | Undefined | undefined {
  const first = values.find(isUndefined);
  if (first) {
    if (operator === "=" || operator === "!=") return values.every(isUndefined) === (operator === "=");
    if (operator in COMPARISONS) return false;
    if (operator === "pow" && isZero(values[1])) return Rational.ONE;
    return type === "double" ? first : first.raise();
  }
  const infinity = operator === "+" || operator === "*" ? values.find(isInfinite) : undefined;
  if (!infinity) return undefined;
  const cancels =
    operator === "*" ? isZero : (value: Value | Undefined) => isInfinite(value) && !value.equals(infinity);
  return values.some(cancels) ? new Undefined(position) : undefined;
}

export function warnOfUndefined(control: Control, { position }: Undefined): void {
  const text =
    "this is undefined (0/0 or the like) where it is compared; as in PRISM, it is not below, above or equal to any number";
  control.warnOnce("undefined", () => messageAt(position, text));
}

export interface Environment {
  /** The values of the variables, with 0 and 1 for Booleans. */
  readonly state?: ArrayLike<number>;
  /** Hears of each function of the parameters that is divided by, since lowest terms may hide it later. */
  readonly onDivisor?: (divisor: RationalFunction, term: Term) => void;
  /** Hears of each undefined value that is compared. */
  readonly onUndefined?: (value: Undefined) => void;
  /** Whether the result may be irrational. Its parts always may. */
  readonly mayBeIrrational?: boolean;
  /** Whose limits apply to operations on huge values. */
  readonly control?: Control;
}

/** From these sizes on, one operation can take tens of milliseconds. */
const HUGE_BITS = 2 ** 16;
const HUGE_TERMS = 200;
const HUGE_EXPONENT = 64;
/** A rough cost for each operand, so that a very long sum counts as huge too. */
const BITS_PER_OPERAND = 16;

/** Whether an operation on these values may take so long that it should be watched. */
export function isHuge(operator: Operator, values: readonly Value[]): boolean {
  let bits = 0;
  let terms = 0;
  for (const value of values) {
    if (value instanceof Rational) bits += BITS_PER_OPERAND + bitLength(value.n) + bitLength(value.d);
    else if (value instanceof RationalFunction) {
      terms += value.size;
      bits += bitLength(value.numerator.coefficients[0] ?? 0n) + bitLength(value.denominator.coefficients[0]);
    }
  }
  if (operator !== "pow" || !(values[1] instanceof Rational)) return bits > HUGE_BITS || terms > HUGE_TERMS;
  const exponent = Math.max(1, Math.abs(Number(values[1].n)));
  return bits * exponent > HUGE_BITS || terms * exponent > HUGE_EXPONENT;
}

/** The place of the first operand of `&`, `|` or `?` that ends the chain, or -1. A long chain is not tried one by one. */
function decisivePlace(term: TermOf<"apply">, environment: Environment): number {
  const { operator, operands } = term;
  const { state } = environment;
  const decisive = operator !== "&";
  const index = state && indexOfChain(term);
  if (index) {
    const places = new IntList();
    for (const place of index.unkeyed.get(undefined) ?? []) places.push(place);
    index.candidates((variable) => state[variable], places);
    return places.view().find((place) => evaluate(operands[place], environment) === decisive) ?? -1;
  }
  const stride = operator === "?" ? 2 : 1;
  for (let i = 0; i + stride <= operands.length; i += stride)
    if (evaluate(operands[i], environment) === decisive) return i;
  return -1;
}

function evaluateApplication(term: TermOf<"apply">, environment: Environment): Value | Undefined {
  const { operator, operands, position } = term;
  if (operator === "&" || operator === "|") return decisivePlace(term, environment) >= 0 === (operator === "|");
  if (operator === "=>") return !evaluate(operands[0], environment) || evaluate(operands[1], environment);
  if (operator === "?") {
    const place = decisivePlace(term, environment);
    return valueOrUndefined(operands[place < 0 ? operands.length - 1 : place + 1], environment);
  }
  const { control } = environment;
  const run = (values: readonly Value[], work: () => Value): Value =>
    control && isHuge(operator, values) ? control.watched(() => placed(position, work)) : placed(position, work);
  const found = operands.map((operand) => valueOrUndefined(operand, environment));
  const special = applyToUndefined(term, found);
  if (typeof special === "boolean") environment.onUndefined?.(found.find(isUndefined) as Undefined);
  if (special !== undefined) return special;
  const values = found as Value[];
  const divides = operator === "inverse" || (operator === "pow" && values[1] instanceof Rational && values[1].sign < 0);
  if (divides && hasParameters(values[0])) environment.onDivisor?.(values[0] as RationalFunction, term);
  return run(values, () => applyOperator(operator, values, term.type));
}

function valueOrUndefined(term: Term, environment: Environment): Value | Undefined {
  if (term.kind === "literal") return term.value;
  if (term.kind === "apply") return evaluateApplication(term, environment);
  if (term.kind === "parameter") return RationalFunction.parameter(term.index);
  if (term.kind === "variable" && environment.state) {
    const value = environment.state[term.index];
    return term.type === "bool" ? value !== 0 : Rational.of(value);
  }
  if (term.kind === "fault") fail("model", term.reason, term.position);
  requireConstants([term], "model");
  return fail("model", "a constant value is needed here, but this depends on the state", term.position);
}

export function evaluate(term: Term, environment: Environment = {}): Value {
  const value = valueOrUndefined(term, environment);
  if (isIrrational(value) && !environment.mayBeIrrational)
    fail(
      "unsupported",
      `this is an irrational number, ${textOf(value)}, and only a fraction will do here`,
      term.position,
    );
  return value instanceof Undefined ? value.raise() : value;
}
