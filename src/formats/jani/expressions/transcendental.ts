/** JANI's constants e and π, and its trigonometric and hyperbolic functions, from the few that the language has. */

import type { Position } from "../../../base/errors.js";
import type { Operator } from "../../../language/syntax.js";
import { Rational } from "../../../rational/rational.js";
import type { Json } from "../../json.js";
import { apply, integer, literal, type Typed } from "./typed.js";

type Unary = (x: Typed) => Typed;

const on =
  (operator: Operator) =>
  (...operands: Typed[]): Typed =>
    apply(operator, operands, operands[0].position);

const [exp, sin, cos, atan, inverse, neg] = (["exp", "sin", "cos", "atan", "inverse", "neg"] as const).map(
  (operator): Unary =>
    (x) =>
      apply(operator, [x], x.position),
);
const [sum, product] = [on("+"), on("*")];

const scaled = (factor: number, x: Typed): Typed => product(x, literal(Rational.fromDouble(factor), x.position));
const plus = (x: Typed, number: number): Typed => sum(x, integer(number, x.position));
const over = (a: Typed, b: Typed): Typed => product(a, inverse(b));
const root: Unary = (x) => on("pow")(x, literal(Rational.HALF, x.position));

const e = (at: Position): Typed => exp(integer(1, at));
const pi = (at: Position): Typed => scaled(4, atan(integer(1, at)));

const ln: Unary = (x) => on("log")(x, e(x.position));
const asin: Unary = (x) => scaled(2, atan(over(x, plus(root(plus(neg(product(x, x)), 1)), 1))));
const fromRightAngle: Unary = (angle) => sum(scaled(1 / 2, pi(angle.position)), neg(angle));
const acos: Unary = (x) => fromRightAngle(asin(x));
const sinh: Unary = (x) => scaled(1 / 2, sum(exp(x), neg(inverse(exp(x)))));
const cosh: Unary = (x) => scaled(1 / 2, sum(exp(x), inverse(exp(x))));
const asinh: Unary = (x) => ln(sum(x, root(plus(product(x, x), 1))));
const acosh: Unary = (x) => ln(sum(x, root(plus(product(x, x), -1))));
const atanh: Unary = (x) => scaled(1 / 2, ln(over(plus(x, 1), plus(neg(x), 1))));

/** `acot` is left out, because conventions differ on its values below 0. */
export const TRANSCENDENTAL: ReadonlyMap<string, Unary> = new Map(
  Object.entries<Unary>({
    ...{ exp, sin, cos, atan, asin, acos, sinh, cosh, asinh, acosh, atanh },
    tan: (x) => over(sin(x), cos(x)),
    cot: (x) => over(cos(x), sin(x)),
    sec: (x) => inverse(cos(x)),
    csc: (x) => inverse(sin(x)),
    asec: (x) => acos(inverse(x)),
    acsc: (x) => asin(inverse(x)),
    tanh: (x) => over(sinh(x), cosh(x)),
    coth: (x) => over(cosh(x), sinh(x)),
    sech: (x) => inverse(cosh(x)),
    csch: (x) => inverse(sinh(x)),
    acoth: (x) => atanh(inverse(x)),
    asech: (x) => acosh(inverse(x)),
    acsch: (x) => asinh(inverse(x)),
  }),
);

export function constantOf(node: Json): Typed {
  const { text, position } = node;
  return text === "e" ? e(position) : text === "π" ? pi(position) : node.fail(`unknown constant ${text}`, "model");
}
