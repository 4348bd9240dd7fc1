/** The look of an HTML report. Pictures are drawn for paper, so a dark page replaces some of their colours. */

export const PAGE_STYLE = `
:root { color-scheme: light; --ink: #1a1a1a; --quiet: #555; --ground: #f4f5f7; --paper: #fff; --rule: #ddd; --accent: #0072b2; }
@media screen and (prefers-color-scheme: dark) {
  :root { color-scheme: dark; --ink: #e8eaed; --quiet: #aab0b8; --ground: #14171b; --paper: #20242a; --rule: #3c424b; --accent: #56b4e9; }
  svg[color] { color: var(--ink); }
  svg [fill="#fff"] { fill: var(--paper); }
  svg [fill="#555"] { fill: var(--quiet); }
  svg [fill="#e2e2e2"] { fill: #4a5059; }
  svg [fill="#332288"] { fill: #8877dd; }
  svg [stroke="#332288"] { stroke: #8877dd; }
  svg [stroke="#0072b2"] { stroke: #2b9be0; }
  svg [stroke="#1a1a1a"] { stroke: var(--ink); }
}
body { font: 17px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--ground); margin: 0; }
main { max-width: 1120px; margin: auto; padding: 24px; }
h1 { font-size: 30px; margin: 8px 0 0; overflow-wrap: anywhere; }
h2 { font: 600 20px ui-monospace, monospace; margin: 0 0 8px; overflow-wrap: anywhere; }
section { background: var(--paper); border-radius: 10px; padding: 20px 24px; margin: 18px 0; box-shadow: 0 1px 3px #0002; }
.quiet { color: var(--quiet); margin: 4px 0; }
.warning, .error { border-left: 5px solid #e69f00; }
.error { border-color: #d55e00; }
pre { font: 15px ui-monospace, monospace; white-space: pre-wrap; overflow-wrap: anywhere; max-height: 360px; overflow: auto; margin: 8px 0; }
h3 { font-size: 18px; margin: 18px 0 0; }
p, li, summary, label { overflow-wrap: anywhere; }
svg { max-width: 100%; height: auto; }
.formula { display: flex; align-items: center; gap: 0.4em; font-size: 19px; line-height: 1.7; padding: 6px 0; }
.formula > :first-child:not(:last-child) { flex: none; }
.formula:not(:has(.fraction)) { align-items: baseline; }
.formula.condition { font-size: 17px; }
.terms { min-width: 0; }
.terms > span { display: inline-block; max-width: 100%; vertical-align: baseline; }
.fraction { display: flex; flex-direction: column; min-width: 0; text-align: center; }
.fraction > :last-child { border-top: 1px solid; }
@media (max-width: 700px) { .formula { flex-wrap: wrap; font-size: 14px; overflow-x: auto; } }
.explorer { display: flex; flex-wrap: wrap; gap: 16px; align-items: flex-start; }
.explorer g[aria-label="rect"] rect:hover { stroke: var(--ink); stroke-width: 1.5; }
.controls { flex: 1 1 260px; margin-top: 20px; max-height: 520px; overflow: auto; }
.controls label { display: block; margin-bottom: 12px; }
.controls input { width: 96%; accent-color: var(--accent); }
.live { display: block; font-size: 28px; font-weight: 600; margin: 0; }
.detail { min-height: 1.5em; margin-bottom: 10px; }
#tip { position: fixed; display: none; background: var(--ink); color: var(--paper); padding: 6px 10px; border-radius: 6px; font-size: 14px; white-space: pre; pointer-events: none; }
.scroll { overflow: auto; }
table { border-collapse: collapse; font-size: 15px; }
th, td { text-align: left; padding: 4px 14px 4px 0; border-bottom: 1px solid var(--rule); vertical-align: top; }
`;
