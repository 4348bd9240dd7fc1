/** Lists of values for constants and of ranges for parameters, such as `N=1:5,K={1,2,5},p=1/3`. */

import { asParamarkError, type ErrorCode, fail, type Position, type Source } from "../base/errors.js";
import { mention } from "../base/mention.js";
import { Rational } from "../rational/rational.js";
import { plainPunctuation } from "./parse/lexer.js";
import { parseExpression } from "./parse/parse-expression.js";
import { type Bindings, Scope } from "./scope.js";
import type { Constant, Expression, Named } from "./syntax.js";

const MAX_RUNS = 1_000_000;

/** As the name of a parameter: every numeric constant that has no value and no range of its own. */
export const ALL_OPEN = "*";

export interface Binding {
  readonly name: string;
  /** What stands between the colons, or between the commas of a set. */
  readonly values: readonly Constant[];
  readonly isSet?: boolean;
  readonly position: Position;
}

export const UNBOUND: Bindings = { constants: new Map(), parameters: [] };

/** The range of a parameter that is given none. */
export const DEFAULT_RANGE = [Rational.ZERO, Rational.ONE] as const;

/** The value of what `parse` reads, if that is finite and made of literals. Only a limit is an error. */
export function literalOf(parse: () => Expression, position?: Position): Constant | undefined {
  try {
    const scope = new Scope({ constants: [], formulas: [], labels: [] }, UNBOUND, "model");
    const term = scope.resolve(parse());
    if (term.kind === "literal" && (typeof term.value === "boolean" || term.value.isFinite)) return term.value;
  } catch (error) {
    const { code, reason } = asParamarkError(error);
    if (code === "limit") fail(code, reason, position);
  }
  return undefined;
}

/** A literal, or an expression of literals. */
export function constantOf(text: string, position?: Position): Constant {
  const plain = text.trim().replace(/^\+|(?<=\d)\.$/g, "");
  const value = literalOf(() => parseExpression({ name: "", text: plain }), position);
  if (value !== undefined) return value;
  const hint = /^\s*\[/.test(text) ? "; a range is written LOW:HIGH" : "";
  return fail("usage", `expected a number, true or false, but found "${text.trim()}"${hint}`, position);
}

/** Reads `c=0..1`, as in a variable's declaration, and `0<=c<=1`, as in Storm, for `c=0:1`. */
function withColons(entry: string): string {
  const [, low, name, high] = /^([^<=]+)<=?\s*([A-Za-z_]\w*)\s*<=?([^<=]+)$/.exec(entry) ?? [];
  return name
    ? `${name}=${low}:${high}`
    : entry.replace(/=\s*\[(.*\.\..*)\]\s*$/, "=$1").replace(/(?<!\.)\.\.(?!\.)/g, ":");
}

/** What stands between the commas, but for those within the brackets of a function. */
export function splitAtCommas(text: string): string[] {
  const members = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === "(") - Number(character === ")");
    if (character === "," && depth === 0) members.push("");
    else members[members.length - 1] += character;
  }
  return members;
}

function membersOf(name: string, set: string, position: Position): string[] {
  const [, inner] = /^\s*\{([^{}]*)\}\s*$/.exec(set) ?? [];
  if (inner === undefined || /\.\.|^[^?]*:/.test(inner))
    fail("usage", `write a set as ${name}={1,2,5}, and a range as ${name}=FIRST:LAST`, position);
  if (!inner.trim()) fail("usage", `the set of values for ${name} is empty`, position);
  return splitAtCommas(inner);
}

