/** The frame of an HTML report: one file that loads nothing. */

import { escaped } from "../../base/markup.js";
import { Rational } from "../../rational/rational.js";
import { readable } from "../numbers.js";
import { columnsOf, fractionIn, type Row } from "../text/table.js";
import { PAGE_STYLE } from "./page-style.js";

const MOST_ROWS = 2000;
const MOST_CELL_LENGTH = 120;

const DIGITS = 9;

/** Numbers are shown as decimals, and a short fraction as the tip of its cell. */
export function tableHtml(rows: readonly Row[]): string {
  const columns = columnsOf(rows).filter((column) => column !== "approx");
  const cell = (value: unknown): string => {
    const text = `${value ?? ""}`;
    const number = fractionIn(text) ?? (/^-?\d{16,}$/.test(text) ? Rational.parse(text) : undefined);
    const exact = number && text.length <= MOST_CELL_LENGTH ? ` data-tip="${text}"` : "";
    const shown = number
      ? readable(number, DIGITS).replace("~", "≈ ")
      : text.length > MOST_CELL_LENGTH
        ? `${text.slice(0, MOST_CELL_LENGTH)}…`
        : text;
    return `<td${exact}>${escaped(shown)}</td>`;
  };
  const body = rows
    .slice(0, MOST_ROWS)
    .map((row) => `<tr>${columns.map((column) => cell(row.get(column))).join("")}</tr>`);
  const more = rows.length > MOST_ROWS ? `<p class="quiet">And ${rows.length - MOST_ROWS} more rows.</p>` : "";
  return `<div class="scroll"><table><tr>${columns.map((column) => `<th>${escaped(column)}</th>`).join("")}</tr>\n${body.join("\n")}</table></div>${more}`;
}

export function pageHtml(title: string, body: string, script = ""): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${escaped(title)}</title>
<style>${PAGE_STYLE}</style>
<main>
<h1>${escaped(title)}</h1>
${body}
</main>
<div id="tip"></div>
<script>${script}</script>
</html>
`;
}
