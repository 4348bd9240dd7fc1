/** JANI's expressions. Functions are filled in, and an array is a list of expressions. */

import type { Position } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { applied, MAX_NESTING, placed } from "../language/parse-expression.js";
import type { Expression, Operator } from "../language/syntax.js";
import { MAX_TERM_SIZE } from "../language/term.js";
import { Rational } from "../rational/rational.js";
import { type Json, JsonNumber } from "./json.js";

export type Tree = Expression | readonly Tree[];

export const isArray = (tree: Tree): tree is readonly Tree[] => Array.isArray(tree);
export const leavesOf = (tree: Tree): Expression[] => (isArray(tree) ? tree.flatMap(leavesOf) : [tree]);

export const integer = (value: number, position: Position): Expression => ({
  kind: "literal",
  value: Rational.of(value),
  type: "int",
  position,
});
export const truth = (value: boolean, position: Position): Expression => ({
  kind: "literal",
  value,
  type: "bool",
  position,
});
export const equal = (a: Expression, b: Expression): Expression => applied("=", [a, b], a.position);

/** Combines trees of one shape leaf by leaf. */
export function zip(trees: readonly Tree[], join: (leaves: Expression[]) => Expression, node: Json): Tree {
  const [first] = trees;
  const fits = (tree: Tree): boolean =>
    isArray(first) ? isArray(tree) && tree.length === first.length : !isArray(tree);
  if (!trees.every(fits)) node.fail("arrays whose length changes are not supported", "unsupported");
  return isArray(first)
    ? first.map((_, i) =>
        zip(
          trees.map((tree) => (tree as Tree[])[i]),
          join,
          node,
        ),
      )
    : join(trees as Expression[]);
}

export interface Environment {
  /** What a name stands for here. */
  lookUp(name: string, node: Json): Tree | undefined;
  readonly functions: ReadonlyMap<string, Json>;
  /** The value of an expression of constants. */
  constantOf(expression: Expression, node: Json): number;
  /** This environment before any argument or index was bound. */
  readonly unbound?: Environment;
  /** Operators that only properties have. */
  special?(node: Json, operator: string): Expression | undefined;
}

export function binding(outer: Environment, names: ReadonlyMap<string, Tree>): Environment {
  return {
    ...outer,
    unbound: outer.unbound ?? outer,
    lookUp: (name, node) => names.get(name) ?? outer.lookUp(name, node),
  };
}

const BINARY = new Map<string, Operator>([
  ...(["=", "<", ">", "pow", "log", "min", "max"] as const).map((operator) => [operator, operator] as const),
  ...([
    ["≠", "!="],
    ["≤", "<="],
    ["≥", ">="],
    ["⇒", "=>"],
    ["%", "mod"],
  ] as const),
]);
const CHAINED = new Map<string, Operator>([
  ["∧", "&"],
  ["∨", "|"],
  ["+", "+"],
  ["*", "*"],
]);
const MAX_ARRAY_LENGTH = 100_000;

export class Translator {
  private depth = 0;
  private work = 0;
  private readonly calling = new Set<Json>();

  scalar(node: Json, environment: Environment): Expression {
    const tree = this.tree(node, environment);
    return isArray(tree) ? node.fail("expected a single value, but this is an array", "model") : tree;
  }

  tree(node: Json, environment: Environment): Tree {
    const { value, position } = node;
    if (typeof value === "boolean") return truth(value, position);
    if (value instanceof JsonNumber) {
      return {
        kind: "literal",
        value: placed(position, () => Rational.parse(value.text) as Rational),
        type: /^-?\d+$/.test(value.text) ? "int" : "double",
        position,
      };
    }
    if (typeof value === "string") return environment.lookUp(value, node) ?? { kind: "name", name: value, position };
    if (node.find("constant")) node.fail("the irrational constants e and π are not supported", "unsupported");
    if (node.find("distribution")) node.fail("sampling from distributions is not supported", "unsupported");
    try {
      if (++this.depth > MAX_NESTING) node.fail(`nesting is deeper than the limit of ${MAX_NESTING}`, "limit");
      if (this.calling.size > 0 && ++this.work > 4 * MAX_TERM_SIZE)
        node.fail("with its functions filled in, the model is too large", "limit");
      const operator = node.get("op").text;
      return environment.special?.(node, operator) ?? this.operation(node, operator, environment);
    } finally {
      this.depth--;
    }
  }