/** Entries are separated by commas or lines. `#` and `//` start comments. */
export function parseBindings(source: Source): Binding[] {
  const text = plainPunctuation(source.text).replace(/(#|\/\/).*|[\u200b-\u200f\ufeff\x1a]/g, (skipped) =>
    " ".repeat(skipped.length),
  );
  // Thousands of parameters share a few ends.
  const known = new Map<string, Constant>();
  return [...text.matchAll(/[^,\s](?:[^,\r\n({]|\([^)\r\n]*\)?|\{[^}]*\}?)*/g)].map(({ 0: entry, index: offset }) => {
    const position = { source, offset };
    const [, name, values] =
      /^([A-Za-z_]\w*|\*)\s*(?:=(.*))?$/s.exec(entry.includes("{") ? entry : withColons(entry)) ?? [];
    const comma = /^\d/.test(entry) ? "; decimals are written with a point" : "";
    const hint = /[<>]|^[^=]*\]/.test(entry) ? "; a range is written NAME=LOW:HIGH" : comma;
    if (!name) fail("usage", `expected NAME=VALUE, but found "${entry.trim()}"${hint}`, position);
    const valueOf = (written: string): Constant => {
      if (!known.has(written)) known.set(written, constantOf(written, position));
      return known.get(written) as Constant;
    };
    if (values?.includes("{"))
      return { name, values: membersOf(name, values, position).map(valueOf), isSet: true, position };
    return { name, values: values?.split(":").map(valueOf) ?? [], position };
  });
}

/** `a`, `a:b`, `a:step:b` or a set. */
export function valuesOf({ name, values, isSet, position }: Binding): Constant[] {
  if (isSet || values.length === 1) return [...values];
  if (values.length === 0 || values.length > 3 || values.some((value) => typeof value === "boolean")) {
    fail("usage", `write ${name}=VALUE, ${name}=FIRST:LAST or ${name}=FIRST:STEP:LAST`, position);
  }
  const written = values.length === 2 ? [values[0], Rational.ONE, values[1]] : values;
  return stepsOf({ name, position }, written as Rational[], "usage");
}

export function stepsOf(
  { name, position }: Named,
  [first, step, last]: readonly Rational[],
  blame: ErrorCode,
): Rational[] {
  const count = step.sign === 0 ? 0n : last.sub(first).div(step).floor() + 1n;
  if (count <= 0n) fail(blame, `steps of ${step} do not lead from ${first} to ${last}`, position);
  if (count > MAX_RUNS) fail("limit", `${name} has more than ${MAX_RUNS} values, which is the limit`, position);
  return Array.from({ length: Number(count) }, (_, i) => first.add(step.mul(Rational.of(i))));
}

/** Each value once, where it first stands. */
export const distinct = (values: readonly Constant[]): Constant[] => [
  ...new Map(values.map((value) => [`${value}`, value])).values(),
];

/** Every combination of values. The last name varies fastest. */
export function valuationsOf(values: ReadonlyMap<string, readonly Constant[]>): Iterable<Map<string, Constant>> {
  const [names, lists] = [[...values.keys()], [...values.values()]];
  const count = lists.reduce((product, { length }) => product * length, 1);
  if (count > MAX_RUNS) fail("limit", `there are more than ${MAX_RUNS} combinations of values, which is the limit`);
  return {
    *[Symbol.iterator]() {
      for (let index = 0; index < count; index++) {
        let stride = count;
        yield new Map(
          lists.map((list, k) => [names[k], list[Math.floor(index / (stride /= list.length)) % list.length]]),
        );
      }
    },
  };
}

export function rangeOf({ name, values, isSet, position }: Binding): { name: string; low: Rational; high: Rational } {
  if (isSet) fail("usage", `write ${name}=LOW:HIGH for a range, or ${mention("choose")} for a set`, position);
  const [low, high] = values.length === 0 ? DEFAULT_RANGE : values;
  if (values.length > 2 || !(low instanceof Rational) || !(high instanceof Rational)) {
    return fail(
      "usage",
      `write ${name}=LOW:HIGH for a parameter, or ${mention("constants", name)} for one value`,
      position,
    );
  }
  if (low.compare(high) >= 0) fail("usage", `the range of ${name} needs a lower end below its upper end`, position);
  return { name, low, high };
}
