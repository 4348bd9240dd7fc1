/** PRISM's property language, with Storm's T operator and conditional probabilities. */

import { asParamarkError, type Position, type Source } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import {
  type Bound,
  type CountedBound,
  type Direction,
  type Expectation,
  type Expression,
  type FilterOperator,
  FILTERS,
  type PropertiesSyntax,
  type PropertySyntax,
  type QuerySyntax,
  type Relation,
  type TemporalSyntax,
} from "../syntax.js";
import { Tokens } from "./lexer.js";
import { parseDeclaration } from "./parse-declaration.js";
import { ExpressionParser, SUM } from "./parse-expression.js";

const QUERY = /^(P|R|S|T|LRA)(min|max)?(min|max)?$/;
const RELATIONS = ["<", "<=", ">=", ">"];
const FILTER_SYMBOLS = new Map([
  ["+", "sum"],
  ["&", "forall"],
  ["|", "exists"],
]);
/** Storm needs no space between an operator and the word that says what its bound counts. */
const [UNARY, BINARY] = [/^[FG](steps|time|rew)$/, /^[UWR](steps|time|rew)?$/];
const EXPECTATION = /^\/\/\s*RESULT\s*(?:\(([^)]*)\))?\s*:\s*(.*)$/;
const ROLE = /^\/\/\s*(objective|constraint)\s*,/i;

type Reading = "name" | "function";

class PropertyParser extends ExpressionParser {
  /** Temporal operators are read only inside square brackets. Outside them, an R starts the next property. */
  private inPath = false;
  private inBound = false;
  /** How `sqrt(` is read in the bounds of this property, once one has it. */
  private rootInBound?: Reading;
  /** What `boundsFollow` found, by offset. Without it, nested bounds would take exponential time. */
  private readonly tried = new Map<number, boolean>();

  file(): PropertiesSyntax {
    const { tokens } = this;
    const file: PropertiesSyntax = { constants: [], formulas: [], labels: [], properties: [] };
    let expectations: Expectation[] = [];
    while (!tokens.atEnd) {
      let role: PropertySyntax["role"];
      for (const { text, offset } of tokens.comments) {
        const position = { source: tokens.source, offset };
        const [, constants = "", value] = EXPECTATION.exec(text) ?? [];
        if (value !== undefined) expectations.push({ constants, value, position });
        else role = ROLE.test(text) ? { text, position } : undefined;
      }
      if (tokens.take(";") || parseDeclaration(tokens, file, () => this.expression())) continue;
      file.properties.push({ ...this.property(), expectations, role });
      expectations = [];
    }
    return file;
  }

  private property(): Omit<PropertySyntax, "expectations"> {
    const { tokens } = this;
    const name = tokens.peek(1).text === ":" ? tokens.quoted() : undefined;
    if (name !== undefined) tokens.next();
    const start = tokens.mark;
    let value: PropertySyntax["value"];
    try {
      value = this.value();
    } catch (error) {
      value = asParamarkError(error);
      this.skipProperty(start);
    }
    return { name, text: tokens.textSince(start), value };
  }

  /** `F<=sqrt(x=1)` is bounded by a constant named sqrt. Only if that reading fails, as for `F<=sqrt(4) x=1`, is it a root. */
  private value(rootInBound?: Reading): Expression {
    const { tokens } = this;
    const start = tokens.mark;
    this.inPath = this.inBound = false;
    this.rootInBound = rootInBound;
    try {
      const value = this.expression();
      if (!this.atBoundary() && !tokens.sees("const") && !QUERY.test(tokens.peek().text)) tokens.unexpected('";"');
      return value;
    } catch (error) {
      if (asParamarkError(error).code !== "syntax" || this.rootInBound !== "name") throw error;
      tokens.moveTo(start);
      this.tried.clear();
      return this.value("function");
    }
  }

  /** A bracket on the next line starts the next property. */
  protected override takesRoot(): boolean {
    return this.inBound ? (this.rootInBound ??= "name") === "function" : !this.tokens.startsLine;
  }

  private atBoundary(): boolean {
    return this.tokens.sees(";") || this.tokens.startsLine;
  }

  /** Goes on at the next semicolon, or at the next line that is outside all brackets or starts like a property. */
  private skipProperty(start: number): void {
    const { tokens } = this;
    const fault = tokens.mark;
    tokens.moveTo(start);
    for (let open = 0; !tokens.atEnd && !tokens.sees(";");) {
      const { text } = tokens.peek();
      const startsAnew =
        open <= 0 || QUERY.test(text) || /^(filter|const|label)$/.test(text) || tokens.peek(1).text === ":";
      if (tokens.mark > start && tokens.mark >= fault && tokens.startsLine && startsAnew) return;
      open += Number(text === "(" || text === "[") - Number(text === ")" || text === "]");
      tokens.next();
    }
  }