  /** A long chain of one operator is a deep tree in JANI, and a flat list here. */
  private chain(node: Json, operator: string, environment: Environment): Expression[] {
    const operands: Expression[] = [];
    for (const stack = [node]; stack.length > 0;) {
      const part = stack.pop() as Json;
      if (part.find("op")?.value === operator) stack.push(part.get("right"), part.get("left"));
      else operands.push(this.scalar(part, environment));
    }
    return operands;
  }

  private operation(node: Json, operator: string, environment: Environment): Tree {
    const { position } = node;
    const part = (key: string): Expression => this.scalar(node.get(key), environment);
    const make = (name: Operator, ...operands: Expression[]): Expression => applied(name, operands, position);
    const bySign = (negative: (x: Expression) => Expression, other: (x: Expression) => Expression): Expression => {
      const x = part("exp");
      return make("?", make("<", x, integer(0, position)), negative(x), other(x));
    };
    const [chained, binary] = [CHAINED.get(operator), BINARY.get(operator)];
    if (chained) return applied(chained, this.chain(node, operator, environment), position);
    if (binary) return make(binary, part("left"), part("right"));
    switch (operator) {
      case "-":
        return make("+", part("left"), make("neg", part("right")));
      case "/":
        return make("*", part("left"), make("inverse", part("right")));
      case "¬":
        return make("!", part("exp"));
      case "floor":
      case "ceil":
        return make(operator, part("exp"));
      case "abs":
        return bySign(
          (x) => make("neg", x),
          (x) => x,
        );
      case "trc":
        return bySign(
          (x) => make("ceil", x),
          (x) => make("floor", x),
        );
      case "sgn":
        return bySign(
          () => integer(-1, position),
          (x) => make("?", equal(x, integer(0, position)), integer(0, position), integer(1, position)),
        );
      case "ite": {
        const condition = part("if");
        const flat = (otherwise: Expression): readonly Expression[] =>
          otherwise.kind === "apply" && otherwise.operator === "?" ? otherwise.operands : [otherwise];
        return zip(
          ["then", "else"].map((key) => this.tree(node.get(key), environment)),
          ([a, b]) => applied("?", [condition, a, ...flat(b)], position),
          node,
        );
      }
      case "av":
        return node.get("elements").items.map((element) => this.tree(element, environment));
      case "ac": {
        const length = environment.constantOf(part("length"), node);
        if (length > MAX_ARRAY_LENGTH) node.fail(`an array may have at most ${MAX_ARRAY_LENGTH} elements`, "limit");
        return Array.from({ length }, (_, i) =>
          this.tree(node.get("exp"), binding(environment, new Map([[node.get("var").text, integer(i, position)]]))),
        );
      }
      case "aa":
        return elementOf(this.tree(node.get("exp"), environment), part("index"), node);
      case "call":
        return this.call(node, environment);
      default:
        return node.fail(`the operator ${operator} is not supported`, "unsupported");
    }
  }

  private call(node: Json, environment: Environment): Tree {
    const name = node.get("function").text;
    const definition =
      environment.functions.get(name) ??
      node.fail(`unknown function ${name}${suggest(name, environment.functions.keys())}`, "model");
    const [parameters, values] = [
      definition.list("parameters"),
      node.list("args").map((argument) => this.tree(argument, environment)),
    ];
    if (parameters.length !== values.length) node.fail(`${name} takes ${parameters.length} arguments`, "model");
    if (this.calling.has(definition)) node.fail("recursive functions are not supported", "unsupported");
    this.calling.add(definition);
    try {
      // The body sees the model's names, not those that its caller has bound.
      const names = new Map(parameters.map((parameter, i) => [parameter.get("name").text, values[i]]));
      return this.tree(definition.get("body"), binding(environment.unbound ?? environment, names));
    } finally {
      this.calling.delete(definition);
    }
  }
}

export const literalIndex = (index: Expression): number | undefined =>
  index.kind === "literal" && index.value instanceof Rational ? index.value.toNumber() : undefined;

export function elementOf(array: Tree, index: Expression, node: Json): Tree {
  const { position } = node;
  if (!isArray(array) || array.length === 0) return node.fail("expected an array with elements", "model");
  const pick = (elements: Expression[]): Expression =>
    applied(
      "?",
      [
        ...elements.flatMap((element, i) => [equal(index, integer(i, position)), element]),
        applied("outside", [index, elements[0]], position),
      ],
      position,
    );
  return array[literalIndex(index) ?? -1] ?? zip(array, pick, node);
}
