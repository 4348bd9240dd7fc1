/** Functions as source code in Python, JavaScript, C and MATLAB. */

import { type Formula, infinityOf } from "../polynomial/formula.js";
import { largestCoefficient } from "../polynomial/packed-product.js";
import type { Tape } from "../polynomial/tape.js";
import { nearestDouble, Rational } from "../rational/rational.js";
import type { Box } from "../regions/box.js";
import { scalarTape } from "./assumptions.js";
import { ATOM, freshNames, infix, type Notation, PRODUCT, SUM, writeTape, type Written } from "./notation.js";
import { identifiers, type Piecewise } from "./piecewise.js";
import { assumptionsText } from "./text.js";

interface Language {
  readonly reserved: ReadonlySet<string>;
  readonly comment: string;
  readonly and: string;
  readonly infinity: string;
  readonly nan: string;
  /** The prefix that makes * and / work on arrays. */
  readonly elementwise?: string;
  readonly indent: string;
  open(name: string, parameters: readonly string[]): string;
  define(name: string, expression: string): string;
  give(expression: string): string;
  when(condition: string, statement: string): string;
  readonly close: string;
}

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

const BRACES = {
  comment: "//",
  and: " && ",
  indent: "  ",
  give: (expression: string) => `return ${expression};`,
  when: (condition: string, statement: string) => `if (${condition}) ${statement}`,
  close: "}\n",
};

export const LANGUAGES = {
  python: {
    reserved:
      words(`False None True and as assert async await break class continue def del elif else except finally float for
      from global if import in is lambda nonlocal not or pass raise return try while with yield`),
    comment: "#",
    and: " and ",
    infinity: 'float("inf")',
    nan: 'float("nan")',
    indent: "    ",
    open: (name, parameters) => `def ${name}(${parameters.join(", ")}):`,
    define: (name, expression) => `${name} = ${expression}`,
    give: (expression) => `return ${expression}`,
    when: (condition, statement) => `if ${condition}: ${statement}`,
    close: "\n",
  },
  javascript: {
    ...BRACES,
    reserved:
      words(`Infinity NaN arguments await break case catch class const continue debugger default delete do else enum
      eval export extends false finally for function if implements import in instanceof interface let new null package private
      protected public return static super switch then this throw true try typeof undefined var void while with yield`),
    infinity: "Infinity",
    nan: "NaN",
    open: (name, parameters) => `export function ${name}(${parameters.join(", ")}) {`,
    define: (name, expression) => `const ${name} = ${expression};`,
  },
  c: {
    ...BRACES,
    reserved:
      words(`alignas alignof asm auto bool break case char const constexpr continue default do double else enum errno
      extern false float for goto i386 if inline int linux long main nullptr register restrict return short signed sizeof static
      static_assert struct switch thread_local true typedef typeof union unix unsigned void volatile while`),
    infinity: "(1.0/0.0)",
    nan: "(0.0/0.0)",
    open: (name, parameters) => `double ${name}(${parameters.map((parameter) => `double ${parameter}`).join(", ")}) {`,
    define: (name, expression) => `const double ${name} = ${expression};`,
  },
  matlab: {
    reserved: words(`Inf NaN break case catch classdef continue else elseif end for function global if otherwise parfor
      persistent return spmd switch try value while`),
    comment: "%",
    and: " && ",
    infinity: "Inf",
    nan: "NaN",
    elementwise: ".",
    indent: "  ",
    open: (name, parameters) => `function value = ${name}(${parameters.join(", ")})`,
    define: (name, expression) => `${name} = ${expression};`,
    give: (expression) => `value = ${expression};`,
    when: (condition, statement) => `if ${condition}, ${statement} return; end`,
    close: "end\n",
  },
} satisfies Record<string, Language>;

export type LanguageName = keyof typeof LANGUAGES;

const SHORT_TERMS = 16;
const SHORT_COEFFICIENT = 10_000n;

/** A long expansion cancels catastrophically in doubles. The circuit hardly subtracts, so it is used instead. */
export function stableTape({ tape, expanded }: Formula): Tape {
  const isShort =
    expanded &&
    expanded.size <= SHORT_TERMS &&
    [expanded.numerator, expanded.denominator].every((part) => largestCoefficient(part) <= SHORT_COEFFICIENT);
  return isShort ? scalarTape(expanded.simplified()) : tape;
}

