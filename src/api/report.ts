/** Results as text, JSON, tables, code and pictures: everything that the command prints or writes. */

import type { Warning } from "../base/control.js";
import { fail } from "../base/errors.js";
import { mention } from "../base/mention.js";
import type { Draft, Result as Outcome } from "../check/result.js";
import { frontJson } from "../report/design/json.js";
import { reportJson, resultJson } from "../report/json.js";
import { MAX_DIGITS } from "../report/numbers.js";
import type { Figure } from "../report/pictures/figure.js";
import type { Slice } from "../report/pictures/view.js";
import { hasScheduler, schedulerFile } from "../report/scheduler.js";
import { constantsText, resultText } from "../report/text/text.js";
import { warnOfStrayOptions } from "./call.js";
import { toRational } from "./numbers.js";
import type { PointLike } from "./options/options.js";
import type { AnyDesignResult } from "./results/design-types.js";
import type { AnyResult } from "./results/result-types.js";
import { originOf } from "./results/results.js";

export { MAX_DIGITS };

export interface ReportOptions {
  /** Of the HTML page. */
  readonly title?: string;
  /** Also give each number to this many correctly rounded significant digits. */
  readonly digits?: number;
  /** Where pictures cut the parameters that they do not show. The first two others are the axes. */
  readonly slice?: PointLike;
  /** Hears of results that a form has no room for. */
  readonly onWarning?: (warning: Warning) => void;
}

/** One of the formats of PRISM's `-exportstrat`. */
export interface StrategyFormat {
  readonly type: "actions" | "indices" | "induced" | "dot";
  /** Whether states are shown by their values, and not only by their numbers. They are by default. */
  readonly showsStates?: boolean;
  /** Whether the induced model is an MDP with one choice in each state, and not a chain. */
  readonly keepsChoices?: boolean;
}

type Shown = AnyResult | AnyDesignResult;

const MOST_FIGURES = 50;

const lacking = (what: string): never => fail("usage", `no result has ${what}`);

/** @internal The picture of regions that are not finished. */
export async function draftSvg(draft: Draft, room: number): Promise<string> {
  const { draftFigure } = await import("../report/pictures/figure.js");
  return (await (await import("../report/pictures/plot.js")).draw(draftFigure(draft), room)).svg;
}

/**
 * Some results, with the warnings that arose on the way to them. A form that none of them fits is an error.
 * @example const page = await new Report([await model.check(property)]).toHtml();
 */
export class Report {
  readonly #outcomes: Outcome[] = [];
  readonly #warnings = new Map<string, Warning>();
  readonly #options: ReportOptions;
  readonly #slice: Slice;

  constructor(results: Iterable<Shown> = [], options: ReportOptions = {}) {
    const { digits = 1, slice = {}, onWarning } = options;
    warnOfStrayOptions("Report", options, ["title", "digits", "slice", "onWarning"], onWarning);
    if (!Number.isInteger(digits) || digits < 1 || digits > MAX_DIGITS)
      fail("usage", `digits must be a whole number from 1 to ${MAX_DIGITS}`);
    this.#options = options;
    this.#slice = new Map(Object.entries(slice).map(([name, value]) => [name, toRational(value)]));
    for (const result of results) this.add(result);
  }

