/** JANI's expressions. Functions are filled in, and the derived operators are spelt out. */

import type { Control } from "../../../base/control.js";
import type { Position } from "../../../base/errors.js";
import { suggest } from "../../../base/suggest.js";
import { MAX_NESTING, placed } from "../../../language/parse/parse-expression.js";
import type { Operator } from "../../../language/syntax.js";
import { MAX_TERM_SIZE } from "../../../language/term.js";
import { Rational } from "../../../rational/rational.js";
import { elementOf, isArray, type Tree, zip } from "./arrays.js";
import type { Json } from "../../json.js";
import { constantOf, TRANSCENDENTAL } from "./transcendental.js";
import { apply, integer, literal, not, type Typed, valueOf, whole } from "./typed.js";

export interface Environment {
  /** What a name stands for here. An unknown name is an error. */
  lookUp(name: string, node: Json): Tree;
  /** Each with the environment in which it was defined, which is the one that its body sees. */
  readonly functions: ReadonlyMap<string, { readonly definition: Json; readonly home: Environment }>;
  /** The value of an array's length. */
  lengthOf(expression: Typed, node: Json): number;
  /** Operators that only properties have. */
  special?(node: Json, operator: string): Typed | undefined;
}

function binding(outer: Environment, names: ReadonlyMap<string, Tree>): Environment {
  return { ...outer, lookUp: (name, node) => names.get(name) ?? outer.lookUp(name, node) };
}

const negated = (x: Typed): Typed => apply("neg", [x], x.position);
const absolute = (x: Typed): Typed => apply("max", [x, negated(x)], x.position);
const quotient = (a: Typed, b: Typed, at: Position): Typed => apply("*", [a, apply("inverse", [b], at)], at);
const compareWithZero = (x: Typed, relation: Operator): Typed =>
  apply(relation, [x, integer(0, x.position)], x.position);

/** The remainder of Euclidean division, which is never negative. */
function remainder(a: Typed, b: Typed, at: Position): Typed {
  const divisor = absolute(b);
  if (a.type !== "double" && b.type !== "double") return apply("mod", [a, divisor], at);
  const multiple = apply("*", [divisor, apply("floor", [quotient(a, divisor, at)], at)], at);
  return apply("+", [a, negated(multiple)], at);
}

/** A power is a real, so an integer may have a negative exponent, which PRISM's integer power may not. */
function power(base: Typed, exponent: Typed, at: Position): Typed {
  const value = valueOf(exponent);
  if (base.type !== "int" || (value instanceof Rational && value.sign >= 0)) return apply("pow", [base, exponent], at);
  const one: Typed = { ...integer(1, at), type: "double" };
  return apply(
    "pow",
    [base.kind === "literal" ? { ...base, type: "double" } : apply("*", [one, base], at), exponent],
    at,
  );
}

type Unary = (x: Typed, at: Position) => Typed;
type Binary = (a: Typed, b: Typed, at: Position) => Typed;

const UNARY = new Map<string, Unary>([
  ["¬", (x, at) => apply("!", [x], at)],
  ["-", negated],
  ["floor", (x, at) => apply("floor", [x], at)],
  ["ceil", (x, at) => apply("ceil", [x], at)],
  ["abs", absolute],
  ["trc", (x, at) => apply("?", [compareWithZero(x, "<"), apply("ceil", [x], at), apply("floor", [x], at)], at)],
  [
    "sgn",
    (x, at) =>
      apply(
        "?",
        [compareWithZero(x, "<"), integer(-1, at), compareWithZero(x, ">"), integer(1, at), integer(0, at)],
        at,
      ),
  ],
]);

function plain(operator: Operator): Binary {
  return (a, b, at) => apply(operator, [a, b], at);
}

const BINARY = new Map<string, Binary>([
  ["=", plain("=")],
  ["≠", plain("!=")],
  ["<", plain("<")],
  ["≤", plain("<=")],
  [">", plain(">")],
  ["≥", plain(">=")],
  ["log", plain("log")],
  ["⇒", (a, b, at) => apply("|", [not(a), b], at)],
  ["/", quotient],
  ["%", remainder],
  ["pow", power],
]);

/** A long chain of one of these is a deep tree in JANI, and a flat list here. */
const CHAINED = new Map<string, Operator>([
  ["∧", "&"],
  ["∨", "|"],
  ["+", "+"],
  ["-", "+"],
  ["*", "*"],
  ["min", "min"],
  ["max", "max"],
]);

/** Each element of an array variable becomes a variable. */
export const MAX_ARRAY_LENGTH = 100_000;
/** Limits are checked after this many parts of expressions, which take about a millisecond. */
const PARTS_PER_CHECK = 1024;

/** This many numbers are parsed once only. The common ones come early, and keeping all would cost more than it saves. */
const SHARED_NUMBERS = 4096;

const operatorOf = (node: Json): string | undefined => node.find("op")?.text;

export class Translator {
  private depth = 0;
  /** The parts of the outermost expression so far. Functions and array constructors can make few words into many. */
  private work = 0;
  /** The parts of all expressions so far. */
  private parts = 0;
  private readonly calling = new Set<Json>();
  private readonly numbers = new Map<string, Rational>();

  constructor(private readonly control: Control) {}

  scalar(node: Json, environment: Environment): Typed {
    const tree = this.tree(node, environment);
    return isArray(tree) ? node.fail("expected a single value, but this is an array", "model") : tree;
  }

  /** The expression in a field such as "guard", which holds it in an object of its own. */
  wrapped(owner: Json, field: string, environment: Environment): Typed | undefined {
    const wrapper = owner.find(field);
    return wrapper && this.scalar(wrapper.only("exp").get("exp"), environment);
  }

