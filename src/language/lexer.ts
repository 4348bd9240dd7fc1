/** PRISM text to tokens. */

import { type ErrorCode, fail, ParamarkError, type Position, type Source } from "../base/errors.js";

export interface Token {
  /** A `stray` character is an error only when the parser gets to it, so that it costs one property at most. */
  readonly kind: "name" | "number" | "string" | "symbol" | "stray" | "end";
  readonly text: string;
  readonly offset: number;
  readonly startsLine: boolean;
  /** The line comments since the token before. */
  readonly comments: readonly { text: string; offset: number }[];
}

const PATTERN = new RegExp(
  [
    String.raw`([\s\u200b-\u200f\u2060\x1a]+|/\*[^]*?(?:\*/|$))`,
    String.raw`(//[^\r\n]*)`,
    String.raw`([A-Za-z_]\w*)`,
    String.raw`((?:\d*\.\d+|\d+)(?:[eE][+-]?\d+)?)`,
    String.raw`("[^"\r\n]*")`,
    String.raw`(<=>|=>|->|<=|>=|!=|\.\.|\|\|\||\|\||[-+*/^<>=!&|?:;,'()\[\]{}])`,
    String.raw`([^][\udc00-\udfff]?)`,
  ].join("|"),
  "y",
);
const KINDS = ["name", "number", "string", "symbol", "stray"] as const;

/** What word processors put for quotes, primes and minus signs. Each is one character, so offsets do not move. */
export function plainPunctuation(text: string): string {
  return text
    .replace(/[“”„‟″]/g, '"')
    .replace(/[‘’′]/g, "'")
    .replace(/[‐‑‒–−]/g, "-");
}

const PLAIN_FORMS: Record<string, string> = {
  "—": "-",
  "≤": "<=",
  "≥": ">=",
  "≠": "!=",
  "→": "->",
  "×": "*",
  "…": "..",
};

function describeStray(text: string): string {
  if (text === '"') return "this quote is never closed";
  const code = `U+${(text.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /\p{C}/u.test(text) ? code : `${text} (${code})`;
  if (text in PLAIN_FORMS) return `typographic ${text === "—" ? "dash" : "sign"} ${shown}: write ${PLAIN_FORMS[text]}`;
  return `unexpected character ${shown}`;
}

const NO_COMMENTS: Token["comments"] = [];

function tokenize(source: Source): Token[] {
  const text = plainPunctuation(source.text);
  const tokens: Token[] = [];
  const comments: { text: string; offset: number }[] = [];
  let startsLine = true;
  PATTERN.lastIndex = 0;
  for (let match = PATTERN.exec(text); match; match = PATTERN.exec(text)) {
    const offset = match.index;
    if (match[1] !== undefined) {
      if (/^\/\*/.test(match[1]) && !match[1].endsWith("*/"))
        fail("syntax", "this comment is never closed", { source, offset });
      startsLine ||= /[\r\n]/.test(match[1]);
    } else if (match[2] !== undefined) comments.push({ text: match[2], offset });
    else {
      let group = 3;
      while (match[group] === undefined) group++;
      tokens.push({
        kind: KINDS[group - 3],
        text: match[0],
        offset,
        startsLine,
        comments: comments.length > 0 ? comments.splice(0) : NO_COMMENTS,
      });
      startsLine = false;
    }
  }
  const last = tokens.at(-1);
  tokens.push({ kind: "end", text: "", offset: last ? last.offset + last.text.length : 0, startsLine: true, comments });
  return tokens;
}

export class Tokens {
  private readonly tokens: Token[];
  index = 0;

  constructor(readonly source: Source) {
    this.tokens = tokenize(source);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  get atEnd(): boolean {
    return this.peek().kind === "end";
  }

  get position(): Position {
    return { source: this.source, offset: this.peek().offset };
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.index++;
    return token;
  }

  /** Whether these tokens come next. */
  sees(...texts: string[]): boolean {
    return texts.every((text, ahead) => this.peek(ahead).text === text);
  }

  take(...texts: string[]): boolean {
    if (!this.sees(...texts)) return false;
    this.index += texts.length;
    return true;
  }

  expect(text: string): void {
    if (!this.take(text)) this.unexpected(`"${text}"`);
  }

  name(what: string): string {
    return this.peek().kind === "name" ? this.next().text : this.unexpected(what);
  }

  /** The text of a quoted name, if one comes next. */
  quoted(): string | undefined {
    return this.peek().kind === "string" ? this.next().text.slice(1, -1) : undefined;
  }

  /** One or more items with a separator between them. */
  list<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  /** The source since a token, on one line and without comments. */
  textSince(start: number): string {
    const spaced = (token: Token, i: number, all: Token[]): string =>
      (i > 0 && token.offset > all[i - 1].offset + all[i - 1].text.length ? " " : "") + token.text;
    return this.tokens.slice(start, this.index).map(spaced).join("");
  }

  fail(code: ErrorCode, reason: string): never {
    throw new ParamarkError(code, reason, this.position);
  }

  unexpected(expected: string, hint = ""): never {
    const { kind, text } = this.peek();
    if (kind === "stray") this.fail("syntax", describeStray(text));
    const found = kind === "end" ? "the end of the input" : kind === "string" ? text : `"${text.slice(0, 40)}"`;
    this.fail("syntax", `expected ${expected}, but found ${found}${hint}`);
  }
}
