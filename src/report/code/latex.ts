/** Functions in LaTeX. */

import { type Formula, infinityOf } from "../../circuit/formula.js";
import { Rational } from "../../rational/rational.js";
import type { Box } from "../../regions/box.js";
import {
  ATOM,
  atom,
  bracketed,
  freshNames,
  infix,
  type Notation,
  PRODUCT,
  SUM,
  writeTape,
  type Written,
} from "../notation.js";
import type { Piecewise } from "./piecewise.js";

const GREEK = new Set(
  `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
   Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega`.split(/\s+/),
);

export function latexName(name: string): string {
  const [, stem, index] = /^(.+?)(\d*)$/.exec(name) as string[];
  const symbol = GREEK.has(stem)
    ? `{\\${stem}}`
    : /^[A-Za-z]$/.test(stem)
      ? stem
      : `\\mathit{${stem.replaceAll("_", "\\_")}}`;
  return index ? `${symbol}_{${index}}` : symbol;
}

const LATEX: Notation = {
  number(ratio) {
    const { n, d } = Rational.of(ratio.n, ratio.d);
    const size = n < 0n ? -n : n;
    return {
      text: (n < 0n ? "-" : "") + (d === 1n ? `${size}` : `\\frac{${size}}{${d}}`),
      binding: n < 0n ? SUM : ATOM,
    };
  },
  operation(operator, a, b) {
    if (operator === "/") return atom(`\\frac{${a.text}}{${b.text}}`);
    if (operator !== "*") return infix(operator, a, b, ` ${operator} `);
    return { text: `${bracketed(a, PRODUCT)} \\cdot ${bracketed(b, PRODUCT)}`, binding: PRODUCT };
  },
};

/** For polynomials and assumptions as the report writes them. */
export function latexOfText(text: string): string {
  const symbols: Record<string, string> = {
    "*": /[A-Za-z_]{2}/.test(text) ? " \\cdot " : "\\,",
    ">=": "\\geq",
    "!=": "\\neq",
    "&": "\\;\\land\\;",
    "|": "\\;\\lor\\;",
  };
  return text.replace(/[A-Za-z_]\w*|\^\d+|[*&|]|[>!]=/g, (token) =>
    token[0] === "^" ? `^{${token.slice(1)}}` : /^\w/.test(token) ? latexName(token) : symbols[token],
  );
}

/** `f`, unless a parameter would look like it or like one of its numbered forms. */
export function functionSymbol(names: readonly string[]): string {
  const stems = new Set(names.map((name) => name.replace(/\d+$/, "")));
  let stem = "f";
  while (stems.has(stem)) stem += "f";
  return latexName(stem);
}

/** Definitions are numbered on from `defined`. */
export function latexOf(formula: Formula, names: readonly string[], defined = 0): Written {
  const infinity = infinityOf(formula);
  if (infinity) return { definitions: [], expression: infinity.sign > 0 ? "\\infty" : "-\\infty" };
  if (!formula.expanded) {
    const fresh = freshNames(names);
    return writeTape(formula.tape, names.map(latexName), LATEX, (index) => latexName(fresh(defined + index)));
  }
  const [top, bottom] = [formula.expanded.numerator, formula.expanded.denominator].map((part) =>
    latexOfText(part.format(names)),
  );
  return { definitions: [], expression: bottom === "1" ? top : `\\frac{${top}}{${bottom}}` };
}

const LISTED_BOXES = 4;

function boxesText(boxes: readonly Box[]): string {
  if (boxes.length > LISTED_BOXES) return `\\text{on ${boxes.length} boxes}`;
  const sides = (box: Box): string[] =>
    box.space.names.map(
      (_, axis) =>
        `[${box
          .range(axis)
          .map((end) => LATEX.number(end).text)
          .join(", ")}]`,
    );
  return `\\text{on } ${boxes.map((box) => sides(box).join(" \\times ")).join(" \\cup ")}`;
}

/** An `align*` environment for each result, which needs the package amsmath. No symbol of a file has two meanings. */
export function latexFile(functions: readonly Piecewise[]): string {
  let defined = 0;
  const blocks = functions.map(({ title, space, assumptions, pieces }, i) => {
    const symbol = functionSymbol(space.names) + (functions.length > 1 ? `_{${i + 1}}` : "");
    const rows = pieces.flatMap(({ formula, boxes }) => {
      const { definitions, expression } = latexOf(formula, space.names, defined);
      defined += definitions.length;
      const head = `${symbol}(${space.names.map(latexName).join(", ")}) &= ${expression}${boxes ? ` && ${boxesText(boxes)}` : ""}`;
      return [head, ...definitions.map(({ name, expression }) => `${name} &= ${expression}`)];
    });
    // TeX reads ^^M as the end of a line, even in a comment's neighbourhood.
    const notes = [`Property: ${title}`, `Assuming: ${assumptions.join(", ") || "nothing"}`].map(
      (note) => `% ${note.replaceAll("^^", "^ ^")}\n`,
    );
    return `${notes.join("")}\\begin{align*}\n  ${rows.join(" \\\\\n  ")}\n\\end{align*}\n`;
  });
  return blocks.join("\n");
}