  protected override get reportsCalls(): boolean {
    return !this.inBound;
  }

  protected override parenthesised(): Expression {
    return this.inPath ? this.path() : this.expression();
  }

  protected override primary(position: Position): Expression {
    const { tokens } = this;
    const label = tokens.quoted();
    if (label !== undefined) return { kind: "label", name: label, position };
    const { text } = tokens.peek();
    if (tokens.sees("multi", "(")) tokens.fail("unsupported", "multi-objective properties are not supported");
    if (tokens.sees("<", "<") || tokens.sees("[", "["))
      tokens.fail("unsupported", "games (coalition operators) are not supported");
    if (tokens.sees("filter", "(")) return this.nested(() => this.filter());
    if (tokens.sees("A", "[") || tokens.sees("E", "[") || this.startsQuery()) return this.nested(() => this.query());
    if (this.inPath && !this.inBound && (/^[XFG]$/.test(text) || (UNARY.test(text) && this.boundsFollow(1))))
      return this.temporal([], () => this.nested(() => this.expression()));
    return super.primary(position);
  }

  /**
   * Whether bounds start some letters into the next token. `steps<=2` could also compare a variable, but then no operand
   * could come straight after it.
   */
  private boundsFollow(letters: number): boolean {
    const { tokens, inPath, inBound } = this;
    const { mark } = tokens;
    const offset = tokens.peek().offset + letters;
    if (!this.tried.has(offset)) {
      try {
        tokens.moveTo(offset);
        this.nested(() => tokens.list(",", () => this.countedBound()));
        const { kind, text } = tokens.peek();
        this.tried.set(offset, kind === "symbol" ? text === "(" || text === "!" : !BINARY.test(text));
      } catch (error) {
        if (asParamarkError(error).code !== "syntax") throw error;
        this.tried.set(offset, false);
      }
      tokens.moveTo(mark);
      [this.inPath, this.inBound] = [inPath, inBound];
    }
    return this.tried.get(offset) as boolean;
  }

  /** T is not reserved, and models use it as a name. */
  private startsQuery(): boolean {
    const { tokens } = this;
    if (!tokens.sees("T")) return QUERY.test(tokens.peek().text);
    return tokens.sees("T", "=", "?") || (RELATIONS.includes(tokens.peek(1).text) && tokens.peek(3).text === "[");
  }

  private filter(): Expression {
    const { tokens } = this;
    const position = tokens.position;
    tokens.take("filter", "(");
    const { text } = tokens.peek();
    const operator = FILTERS.find((name) => name === (FILTER_SYMBOLS.get(text) ?? text));
    if (!operator) return tokens.unexpected("a filter such as min, forall or print", suggest(text, FILTERS));
    tokens.next();
    tokens.expect(",");
    const value = this.expression();
    const hasStates = tokens.take(",");
    const start = tokens.mark;
    const states = hasStates ? this.expression() : undefined;
    const statesText = states && tokens.textSince(start);
    tokens.expect(")");
    return { kind: "filter", operator, value, states, statesText, position };
  }

  private query(): Expression {
    const { tokens } = this;
    const position = tokens.position;
    const word = tokens.next().text;
    const operator = (word.startsWith("LRA") ? "S" : word[0]) as QuerySyntax["operator"];
    const outer = [this.inPath, this.inBound];
    this.inPath = this.inBound = false;
    const reward = operator === "R" ? this.rewardName() : undefined;
    if (reward !== undefined && tokens.sees("/")) tokens.fail("unsupported", "ratios of rewards are not supported");
    let suffix = word;
    while (/^(min|max){1,2}$/.test(tokens.peek().text)) suffix += tokens.next().text;
    const directions = (suffix.match(/min|max/g) ?? []) as Direction[];
    let slack: Expression | undefined;
    if (directions.length > 0 && tokens.take("{")) {
      slack = this.expression();
      tokens.expect("}");
    }
    let threshold: QuerySyntax["threshold"];
    if (RELATIONS.includes(tokens.peek().text)) {
      threshold = { relation: tokens.next().text as Relation, value: this.expression() };
    } else if (operator !== "A" && operator !== "E" && !tokens.take("=", "?")) {
      tokens.unexpected(`"=?" or a threshold such as >=0.5 after ${word}`);
    }
    tokens.expect("[");
    this.inPath = true;
    let body = (operator === "R" ? this.rewardForm() : undefined) ?? this.path();
    if (tokens.sees("||")) body = this.temporal([body], () => this.path());
    this.inPath = false;
    const query = this.withOldFilter({ kind: "query", operator, directions, slack, threshold, reward, body, position });
    tokens.expect("]");
    if (tokens.sees("[") && !tokens.startsLine)
      tokens.fail("unsupported", "a condition in brackets of its own is not supported; write [ F a || F b ]");
    [this.inPath, this.inBound] = outer;
    return query;
  }