  get warnings(): Warning[] {
    return [...this.#warnings.values()];
  }

  add(result: Shown): void {
    const { outcome, warnings } = originOf(result);
    // A report does not keep the models of its results in memory.
    this.#outcomes.push({ ...outcome, valueAt: undefined });
    for (const warning of warnings) this.note(warning);
    for (const { name } of outcome.derived ?? [])
      if (this.#slice.has(name)) this.#warn(`${name} follows from the other parameters, so the slice cannot fix it`);
  }

  /** @internal Adds a warning, unless it is there already. */
  note(warning: Warning): void {
    if (!this.#warnings.has(warning.message)) this.#warnings.set(warning.message, warning);
  }

  #warn(message: string): void {
    if (this.#warnings.has(message)) return;
    this.note({ code: "output", message });
    this.#options.onWarning?.({ code: "output", message });
  }

  /** @internal What the command prints for one result, which need not be added. Regions get a map if `map` says how. */
  async textOf(result: Shown, previous?: Shown, map?: { usesColour: boolean }): Promise<string> {
    const { outcome } = originOf(result);
    const text = resultText(outcome, previous && originOf(previous).outcome, this.#options.digits);
    if (!map || outcome.kind !== "regions") return text;
    const { terminalMap } = await import("../report/text/terminal-map.js");
    return text + terminalMap(outcome, this.#slice, map.usesColour);
  }

  /** What the command prints, with the errors in their places. */
  toString(): string {
    const textOf = (outcome: Outcome, i: number): string =>
      resultText(outcome, this.#outcomes[i - 1], this.#options.digits) +
      (outcome.kind === "error" ? `error: ${outcome.message}\n` : "");
    return this.#outcomes.map(textOf).join("");
  }

  /** The JSON report. */
  toJSON(): object {
    return reportJson(
      this.#outcomes.map((outcome) => resultJson(outcome, this.#options.digits)),
      this.warnings,
    );
  }

  /** CSV with a row for each number, sample, region or design; or one of PRISM's two layouts, which hold one value for each result. */
  async toTable(layout: "csv" | "dataframe" | "comment" = "csv"): Promise<string> {
    const outcomes = this.#outcomes;
    const { csvOf, rowsOf } = await import("../report/text/table.js");
    if (layout === "csv") return csvOf(outcomes.flatMap((outcome) => rowsOf(resultJson(outcome))));
    if (layout !== "dataframe" && layout !== "comment") fail("usage", "the layout must be csv, dataframe or comment");
    const { commentsOf, dataFrameOf, singleValue } = await import("../report/text/prism-results.js");
    const checked = outcomes.filter(({ property }) => property !== undefined);
    if (checked.length === 0) lacking("a property");
    for (const { property } of checked.filter((outcome) => singleValue(outcome) === undefined))
      this.#warn(`${property} has no single value for the layout ${layout}; csv has room for it`);
    return layout === "comment" ? commentsOf(outcomes) : dataFrameOf(outcomes);
  }

  /** The scheduler file, or one of PRISM's formats. The results must have been asked for with `scheduler`. */
  async toSchedulers(format?: StrategyFormat): Promise<string> {
    const scheduled = this.#outcomes.filter(hasScheduler);
    if (scheduled.length === 0) lacking("a scheduler: that takes one P or R operator, and a number or regions");
    for (const outcome of this.#outcomes)
      if (!hasScheduler(outcome)) this.#warn(`${outcome.property} has no scheduler`);
    if (!format) return schedulerFile(scheduled);
    const { strategyFile } = await import("../report/text/strategy.js");
    return strategyFile(scheduled, { showsStates: true, keepsChoices: false, ...format });
  }

  /** All functions in one file. MATLAB needs `name`, that of the file without its extension. */
  async toCode(
    language: "latex" | "python" | "javascript" | "c" | "matlab" | "smtlib",
    name?: string,
  ): Promise<string> {
    const { exportFunctions } = await import("../report/code/export-function.js");
    const { isMatlabName } = await import("../report/code/matlab.js");
    const functions = this.#outcomes.flatMap((await import("../report/code/piecewise.js")).piecewiseOf);
    if (functions.length === 0) lacking(`a function: that takes ${mention("parameters")} and a =? property`);
    if (language === "matlab" && name !== undefined && !isMatlabName(name))
      this.#warn(`MATLAB calls a function by the name of its file, and cannot call ${name}: rename ${name}.m`);
    return exportFunctions(functions, language, name);
  }

  /** Curves, region maps, heat maps, fronts and distributions, below each other. */
  async toSvg(): Promise<string> {
    const outcomes = this.#outcomes;
    const { figureOf } = await import("../report/pictures/figure.js");
    const { experimentFigures } = await import("../report/pictures/experiment.js");
    if (outcomes.length > MOST_FIGURES && outcomes.some((outcome) => "space" in outcome))
      this.#warn(`only the first ${MOST_FIGURES} results are plotted`);
    const { frontFigures } = await import("../report/design/picture.js");
    const { dataFigures } = await import("../report/data/picture.js");
    const figuresOf = (outcome: Outcome): Figure | Figure[] =>
      outcome.kind === "design"
        ? frontFigures(frontJson(outcome), constantsText(outcome.constants))
        : "influences" in outcome
          ? dataFigures(outcome)
          : (figureOf(outcome, this.#slice) ?? []);
    const figures = [...experimentFigures(outcomes), ...outcomes.slice(0, MOST_FIGURES).flatMap(figuresOf)];
    if (figures.length === 0) lacking("a function, regions, samples, a front or an experiment to plot");
    return (await import("../report/pictures/plot.js")).svgOf(figures);
  }

  /** @internal What `toHtml` has inside its frame, for a page that has `room` pixels for pictures. Ids start with `prefix`. */
  async toSections(room: number, prefix: string): Promise<{ html: string; script: string }> {
    const { sectionsOf } = await import("../report/pictures/html.js");
    return sectionsOf(this.#outcomes, this.warnings, { slice: this.#slice, room }, prefix);
  }

  /** One page that loads nothing, with the functions, the pictures, sliders and the warnings. */
  async toHtml(): Promise<string> {
    const { htmlReport } = await import("../report/pictures/html.js");
    return htmlReport(this.#options.title ?? "Results", this.#outcomes, this.warnings, this.#slice);
  }
}
