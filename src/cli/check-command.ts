/** `paramark MODEL [PROPERTIES] [options]` */

import { basename } from "node:path";
import { getLogger } from "@logtape/logtape";
import { MAX_DIGITS } from "../api/report.js";
import { faultOf } from "../api/run.js";
import { asParamarkError, fail } from "../base/errors.js";
import { writeWhole } from "../node/files.js";
import {
  type DesignRunResult,
  type Model,
  Report,
  resources,
  runFile,
  type RunOptions,
  type RunResult,
  type Warning,
  writeModel,
} from "../node/index.js";
import { asFlag, withFlags } from "./flags/flag-names.js";
import { MESSAGES, startLogging } from "./logging.js";
import { isStandardOutput, modelOutputsOf, type Output, outputsOf } from "./outputs.js";
import { ProgressBar, ProgressLines } from "./progress.js";
import { type CheckArguments, hasRivalTypes, requestOf } from "./request.js";
import { FAILURE, interruption, labelled, LIMIT, PIPE_CLOSED, SUCCESS } from "./status.js";
import { complain, isTerminal, print, standardOutput } from "./streams.js";

const MAX_THREADS = 1024;
/** In MiB. Node itself takes most of this. */
const LEAST_MEMORY = 64;

type Shown = RunResult | DesignRunResult;

function statusOf(result: Shown): number {
  if (result.limit || (result.kind === "error" && result.code === "limit")) return LIMIT;
  // An error that `--test` expects is an answer.
  if (result.test?.status === "passed") return SUCCESS;
  return result.kind === "error" || result.test?.status === "failed" ? FAILURE : SUCCESS;
}

class CheckCommand {
  private readonly outputs: Output[];
  private readonly limits: RunOptions;
  private readonly digits?: number;
  private readonly progress?: ProgressBar | ProgressLines;
  /** Aborts once nothing that the run could still find would reach anyone. */
  private readonly unheard = new AbortController();
  private report = new Report();
  private previous?: Shown;
  private hasModelToExport: boolean;
  private status = SUCCESS;

  constructor(private readonly args: CheckArguments) {
    this.digits = args.integer("digits", 1, MAX_DIGITS);
    this.outputs = outputsOf(args);
    this.hasModelToExport = args.has("export-model");
    const level = args.has("trace") ? "trace" : args.has("debug") ? "debug" : args.has("verbose") ? "info" : undefined;
    startLogging(
      level,
      args.text("logfile"),
      (text) => this.say(text),
      (error) => this.reportUnwritten(error),
    );
    if (!args.has("quiet"))
      this.progress = isTerminal(2) ? new ProgressBar() : new ProgressLines((text) => this.say(text));
    const [threads, memoryLimit] = [
      args.integer("threads", 1, MAX_THREADS),
      args.integer("memory-limit", LEAST_MEMORY),
    ];
    this.limits = {
      signal: AbortSignal.any([interruption(), this.unheard.signal]),
      timeLimit: args.duration("time-limit"),
      resources: resources({ threads, memoryLimit, ownsProcess: true }),
      onProgress: this.progress?.update.bind(this.progress),
      onWarning: (warning) => this.warn(warning),
      phrase: asFlag,
    };
  }

  private warn(warning: Warning): void {
    this.report.note(warning);
    getLogger(MESSAGES).warn("{message}", { ...warning });
    if (!this.args.has("quiet")) this.say(`${labelled("warning", warning.message)}\n`);
  }

  private say(text: string): void {
    this.progress?.clear();
    complain(text);
    this.stopIfUnheard();
  }

  /** A run with files to write goes on without standard output, since they are to hold all results. */
  private stopIfUnheard(): void {
    if (standardOutput.state === "open") return;
    const writesFiles = this.outputs.some(({ path }) => !isStandardOutput(path));
    if (!writesFiles && !this.hasModelToExport) this.unheard.abort();
  }

  private sayError(message: string): void {
    getLogger(MESSAGES).error("{message}", { message });
    this.say(`${labelled("error", message)}\n`);
  }

  private async show(result: Shown): Promise<void> {
    if (this.unheard.signal.aborted) return;
    const isJson = this.args.has("json");
    this.progress?.clear();
    // A long experiment that is only printed keeps nothing.
    if (isJson || this.outputs.length > 0) this.report.add(result);
    if (!isJson) {
      const usesColour = !process.env.NO_COLOR && process.env.TERM !== "dumb";
      const hasMap = result.kind === "regions" && isTerminal(1);
      print(await this.report.textOf(result, this.previous, hasMap ? { usesColour } : undefined));
    }
    if (result.kind === "error") this.sayError(result.message);
    if (result.test?.message) this.sayError(result.test.message);
    this.previous = result;
    this.status = Math.max(this.status, statusOf(result));
    this.stopIfUnheard();
  }

  private async exportModel(model: Model, limits: RunOptions): Promise<void> {
    const options = { ...limits, exact: this.args.has("exact") };
    for (const path of modelOutputsOf(this.args)) await this.writing(() => writeModel(path, model, options));
    this.hasModelToExport = false;
  }

  private async write({ path, content }: Output): Promise<void> {
    const text = await content(this.report).catch((error: unknown) => {
      const { code, message } = asParamarkError(error);
      return fail(code, code === "usage" ? `${path} is not written, because ${message}` : message);
    });
    if (isStandardOutput(path) && typeof text === "string") print(text);
    else writeWhole(path, [text]);
  }

  /** A file that cannot be written costs nothing else. */
  private async writing(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      this.reportUnwritten(error);
    }
  }

  private reportUnwritten(error: unknown): void {
    const { code, message } = asParamarkError(error);
    this.sayError(withFlags(message));
    this.status = Math.max(this.status, code === "limit" ? LIMIT : FAILURE);
  }

  private async check(): Promise<void> {
    const { args, digits } = this;
    const early: Warning[] = [];
    const { path, options, slice } = await requestOf(args, (warning) => early.push(warning));
    this.report = new Report([], { title: basename(path), digits, slice, onWarning: (warning) => this.warn(warning) });
    for (const { code, message } of early) this.warn({ code, message: withFlags(message) });
    for (const flag of new Set(args.ignored))
      this.warn({ code: "ignored", message: `${flag} is ignored: it sets PRISM's engine, method or memory` });
    if (hasRivalTypes(args))
      this.warn({ code: "ignored", message: "the type flags contradict each other, so the model keeps its own type" });
    const onModel = this.hasModelToExport ? this.exportModel.bind(this) : undefined;
    for await (const result of runFile(path, { ...options, ...this.limits, onModel })) {
      await this.show(result);
      if (this.unheard.signal.aborted) break;
    }
  }

  async run(): Promise<number> {
    try {
      await this.check();
    } catch (error) {
      await this.show(faultOf(error));
    } finally {
      this.progress?.clear();
    }
    if (this.unheard.signal.aborted) return standardOutput.state === "closed" ? PIPE_CLOSED : FAILURE;
    const size = Math.round(process.resourceUsage().maxRSS / 1024);
    getLogger(["paramark", "memory"]).info("peak: {size} MiB", { size });
    for (const output of this.outputs) await this.writing(() => this.write(output));
    if (this.args.has("json")) print(`${JSON.stringify(this.report)}\n`);
    return this.status;
  }
}

export const runCheck = (args: CheckArguments): Promise<number> => new CheckCommand(args).run();
