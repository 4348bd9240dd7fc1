/** Expressions, by precedence climbing. */

import { fail, ParamarkError, type Position, type Source } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { Rational } from "../rational/rational.js";
import { Tokens } from "./lexer.js";
import { type Expression, FUNCTIONS, type Operator } from "./syntax.js";

/** The runtime's default stack holds some 700 levels. */
export const MAX_NESTING = 500;

const NEGATION = 5;
export const SUM = 8;
const POWER = 10;
const PRECEDENCE = new Map(
  [["=>"], ["<=>"], ["|"], ["&"], [], ["=", "!="], ["<", "<=", ">=", ">"], ["+", "-"], ["*", "/"], ["^"]].flatMap(
    (symbols, level) => symbols.map((symbol) => [symbol, level + 1] as const),
  ),
);

/** Symbols that continue a flat chain: the chain's operator, and what is applied to the next operand. */
const CHAINS: Record<string, [Operator, Operator?]> = {
  "&": ["&"],
  "|": ["|"],
  "+": ["+"],
  "-": ["+", "neg"],
  "*": ["*"],
  "/": ["*", "inverse"],
};

export const applied = (operator: Operator, operands: readonly Expression[], position: Position): Expression => ({
  kind: "apply",
  operator,
  operands,
  position,
});

/** Gives an error that has no place yet this one. */
export function placed<T>(position: Position, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ParamarkError && !error.position
      ? new ParamarkError(error.code, error.reason, position)
      : error;
  }
}

export class ExpressionParser {
  private depth = 0;

  constructor(protected readonly tokens: Tokens) {}

  protected nested<T>(parse: () => T): T {
    try {
      if (++this.depth > MAX_NESTING) this.tokens.fail("limit", `nesting is deeper than the limit of ${MAX_NESTING}`);
      return parse();
    } finally {
      this.depth--;
    }
  }

  expression(): Expression {
    const { tokens } = this;
    const position = tokens.position;
    const operands = [this.binary(1)];
    while (tokens.take("?")) {
      operands.push(this.nested(() => this.expression()));
      tokens.expect(":");
      operands.push(this.binary(1));
    }
    return operands.length === 1 ? operands[0] : applied("?", operands, position);
  }

  /** Operators that bind at least as tightly as `least`. */
  protected binary(least: number): Expression {
    const { tokens } = this;
    const position = tokens.position;
    let left = this.unary();
    let chain: { operator: Operator; operands: Expression[] } | undefined;
    for (let length = 0; ;) {
      const { kind, text } = tokens.peek();
      const level = PRECEDENCE.get(text) ?? 0;
      if (kind !== "symbol" || level < least) return left;
      tokens.next();
      const right = text === "=>" ? this.nested(() => this.binary(level)) : this.binary(level + 1);
      const [operator, change] = CHAINS[text] ?? [text === "^" ? "pow" : (text as Operator)];
      const operand = change ? applied(change, [right], right.position) : right;
      if (text in CHAINS && chain?.operator === operator) chain.operands.push(operand);
      else {
        if (++length > MAX_NESTING) tokens.fail("limit", `nesting is deeper than the limit of ${MAX_NESTING}`);
        chain = { operator, operands: [left, operand] };
        left = applied(operator, chain.operands, position);
      }
    }
  }

  /** What follows a unary minus. In the PRISM language it binds more tightly than a power. */
  protected afterMinus(): Expression {
    return this.unary();
  }

  protected powers(): Expression {
    return this.binary(POWER);
  }

  private unary(): Expression {
    const position = this.tokens.position;
    if (this.tokens.take("!")) return applied("!", [this.nested(() => this.binary(NEGATION))], position);
    if (this.tokens.take("-")) return applied("neg", [this.nested(() => this.afterMinus())], position);
    return this.primary();
  }

  protected primary(): Expression {
    const { tokens } = this;
    const position = tokens.position;
    const { kind, text } = tokens.peek();
    if (tokens.take("(")) {
      const inner = this.nested(() => this.parenthesised());
      tokens.expect(")");
      return inner;
    }
    if (kind !== "number" && kind !== "name") tokens.unexpected("an expression");
    tokens.next();
    if (kind === "number") {
      const value = placed(position, () => Rational.parse(text) as Rational);
      return { kind: "literal", value, type: /^\d+$/.test(text) ? "int" : "double", position };
    }
    if (text === "true" || text === "false") return { kind: "literal", value: text === "true", type: "bool", position };
    if (text === "func" && tokens.take("(")) return this.call(tokens.name("a function"), ",", position);
    // `F<=k (x=1)` is no call, so other names are taken for functions only if the bracket touches them.
    const touches = typeof position !== "string" && tokens.peek().offset === position.offset + text.length;
    if (tokens.sees("(") && (FUNCTIONS.some((name) => name === text) || (touches && this.reportsCalls))) {
      return this.call(text, "(", position);
    }
    return { kind: "name", name: text, position };
  }

  protected get reportsCalls(): boolean {
    return true;
  }

  protected parenthesised(): Expression {
    return this.expression();
  }

  private call(name: string, opener: string, position: Position): Expression {
    const operator = FUNCTIONS.find((known) => known === name);
    if (!operator) return fail("syntax", `unknown function ${name}${suggest(name, FUNCTIONS)}`, position);
    this.tokens.expect(opener);
    const operands = this.nested(() => this.tokens.list(",", () => this.expression()));
    this.tokens.expect(")");
    return applied(operator, operands, position);
  }

  whole(): Expression {
    const expression = this.expression();
    if (!this.tokens.atEnd) this.tokens.unexpected("the end of the expression");
    return expression;
  }
}

class ArithmeticParser extends ExpressionParser {
  protected override afterMinus(): Expression {
    return this.powers();
  }
}

export function parseExpression(source: Source): Expression {
  return new ExpressionParser(new Tokens(source)).whole();
}

/** For functions as model checkers print them, where -p^2 is -(p^2). */
export function parseArithmetic(source: Source): Expression {
  return new ArithmeticParser(new Tokens(source)).whole();
}
