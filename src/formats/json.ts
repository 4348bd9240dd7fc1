/** JSON with exact numbers and source positions, which `JSON.parse` has neither of. It does not recurse. */

import { type ErrorCode, fail, type Position, type Source } from "../base/errors.js";

/** A number is kept as its text. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

type JsonValue = string | boolean | null | JsonNumber | Json[] | Map<string, Json>;

export class Json {
  constructor(
    readonly value: JsonValue,
    private readonly source: Source,
    private readonly offset: number,
  ) {}

  get position(): Position {
    return { source: this.source, offset: this.offset };
  }

  fail(reason: string, code: ErrorCode = "syntax"): never {
    return fail(code, reason, this.position);
  }

  /** Nothing if this is no object, or has no such field. */
  find(key: string): Json | undefined {
    const found = this.value instanceof Map ? this.value.get(key) : undefined;
    return found?.value === null ? undefined : found;
  }

  get(key: string): Json {
    return this.find(key) ?? this.fail(`expected an object with the field "${key}"`);
  }

  get text(): string {
    return typeof this.value === "string" ? this.value : this.fail("expected a string");
  }

  get items(): Json[] {
    return Array.isArray(this.value) ? this.value : this.fail("expected a list");
  }

  /** The items of a field that may be left out. */
  list(key: string): Json[] {
    return this.find(key)?.items ?? [];
  }
}

const TOKEN =
  /[\s\u200b]*(?:("[^"\\\n]*(?:\\.[^"\\\n]*)*")|(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)|(true|false|null|[^]|$))/y;
const LITERALS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);

export function parseJson(source: Source): Json {
  let [token, quoted, number, offset, end] = ["", false, false, 0, 0];
  const next = (): void => {
    TOKEN.lastIndex = end;
    const match = TOKEN.exec(source.text) as RegExpExecArray;
    [token, quoted, number, end] = [match[1] ?? match[2] ?? match[3], !!match[1], !!match[2], TOKEN.lastIndex];
    offset = end - token.length;
  };
  const unexpected = (wanted: string): never => {
    const found = /[“”]/.test(token) ? `the typographic quote ${token}` : token.slice(0, 40) || "the end of the file";
    return fail("syntax", `this is no JSON: expected ${wanted}, but found ${found}`, { source, offset });
  };
  const string = (): string => {
    try {
      return token.includes("\\") ? (JSON.parse(token) as string) : token.slice(1, -1);
    } catch {
      return unexpected("a valid escape");
    }
  };

  const root: Json[] = [];
  const open: (Json[] | Map<string, Json>)[] = [root];
  for (next(); ;) {
    let parent = open[open.length - 1];
    let key = "";
    if (parent instanceof Map) {
      key = quoted ? string() : unexpected("a field's name");
      if (parent.has(key)) unexpected("a field that the object does not have yet");
      next();
      if (token !== ":") unexpected('":"');
      next();
    }
    const container = token === "{" ? new Map<string, Json>() : token === "[" ? [] : undefined;
    const value = container ?? (quoted ? string() : number ? new JsonNumber(token) : LITERALS.get(token));
    const node = new Json(value === undefined ? unexpected("a value") : value, source, offset);
    if (parent instanceof Map) parent.set(key, node);
    else parent.push(node);
    next();
    const closer = (): string => (parent instanceof Map ? "}" : "]");
    if (container) open.push((parent = container));
    if (container && token !== closer()) continue;
    for (; open.length > 1 && token === closer(); next()) parent = open[--open.length - 1];
    if (open.length === 1) return token === "" ? root[0] : unexpected("the end of the file");
    if (token !== ",") unexpected(`"," or "${closer()}"`);
    next();
  }
}