  private rewardForm(): Expression | undefined {
    const { tokens } = this;
    const position = tokens.position;
    const { text } = tokens.peek();
    const follows = { C: ["<=", "]", "{"], I: ["="], S: ["]", "{"], LRA: ["]"] }[text];
    if (!Array.isArray(follows) || !follows.includes(tokens.peek(1).text)) return undefined;
    tokens.next();
    return {
      kind: "temporal",
      operator: text === "C" || text === "I" ? text : "S",
      operands: [],
      bound: this.bound(),
      position,
    };
  }

  /** `{states}`, then `{min}`, `{max}` or both. */
  private withOldFilter(value: QuerySyntax): Expression {
    const { tokens } = this;
    const position = tokens.position;
    if (!tokens.take("{")) return value;
    const states = this.expression();
    tokens.expect("}");
    let operator: FilterOperator = "state";
    for (const end of ["min", "max", "min"] as const) {
      if (tokens.take("{", end, "}")) operator = operator === "state" ? end : "range";
    }
    const isVerdict = value.threshold || value.operator === "A" || value.operator === "E";
    return { kind: "filter", operator: isVerdict ? "forall" : operator, value, states, position };
  }

  private path(): Expression {
    const left = this.expression();
    return BINARY.test(this.tokens.peek().text) ? this.temporal([left], () => this.nested(() => this.path())) : left;
  }

  private temporal(before: Expression[], after: () => Expression): Expression {
    const { tokens } = this;
    const position = tokens.position;
    const { kind, text } = tokens.peek();
    const isJoined = kind === "name" && text.length > 1;
    const operator = (isJoined ? tokens.nextLetter() : tokens.next().text) as TemporalSyntax["operator"];
    const isApart =
      !isJoined && kind === "name" && (tokens.sees("steps") || tokens.sees("time")) && this.boundsFollow(0);
    const word = isApart
      ? { name: tokens.peek().text, position: tokens.position }
      : UNARY.test(text)
        ? { name: text, position }
        : undefined;
    const counted = isJoined || isApart ? tokens.list(",", () => this.countedBound()) : this.countedBounds();
    const bound = counted ? {} : this.bound();
    return { kind: "temporal", operator, operands: [...before, after()], bound, counted, word, position };
  }

  /** `^{rew{"r"}<=b, steps<=k}`, or without the outer braces, where `rew` may be left out too. */
  private countedBounds(): CountedBound[] | undefined {
    const { tokens } = this;
    const isBraced = tokens.take("^", "{");
    if (!isBraced && !tokens.sees("{") && !tokens.sees("rew", "{")) return undefined;
    const bounds = tokens.list(",", () => this.countedBound());
    if (isBraced) tokens.expect("}");
    return bounds;
  }

  private countedBound(): CountedBound {
    const { tokens } = this;
    const word = (["steps", "time"] as const).find((text) => tokens.take(text));
    const isReward = !word && (tokens.take("rew") || tokens.sees("{"));
    const of = word ?? (isReward ? { reward: this.rewardName() } : "time");
    const bound = this.bound();
    if (!bound.lower && !bound.upper) tokens.unexpected('a bound such as rew{"cost"}<=10 or steps<=5');
    return { ...bound, of };
  }

  private rewardName(): QuerySyntax["reward"] {
    const { tokens } = this;
    if (!tokens.take("{")) return undefined;
    const name = tokens.quoted() ?? this.expression();
    tokens.expect("}");
    return name;
  }

  private bound(): Bound {
    const { tokens } = this;
    if (tokens.take("[")) {
      const lower = { value: this.expression(), strict: false };
      tokens.expect(",");
      const upper = { value: this.expression(), strict: false };
      tokens.expect("]");
      return { lower, upper };
    }
    const { text } = tokens.peek();
    if (text !== "=" && !RELATIONS.includes(text)) return {};
    tokens.next();
    this.inBound = true;
    const end = { value: this.binary(SUM), strict: !text.endsWith("=") };
    this.inBound = false;
    return { lower: text.startsWith("<") ? undefined : end, upper: text.startsWith(">") ? undefined : end };
  }
}

export function parseProperties(source: Source): PropertiesSyntax {
  return new PropertyParser(new Tokens(source)).file();
}
