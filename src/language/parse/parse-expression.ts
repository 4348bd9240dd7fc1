/** Expressions, by precedence climbing. */

import { fail, ParamarkError, type Position, type Source } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { Rational } from "../../rational/rational.js";
import { type Expression, FUNCTIONS, type Operator } from "../syntax.js";
import { Tokens } from "./lexer.js";
import { isIntegerToken, valueOfShortToken } from "./parse-number.js";

/** The runtime's default stack holds some 700 levels. */
export const MAX_NESTING = 500;

const NEGATION = 5;
export const SUM = 8;
const POWER = 10;

/** It stands for `pow(x, 0.5)`. PRISM lacks it, so a model may have its own use for the name. */
const ROOT = "sqrt";

interface Infix {
  readonly level: number;
  readonly operator: Operator;
  /** Whether it continues a flat chain of its operator, and what is then applied to the next operand. */
  readonly chains: boolean;
  readonly change: Operator | undefined;
}

const SPELLINGS: Record<string, [Operator, Operator?]> = { "-": ["+", "neg"], "/": ["*", "inverse"], "^": ["pow"] };

const INFIXES = new Map(
  [["=>"], ["<=>"], ["|"], ["&"], [], ["=", "!="], ["<", "<=", ">=", ">"], ["+", "-"], ["*", "/"], ["^"]].flatMap(
    (symbols, i) =>
      symbols.map((symbol): [string, Infix] => {
        const [operator, change] = SPELLINGS[symbol] ?? [symbol as Operator];
        return [symbol, { level: i + 1, operator, chains: ["&", "|", "+", "*"].includes(operator), change }];
      }),
  ),
);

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
    if (!(error instanceof ParamarkError) || error.position) throw error;
    // Callers tell some errors apart by their class.
    throw Object.setPrototypeOf(new ParamarkError(error.code, error.reason, position), Object.getPrototypeOf(error));
  }
}

const valueOfLongToken = (text: string, position: Position): Rational =>
  placed(position, () => Rational.parse(text) as Rational);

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
    const { offset } = tokens.peek();
    const first = this.binary(1);
    if (!tokens.sees("?")) return first;
    const operands = [first];
    while (tokens.take("?")) {
      operands.push(this.nested(() => this.expression()));
      tokens.expect(":");
      operands.push(this.binary(1));
    }
    return applied("?", operands, { source: tokens.source, offset });
  }

  /** Operators that bind at least as tightly as `least`. */
  protected binary(least: number): Expression {
    const { tokens } = this;
    const position = tokens.position;
    let left = this.unary(position);
    let chain: { operator: Operator; operands: Expression[] } | undefined;
    for (let length = 0; ;) {
      const { kind, text } = tokens.peek();
      const infix = kind === "symbol" ? INFIXES.get(text) : undefined;
      if (!infix || infix.level < least) return left;
      const { level, operator, chains, change } = infix;
      tokens.next();
      const right = operator === "=>" ? this.nestedBinary(level) : this.binary(level + 1);
      const operand = change ? applied(change, [right], right.position) : right;
      if (chains && chain?.operator === operator) chain.operands.push(operand);
      else {
        if (++length > MAX_NESTING) tokens.fail("limit", `nesting is deeper than the limit of ${MAX_NESTING}`);
        const isTower = operator === "pow" && chain?.operator === "pow";
        chain = { operator, operands: [left, operand] };
        left = isTower ? { kind: "apply", ...chain, position, isTower } : applied(operator, chain.operands, position);
      }
    }
  }

  private nestedBinary(least: number): Expression {
    return this.nested(() => this.binary(least));
  }

  /** What follows a unary minus. In the PRISM language it binds more tightly than a power. */
  protected afterMinus(): Expression {
    return this.unary(this.tokens.position);
  }

  protected powers(): Expression {
    return this.binary(POWER);
  }

  private unary(position: Position): Expression {
    if (this.tokens.peek().kind !== "symbol") return this.primary(position);
    if (this.tokens.take("!")) return applied("!", [this.nestedBinary(NEGATION)], position);
    if (this.tokens.take("-")) return applied("neg", [this.nested(() => this.afterMinus())], position);
    return this.primary(position);
  }

  protected primary(position: Position): Expression {
    const { tokens } = this;
    const { kind, text } = tokens.peek();
    if (tokens.take("(")) {
      const inner = this.nested(() => this.parenthesised());
      tokens.expect(")");
      return inner;
    }
    if (kind !== "number" && kind !== "name") tokens.unexpected("an expression");
    tokens.next();
    if (kind === "number") {
      const value = valueOfShortToken(text) ?? valueOfLongToken(text, position);
      return { kind: "literal", value, type: isIntegerToken(text) ? "int" : "double", position };
    }
    if (text === "true" || text === "false") return { kind: "literal", value: text === "true", type: "bool", position };
    if (text === "func" && tokens.take("(")) return this.call(tokens.name("a function"), ",", position);
    // `F<=k (x=1)` is no call, so other names are taken for functions only if the bracket touches them.
    const touches = typeof position !== "string" && tokens.peek().offset === position.offset + text.length;
    const isCall =
      tokens.sees("(") &&
      (text === ROOT ? this.takesRoot() : FUNCTIONS.some((name) => name === text) || (touches && this.reportsCalls));
    return isCall ? this.call(text, "(", position) : { kind: "name", name: text, position };
  }

  /** Whether `sqrt` is the function here, where a bracket follows it. */
  protected takesRoot(): boolean {
    return true;
  }

  protected get reportsCalls(): boolean {
    return true;
  }

  protected parenthesised(): Expression {
    return this.expression();
  }

  private call(name: string, opener: string, position: Position): Expression {
    const operator = name === ROOT ? "pow" : FUNCTIONS.find((known) => known === name);
    if (!operator) return fail("syntax", `unknown function ${name}${suggest(name, [...FUNCTIONS, ROOT])}`, position);
    this.tokens.expect(opener);
    const operands = this.nested(() => this.tokens.list(",", () => this.expression()));
    this.tokens.expect(")");
    if (name !== ROOT) return applied(operator, operands, position);
    if (operands.length !== 1) fail("syntax", `${ROOT} takes one argument`, position);
    return applied(
      operator,
      [...operands, { kind: "literal", value: Rational.HALF, type: "double", position }],
      position,
    );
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
