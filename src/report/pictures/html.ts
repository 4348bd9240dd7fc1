/** The report of a run as one HTML page. Pictures and decimals come first, and exact values follow. */

import type { Warning } from "../../base/control.js";
import { escaped } from "../../base/markup.js";
import type { AnswerOf, Label, Result } from "../../check/result.js";
import type { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import { intervalLines } from "../data/text.js";
import { derivedJson, resultJson } from "../json.js";
import { bracketText, readable, roundedText, shortestIn } from "../numbers.js";
import { pointText } from "../text/formula-text.js";
import { changeText, conditionOf, labelOf, listedOf, placeText, shareTexts } from "../text/regions-text.js";
import { type Row, rowsOf } from "../text/table.js";
import {
  answerLines,
  assumptionsText,
  byElasticity,
  constantsText,
  modelText,
  nominalText,
  TRENDS,
} from "../text/text.js";
import { experimentFigures } from "./experiment.js";
import { explorer, type Layout, type Part } from "./explorer.js";
import { figureOf } from "./figure.js";
import { PAGE_SCRIPT } from "./page-script.js";
import { pageHtml, tableHtml } from "./page.js";
import { draw } from "./plot.js";
import { conditionHtml, formulaHtml } from "./typeset.js";
import type { Slice } from "./view.js";

const HEADLINE_DIGITS = 9;
const TABLE_DIGITS = 4;

const quiet = (text?: string): string => (text ? `<p class="quiet">${escaped(text)}</p>` : "");
const headline = (text: string): string => `<p class="live">${escaped(text.replace("~", "≈ "))}</p>`;
const headlineOf = (value: Rational | Bracket): string =>
  headline(
    value instanceof Rational
      ? readable(value, HEADLINE_DIGITS)
      : (value.isPoint ? "" : "≈ ") + readable(shortestIn(value)),
  );
const exactHtml = (result: Result): string =>
  `<details><summary>Exactly</summary><pre>${escaped(answerLines(result).join("\n"))}</pre></details>`;

async function regionsHtml(result: AnswerOf<"regions"> & Result): Promise<string[]> {
  const { regions, functions, space, intervals, changes = [], examples = [], model } = result;
  const basis = regions.some((region) => region.basis === "sampling") ? "Sampled, not proven" : "Proven";
  const shares = new Map(shareTexts(result));
  const places = intervals?.map(
    (interval, i) =>
      `<li><b>${labelOf(interval)}</b> ${escaped(placeText(interval, space.names[0], i === 0, i === intervals.length - 1))}</li>`,
  );
  const parts = [
    places
      ? `<p>Proven:</p><ul>${places.join("")}</ul>`
      : `<p>${basis}: ${[...shares].map(([label, share]) => `<b>${label}</b> on ${share}`).join(", ")} of the space.</p>`,
    ...examples.map(
      ({ verdict, point }) => `<p>It is also <b>${verdict}</b> at ${escaped(pointText(space, point))}.</p>`,
    ),
  ];
  const conditionFor = async (label: Label, lead: string): Promise<string> => {
    const condition = conditionOf(result, label, Infinity);
    return condition && condition !== "true" && condition !== "false" ? conditionHtml(lead, condition) : "";
  };
  parts.push(await conditionFor({ status: "true" }, result.compared ? "It is true exactly where" : "It is true where"));
  if (!result.compared) parts.push(await conditionFor({ status: "false" }, "It is false where"));
  const functionHtml = async (index: number): Promise<string> => {
    const change = changes.find((each) => each.function === index);
    const share = intervals ? undefined : shares.get(`function ${index + 1}`);
    return [
      `<h3>Function ${index + 1}${share ? `, on ${share}` : ""}</h3>`,
      quiet(change && `Against function ${change.from + 1}: ${changeText(change, model?.variables ?? [])}.`),
      await formulaHtml(functions[index], space.names, index),
      await conditionFor({ status: "function", function: index }, "where"),
    ].join("");
  };
  const all = await Promise.all(functions.map((_, index) => functionHtml(index)));
  const others = all.splice(listedOf(result).length);
  const rest = `<details><summary>The ${others.length} functions of the smaller regions</summary>${others.join("")}</details>`;
  return [...parts, ...all, others.length > 0 ? rest : ""];
}

function sensitivityHtml(result: AnswerOf<"sensitivity"> & Result): string[] {
  const rows = byElasticity(result).map(
    ({ parameter, value, elasticity, trend }): Row =>
      new Map([
        ["parameter", parameter],
        ["change for 1% more", elasticity && `${roundedText(elasticity, TABLE_DIGITS)}%`],
        ["derivative", roundedText(value, TABLE_DIGITS)],
        ["trend", TRENDS[trend]],
      ]),
  );
  const place = quiet(`at ${pointText(result.space, result.point)}`);
  return [headlineOf(result.value), place, tableHtml(rows), exactHtml(result)];
}

/** For the kinds that have no picture. */
function summaryHtml(result: Result): string[] {
  if (result.kind === "error") return [`<pre>${escaped([result.message, ...answerLines(result)].join("\n"))}</pre>`];
  if (result.kind === "enclosure") {
    return [headlineOf(result.bounds), quiet(`It is proven to lie in ${bracketText(result.bounds)}.`)];
  }
  if (result.kind === "sensitivity") return sensitivityHtml(result);
  const value = "value" in result && result.value instanceof Rational ? result.value : undefined;
  if (!value) return [`<pre>${escaped(answerLines(result).join("\n"))}</pre>`];
  const lead = "direction" in result && result.isBound ? (result.direction === "max" ? "at least " : "at most ") : "";
  const parts = [headline(lead + readable(value, HEADLINE_DIGITS))];
  if ("point" in result && result.point) parts.push(`<p>at ${escaped(pointText(result.space, result.point))}</p>`);
  if (result.kind === "optimum")
    parts.push(`<p>No point is ${result.direction === "max" ? "above" : "below"} ${readable(result.bound)}.</p>`);
  return [...parts, exactHtml(result)];
}

async function sectionOf(result: Result, layout: Layout, id: string): Promise<Part> {
  const { name, property, model, constants, assumptions = [] } = result;
  const parts = [
    `<h2>${escaped(name === undefined || name === property ? (property ?? "Model") : `${name}: ${property}`)}</h2>`,
  ];
  parts.push(quiet([model && modelText(model), constantsText(constants)].filter(Boolean).join("; ")));
  const figure = figureOf(result, layout.slice);
  let script = "";
  if (figure && (result.kind === "function" || result.kind === "regions")) {
    const found = await explorer(result, figure, layout, id);
    script = found.script;
    parts.push(found.html, result.nominal ? `<p>At the model's own ${escaped(nominalText(result))}.</p>` : "");
    parts.push(
      ...(result.kind === "function"
        ? [await formulaHtml(result.function, result.space.names)]
        : await regionsHtml(result)),
    );
  } else if (figure)
    parts.push(
      (await draw(figure, layout.room)).svg,
      `<details><summary>The values</summary>${tableHtml(rowsOf(resultJson(result)))}</details>`,
    );
  else if (result.kind === "design")
    parts.push(
      ...(await (await import("../design/html.js")).designHtml(result, constantsText(constants), layout.room)),
    );
  else if ("influences" in result)
    parts.push(...(await (await import("../data/html.js")).dataHtml(result, layout.room)));
  else parts.push(...summaryHtml(result));
  const intervals = intervalLines(result);
  if (intervals.length > 0) parts.push(`<pre>${escaped(intervals.join("\n"))}</pre>`);
  const derived = Object.entries(derivedJson(result) ?? {}).map((pair) => pair.join(" = "));
  if (derived.length > 0) parts.push(quiet(`With ${assumptionsText(derived)}.`));
  if (assumptions.length > 0) parts.push(quiet(`Assuming ${assumptionsText(assumptions)}.`));
  return { html: `<section${result.kind === "error" ? ' class="error"' : ""}>${parts.join("\n")}</section>`, script };
}

/** The picture above it names the property, if there is just one. */
function experimentTable(results: readonly Result[]): string {
  const isOne = results.every(({ property }) => property === results[0].property);
  const isShown = ([column]: [string, unknown]): boolean => !isOne || !["property", "name", "kind"].includes(column);
  return tableHtml(
    results.flatMap((result) => rowsOf(resultJson(result))).map((row) => new Map([...row].filter(isShown))),
  );
}

/** The body of a page, and the script that follows PAGE_SCRIPT. Its elements' ids start with `prefix`. */
export async function sectionsOf(
  results: readonly Result[],
  warnings: readonly Warning[],
  layout: Layout,
  prefix = "result",
): Promise<Part> {
  const sections = warnings.map(
    ({ code, message }) =>
      `<section class="warning"><b>Warning: ${escaped(code)}</b><pre>${escaped(message)}</pre></section>`,
  );
  const experiments = experimentFigures(results);
  const tabled = new Set(
    experiments.length > 0 ? results.filter(({ kind }) => ["number", "boolean", "enclosure"].includes(kind)) : [],
  );
  for (const figure of experiments) sections.push(`<section>${(await draw(figure, layout.room)).svg}</section>`);
  if (tabled.size > 0) sections.push(`<section>${experimentTable([...tabled])}</section>`);
  let script = "";
  for (const [i, result] of results.filter((result) => !tabled.has(result)).entries()) {
    const section = await sectionOf(result, layout, `${prefix}${i}`);
    sections.push(section.html);
    script += section.script;
  }
  return { html: sections.join("\n"), script };
}

export async function htmlReport(
  title: string,
  results: readonly Result[],
  warnings: readonly Warning[],
  slice: Slice,
): Promise<string> {
  const { html, script } = await sectionsOf(results, warnings, { slice });
  return pageHtml(title, html, `${PAGE_SCRIPT}showTips();\nuseTips(document);\n${script}`);
}