function notationOf({ infinity, elementwise = "" }: Language): Notation {
  const literal = (value: number): string =>
    Number.isFinite(value) ? `${value}`.replace(/^-?\d+$/, "$&.0") : `${value < 0 ? "-" : ""}${infinity}`;
  return {
    number(ratio) {
      const { n, d } = ratio.d === 0n ? ratio : Rational.of(ratio.n, ratio.d);
      const isFraction = d > 1n && d < 10_000n && 10_000n % d !== 0n && BigInt.asIntN(30, n) === n;
      const text = isFraction ? `${literal(Number(n))}/${literal(Number(d))}` : literal(nearestDouble(ratio));
      return { text, binding: n < 0n ? SUM : isFraction ? PRODUCT : ATOM };
    },
    operation: (operator, a, b) =>
      infix(operator, a, b, operator === "+" || operator === "-" ? ` ${operator} ` : elementwise + operator),
  };
}

export function writeCode(formula: Formula, parameters: readonly string[], language: Language): Written {
  return writeTape(
    infinityOf(formula) ? formula.tape : stableTape(formula),
    parameters,
    notationOf(language),
    freshNames(parameters),
  );
}

export function bodyOf({ definitions, expression }: Written, language: Language): string[] {
  return [...definitions.map(({ name, expression }) => language.define(name, expression)), language.give(expression)];
}

/** No character of the user's may end the comment or carry it over to the next line. */
const commentText = (text: string): string => text.replace(/[^ -~]|\\|\?(?=\?)/g, " ");

function functionsOf(
  { title, space, assumptions, pieces }: Piecewise,
  names: readonly string[],
  allNames: readonly string[],
  language: Language,
): string[] {
  const parameters = identifiers(space.names, new Set([...language.reserved, ...allNames]));
  const { number } = notationOf(language);
  const declaration = (name: string, body: string[]): string =>
    [language.open(name, parameters), ...body.map((line) => language.indent + line), language.close].join("\n");
  const inside = (box: Box): string =>
    parameters
      .map(
        (name, axis) =>
          `${number(box.range(axis)[0]).text} <= ${name}${language.and}${name} <= ${number(box.range(axis)[1]).text}`,
      )
      .join(language.and);
  const notes = [
    `Property: ${title}`,
    ...(assumptions.length > 0 ? [`Assuming: ${assumptionsText(assumptions)}`] : []),
  ];
  const heading = notes.map((note) => `${language.comment} ${commentText(note)}\n`).join("");
  const bodies = pieces.map(({ formula }) => bodyOf(writeCode(formula, parameters, language), language));
  if (!pieces[0].boxes) return [heading + declaration(names[0], bodies[0])];
  const cases = pieces.flatMap(({ boxes = [] }, i) =>
    boxes.map((box) => language.when(inside(box), language.give(`${names[i + 1]}(${parameters.join(", ")})`))),
  );
  const main = `${heading}${language.comment} Not a number where no region is settled.\n${declaration(names[0], [...cases, language.give(language.nan)])}`;
  const helpers = bodies.map((body, i) => declaration(names[i + 1], body));
  // C needs a function before its use, and MATLAB calls the first one of a file.
  return language === LANGUAGES.c ? [...helpers, main] : [main, ...helpers];
}

/** A function is named after its property, or `result`, `result2` and so on. */
export function codeOf(functions: readonly Piecewise[], languageName: LanguageName): string {
  const language: Language = LANGUAGES[languageName];
  const wanted = functions.map(({ name, pieces }, i) => {
    const main = name ?? (i === 0 ? "result" : `result${i + 1}`);
    return [main, ...(pieces[0].boxes ? pieces.map((_, k) => `${main}_piece${k + 1}`) : [])];
  });
  const all = identifiers(
    wanted.flat().map((name) => (/^t+\d+$/.test(name) ? `${name}_` : name)),
    language.reserved,
  );
  const rest = [...all];
  return functions
    .flatMap((piecewise, i) => functionsOf(piecewise, rest.splice(0, wanted[i].length), all, language))
    .join("\n");
}