  tree(node: Json, environment: Environment): Tree {
    this.work = this.depth === 0 ? 1 : this.work + 1;
    if (this.parts++ % PARTS_PER_CHECK === 0) this.control.check();
    if (this.work > MAX_TERM_SIZE) node.fail(`written out, this has more than ${MAX_TERM_SIZE} parts`, "limit");
    const { kind } = node;
    if (kind === "boolean") return literal(node.isTrue, node.position);
    if (kind === "number") return this.number(node);
    if (kind === "string") return environment.lookUp(node.text, node);
    if (node.find("constant")) return constantOf(node.only("constant").get("constant"));
    if (node.find("distribution")) node.fail("sampling from distributions is not supported", "unsupported");
    try {
      if (++this.depth > MAX_NESTING) node.fail(`nesting is deeper than the limit of ${MAX_NESTING}`, "limit");
      const operator = node.get("op").text;
      return environment.special?.(node, operator) ?? this.operation(node, operator, environment);
    } finally {
      this.depth--;
    }
  }

  private number({ digits, position }: Json): Typed {
    const known = this.numbers.get(digits);
    if (known) return literal(known, position);
    const value = placed(position, () => Rational.parse(digits) as Rational);
    if (this.numbers.size < SHARED_NUMBERS) this.numbers.set(digits, value);
    return literal(value, position);
  }

  private operation(node: Json, operator: string, environment: Environment): Tree {
    const { position } = node;
    const part = (field: string): Typed => this.scalar(node.get(field), environment);
    const unary = UNARY.get(operator) ?? TRANSCENDENTAL.get(operator);
    const chained = CHAINED.get(operator);
    if (unary && (!chained || node.find("exp"))) {
      node.only("op", "exp");
      return unary(part("exp"), position);
    }
    const binary = BINARY.get(operator);
    if (binary) {
      node.only("op", "left", "right");
      return binary(part("left"), part("right"), position);
    }
    if (chained) return apply(chained, this.chain(node, chained, environment), position);
    switch (operator) {
      case "ite":
        return this.conditional(node, environment);
      case "av":
        node.only("op", "elements");
        return node.get("elements").items.map((element) => this.tree(element, environment));
      case "ac":
        return this.constructed(node.only("op", "var", "length", "exp"), environment);
      case "aa":
        node.only("op", "exp", "index");
        return elementOf(this.tree(node.get("exp"), environment), whole(part("index"), "an index"), node);
      case "call":
        return this.call(node.only("op", "function", "args"), environment);
      default:
        return node.fail(`the operator ${operator} is not supported here`, "unsupported");
    }
  }

  private chain(node: Json, chained: Operator, environment: Environment): Typed[] {
    const operands: Typed[] = [];
    const stack = [{ part: node, isSubtracted: false }];
    for (let top = stack.pop(); top; top = stack.pop()) {
      const { part, isSubtracted } = top;
      const operator = operatorOf(part) ?? "";
      if (CHAINED.get(operator) === chained && (part === node || !part.find("exp"))) {
        part.only("op", "left", "right");
        stack.push({ part: part.get("right"), isSubtracted: isSubtracted !== (operator === "-") });
        stack.push({ part: part.get("left"), isSubtracted });
      } else {
        const operand = this.scalar(part, environment);
        operands.push(isSubtracted ? negated(operand) : operand);
      }
    }
    return operands;
  }

  /** A chain of alternatives is flat here too. */
  private conditional(node: Json, environment: Environment): Tree {
    const conditions: Typed[] = [];
    const values: Tree[] = [];
    let rest = node;
    for (; operatorOf(rest) === "ite"; rest = rest.get("else")) {
      conditions.push(this.scalar(rest.only("op", "if", "then", "else").get("if"), environment));
      values.push(this.tree(rest.get("then"), environment));
    }
    values.push(this.tree(rest, environment));
    const choose = (leaves: Typed[]): Typed => {
      const pairs = conditions.flatMap((condition, i) => [condition, leaves[i]]);
      return apply("?", [...pairs, leaves[conditions.length]], node.position);
    };
    return zip(values, choose, node);
  }

  private constructed(node: Json, environment: Environment): Tree {
    const written = whole(this.scalar(node.get("length"), environment), "an array's length");
    const length = environment.lengthOf(written, node);
    if (length < 0) node.fail(`an array cannot have the length ${length}`, "model");
    if (length > MAX_ARRAY_LENGTH) node.fail(`an array may have at most ${MAX_ARRAY_LENGTH} elements`, "limit");
    const [name, element] = [node.get("var").text, node.get("exp")];
    return Array.from({ length }, (_, i) =>
      this.tree(element, binding(environment, new Map([[name, integer(i, node.position)]]))),
    );
  }

  private call(node: Json, environment: Environment): Tree {
    const name = node.get("function").text;
    const { definition, home } =
      environment.functions.get(name) ??
      node.fail(`unknown function ${name}${suggest(name, environment.functions.keys())}`, "model");
    const parameters = definition.list("parameters");
    const values = node.list("args").map((argument) => this.tree(argument, environment));
    if (parameters.length !== values.length) node.fail(`${name} takes ${parameters.length} arguments`, "model");
    if (this.calling.has(definition)) node.fail("recursive functions are not supported", "unsupported");
    this.calling.add(definition);
    try {
      const names = new Map(parameters.map((parameter, i) => [parameter.get("name").text, values[i]]));
      return this.tree(definition.get("body"), binding(home, names));
    } finally {
      this.calling.delete(definition);
    }
  }
}
