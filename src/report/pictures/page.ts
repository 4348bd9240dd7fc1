/** The frame of an HTML report: one file that loads nothing. */

import { Rational } from "../../rational/rational.js";
import { readable } from "../numbers.js";
import { columnsOf, fractionIn, type Row } from "../text/table.js";

export const escaped = (text: unknown): string =>
  `${text ?? ""}`.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const STYLE = `
body { font: 17px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #f4f5f7; margin: 0; }
main { max-width: 1120px; margin: auto; padding: 24px; }
h1 { font-size: 30px; margin: 8px 0 0; overflow-wrap: anywhere; }
h2 { font: 600 20px ui-monospace, monospace; margin: 0 0 8px; overflow-wrap: anywhere; }
section { background: #fff; border-radius: 10px; padding: 20px 24px; margin: 18px 0; box-shadow: 0 1px 3px #0002; }
.quiet { color: #555; margin: 4px 0; }
.warning, .error { border-left: 5px solid #e69f00; }
.error { border-color: #d55e00; }
pre { font: 15px ui-monospace, monospace; white-space: pre-wrap; overflow-wrap: anywhere; max-height: 360px; overflow: auto; margin: 8px 0; }
h3 { font-size: 18px; margin: 18px 0 0; }
p, li, summary, label { overflow-wrap: anywhere; }
svg { max-width: 100%; height: auto; }
.formula { display: flex; align-items: center; gap: 0.4em; font-size: 19px; line-height: 1.7; padding: 6px 0; }
.formula > :first-child:not(:last-child) { flex: none; }
.formula.condition { align-items: baseline; font-size: 17px; }
.terms { min-width: 0; }
.terms > span { display: inline-block; max-width: 100%; vertical-align: baseline; }
.fraction { display: flex; flex-direction: column; min-width: 0; text-align: center; }
.fraction > :last-child { border-top: 1px solid; }
@media (max-width: 700px) { .formula { flex-wrap: wrap; font-size: 14px; overflow-x: auto; } }
.explorer { display: flex; flex-wrap: wrap; gap: 16px; align-items: flex-start; }
.explorer g[aria-label="rect"] rect:hover { stroke: #000; stroke-width: 1.5; }
.controls { flex: 1 1 260px; margin-top: 20px; max-height: 520px; overflow: auto; }
.controls label { display: block; margin-bottom: 12px; }
.controls input { width: 96%; accent-color: #0072b2; }
.live { display: block; font-size: 28px; font-weight: 600; margin: 0; }
.detail { min-height: 1.5em; margin-bottom: 10px; }
#tip { position: fixed; display: none; background: #1a1a1a; color: #fff; padding: 6px 10px; border-radius: 6px; font-size: 14px; white-space: pre; pointer-events: none; }
.scroll { overflow: auto; }
table { border-collapse: collapse; font-size: 15px; }
th, td { text-align: left; padding: 4px 14px 4px 0; border-bottom: 1px solid #ddd; vertical-align: top; }
`;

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
<style>${STYLE}</style>
<main>
<h1>${escaped(title)}</h1>
${body}
</main>
<div id="tip"></div>
<script>${script}</script>
</html>
`;
}
