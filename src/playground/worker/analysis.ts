/** One run, whose results go to the page as they come, gathered by property. */

import { stemOf } from "../../api/files/file-kinds.js";
import { draftSvg, Report } from "../../api/report.js";
import type { DesignRunResult } from "../../api/results/design-types.js";
import type { Optimum, RunResult as PlainResult } from "../../api/results/result-types.js";
import type { DesignOptions } from "../../api/run.js";
import type { Warning } from "../../base/control.js";
import { type Card, CODE_FORMS, type Form, type News } from "../messages.js";
import type { Workspace } from "../workspace.js";
import { documentOf, Task, worded } from "./task.js";

/** After drawing something unfinished, the analysis goes on for this many times as long, and for at least so many ms. */
const [WORK_PER_DRAWING, LEAST_REST] = [5, 150];
/** A run that takes fewer ms shows no draft, which would only delay its result. */
const FIRST_DRAFT = 600;
/** The key of the card for results without a property. */
const GENERAL = 0;

type RunResult = PlainResult | DesignRunResult;

interface Group {
  readonly results: RunResult[];
  readonly report: Report;
  readonly stem: string;
  isShown: boolean;
}

const hasFunction = (result: RunResult): boolean =>
  result.kind === "function" ||
  (result.kind === "regions" && result.regions.some((region) => region.function)) ||
  (result.kind === "sensitivity" && result.derivatives.some((derivative) => derivative.function));

export class Analysis {
  private readonly stopper = new AbortController();
  private readonly groups = new Map<number, Group>();
  private nextDrawing = 0;
  private drawing = Promise.resolve();

  constructor(
    private readonly room: number,
    private readonly tell: (news: News) => void,
  ) {}

  stop(): void {
    this.stopper.abort();
  }

  /** Unless something was drawn just now. `draw` runs at once, up to its first `await`. */
  private drawIfDue(draw: () => Promise<void>): void {
    const start = performance.now();
    if (start < this.nextDrawing) return;
    this.nextDrawing = Infinity;
    this.drawing = draw().then(() => {
      this.nextDrawing =
        performance.now() + Math.max(LEAST_REST, WORK_PER_DRAWING * Math.min(200, performance.now() - start));
    });
  }

  private async cardOf(task: Task, key: number, { report, results, stem }: Group): Promise<Card> {
    const { html, script } = await report.toSections(this.room, `result${key}_`);
    const position = key === GENERAL ? undefined : key;
    const answers = results.filter(({ kind }) => kind !== "error");
    const forms: Form[] = [
      ...(answers.length > 0 ? (["report", "csv", "json"] as const) : []),
      ...(html.includes("<svg") ? (["svg", "png"] as const) : []),
      ...(results.some(hasFunction) ? CODE_FORMS : []),
    ];
    const isPlain = !task.isDesign && !task.hasData;
    const point = isPlain && answers.length > 0 ? (answers[0] as Partial<Optimum>).point : undefined;
    // A value with a time bound comes on a grid only if a picture is asked for.
    const isGrid = report.warnings.some(({ code }) => code === "grid");
    return {
      ...{ key, position, html, script, stem, forms },
      command: task.command(
        task.isTogether(results[0].kind) ? task.positions : position ? [position] : [],
        isGrid ? ["--plot", `${stem}.svg`] : [],
      ),
      faults: results.flatMap((result) => (result.kind === "error" ? result.message : [])),
      point: point && Object.entries(point).map(([name, value]) => ({ name, value: value.toFraction() })),
      hasScheduler: task.document.type === "mdp" && isPlain && position !== undefined && answers.length > 0,
    };
  }

  private async showNews(task: Task): Promise<void> {
    for (const [key, group] of this.groups) {
      if (group.isShown) continue;
      group.isShown = true;
      this.tell({ kind: "card", card: await this.cardOf(task, key, group) });
    }
  }

  private groupFor(key: number, { model }: Workspace, name = `${key || ""}`): Group {
    const stem = `${stemOf(model.name)}${name && "_"}${name}`
      .replace(/\W/g, "_")
      .replace(/^(?![a-z])/i, "m")
      .slice(0, 60);
    if (!this.groups.has(key))
      this.groups.set(key, { results: [], report: new Report([], { title: model.name }), stem, isShown: false });
    return this.groups.get(key) as Group;
  }

  async run(workspace: Workspace): Promise<void> {
    const task = new Task(workspace, await documentOf(workspace));
    const { document, positions } = task;
    const early: Warning[] = [];
    const given = task.options(({ code, message }) => early.push({ code, message: worded(message) }));
    // Pictures and formulas need these, which are fetched while the analysis runs.
    if (Object.keys(given.parameters ?? {}).length > 0 || document.constants.some(({ range }) => range))
      void Promise.allSettled([import("./plot-parts.js"), import("katex")]);
    let answered = 0;
    const current = (): number => positions[answered % positions.length];
    const keyOf = ({ property, kind }: RunResult): number =>
      property === undefined || positions.length === 0 ? GENERAL : task.isTogether(kind) ? positions[0] : current();
    this.nextDrawing = performance.now() + FIRST_DRAFT;
    const options: DesignOptions = {
      ...given,
      properties: positions.length > 0 ? positions.map((position) => task.propertyAt(position)) : undefined,
      signal: this.stopper.signal,
      onProgress: (progress) => this.tell({ kind: "progress", progress }),
      onDraft: (draft) =>
        this.drawIfDue(async () => {
          const title = `${task.propertyAt(current()) ?? "The requirements"}`;
          const svg = await draftSvg(draft(), this.room);
          this.tell({ kind: "draft", title, svg });
        }),
    };
    try {
      for await (const result of document.run(options)) {
        const group = this.groupFor(keyOf(result), workspace, result.name);
        answered += Number(result.property !== undefined);
        for (const warning of early.splice(0)) group.report.note(warning);
        group.report.add(result);
        group.results.push(result);
        group.isShown = false;
        // A draft that is still being drawn must not come after its result.
        await this.drawing;
        if (group.results.length === 1) this.nextDrawing = 0;
        this.drawIfDue(() => this.showNews(task));
        await this.drawing;
      }
    } finally {
      await this.drawing;
      await this.showNews(task);
    }
  }

  async content(key: number, form: Exclude<Form, "png">): Promise<string> {
    const { report, stem } = this.groups.get(key) as Group;
    if (form === "report") return report.toHtml();
    if (form === "svg") return report.toSvg();
    if (form === "csv") return report.toTable();
    return form === "json" ? `${JSON.stringify(report)}\n` : report.toCode(form, stem);
  }
}
