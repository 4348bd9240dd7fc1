/** Formulas in a page. MathML does not wrap, so each term is set by itself, and the terms flow like words. */

import { escaped } from "../../base/markup.js";
import type { Formula } from "../../circuit/formula.js";
import { factoredParts, shorterFactored } from "../../polynomial/factorise.js";
import { functionSymbol, latexName, latexOf, latexOfText } from "../code/latex.js";
import { factoredText, formulaText } from "../text/formula-text.js";

/** A longer function, or one with a longer term, is given as text. */
const MOST_LENGTH = 6000;
const MOST_TERM_LETTERS = 50;
/** A formula with more terms is folded away. */
const MOST_SHOWN_TERMS = 16;
/** The parameters are listed after the name of the function if they have no more letters. */
const MOST_ARGUMENT_LETTERS = 20;

/** Cut before each sign that is not inside braces. */
function termsOf(latex: string): string[] {
  const terms = [""];
  let depth = 0;
  for (const letter of latex) {
    depth += Number(letter === "{") - Number(letter === "}");
    if (depth === 0 && "+-".includes(letter) && /[^\s(]\s*$/.test(terms[terms.length - 1])) terms.push("{}");
    terms[terms.length - 1] += letter;
  }
  return terms;
}

/** About how many letters it shows. */
const lengthOf = (latex: string): number => latex.replace(/\\[a-z]+/gi, "x").replace(/[\s{}^_]/g, "").length;

function isTypesettable(rows: readonly string[]): boolean {
  return (
    rows.join("").length <= MOST_LENGTH && rows.flatMap(termsOf).every((term) => lengthOf(term) <= MOST_TERM_LETTERS)
  );
}

async function flowing(latex: string): Promise<string> {
  const { default: katex } = await import("katex");
  const terms = termsOf(latex).map((term) => katex.renderToString(`\\displaystyle ${term}`, { output: "mathml" }));
  return `<span class="terms">${terms.join("<wbr>")}</span>`;
}

const asText = (summary: string, text: string): string =>
  `<details><summary>${summary}</summary><pre>${escaped(text)}</pre></details>`;

function foldedIfLong(what: string, rows: readonly string[], html: string): string {
  const count = rows.flatMap(termsOf).length;
  return count > MOST_SHOWN_TERMS ? `<details><summary>${what}, with ${count} terms</summary>${html}</details>` : html;
}

/** Factored where that is shorter. `index` numbers it. */
export async function formulaHtml(formula: Formula, names: readonly string[], index?: number): Promise<string> {
  const { expanded } = formula;
  const number = index === undefined ? "" : `_{${index + 1}}`;
  const head = `${functionSymbol(names)}${number}${`${names}`.length <= MOST_ARGUMENT_LETTERS ? `(${names.map(latexName)})` : ""} =`;
  const factored = expanded && shorterFactored(expanded, names);
  const texts = factored
    ? factoredParts(factored, names)
    : expanded && [expanded.numerator, expanded.denominator].map((part) => part.format(names));
  const { expression, definitions } = texts ? { expression: "", definitions: [] } : latexOf(formula, names);
  const parts = texts?.filter((text, k) => k === 0 || text !== "1").map(latexOfText) ?? [expression];
  const rows = definitions.map((definition) => `${definition.name} = ${definition.expression}`);
  if (!isTypesettable([...parts, ...rows]))
    return asText("The formula, as text", factoredText(formula, names) ?? formulaText(formula, names));
  const [top, bottom] = await Promise.all(parts.map(flowing));
  const lines = [
    (await flowing(head)) + (bottom ? `<span class="fraction">${top}${bottom}</span>` : top),
    ...(await Promise.all(rows.map(flowing))),
  ];
  return foldedIfLong(
    "The formula",
    [...parts, ...rows],
    lines.map((line) => `<div class="formula">${line}</div>`).join(""),
  );
}

/** A condition as the report writes it. */
export async function conditionHtml(lead: string, condition: string): Promise<string> {
  const latex = latexOfText(condition);
  if (!isTypesettable([latex])) return asText("The exact condition, as text", `${lead} ${condition}`);
  const html = `<div class="formula condition"><span>${lead}</span>${await flowing(latex)}</div>`;
  return foldedIfLong("The exact condition", [latex], html);
}
