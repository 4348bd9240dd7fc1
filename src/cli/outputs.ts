/** The files that a run writes beside its report. */

import { basename, extname } from "node:path";
import { fail } from "../base/errors.js";
import { filesOfModel } from "../node/disk.js";
import { requireWritable } from "../node/files.js";
import { type Report, toPng } from "../node/index.js";
import { writerFor } from "../node/model-export.js";
import { modelTargets, resultsTarget, STANDARD_OUTPUT, strategyTarget } from "./flags/export-targets.js";
import type { OptionName } from "./flags/options.js";
import { type CheckArguments, observationFiles } from "./request.js";

export interface Output {
  /** A file, or a name for standard output. */
  readonly path: string;
  content(report: Report): Promise<string | Uint8Array>;
}

export const isStandardOutput = (path: string): boolean => path === STANDARD_OUTPUT || path === "/dev/stdout";

type Language = Parameters<Report["toCode"]>[0];

const LANGUAGES: Record<string, Language> = {
  ".tex": "latex",
  ".py": "python",
  ".js": "javascript",
  ".mjs": "javascript",
  ".c": "c",
  ".m": "matlab",
  ".smt2": "smtlib",
  ".smt": "smtlib",
};

const WRITERS: { option: OptionName; extensions?: string[]; output(target: string): Output }[] = [
  { option: "scheduler", output: (path) => ({ path, content: (report) => report.toSchedulers() }) },
  {
    option: "export-strategy",
    output(target) {
      const { path, format } = strategyTarget(target);
      return { path, content: (report) => report.toSchedulers(format) };
    },
  },
  {
    option: "export-function",
    extensions: Object.keys(LANGUAGES),
    output(path) {
      const extension = extname(path);
      return {
        path,
        content: (report) => report.toCode(LANGUAGES[extension.toLowerCase()], basename(path, extension)),
      };
    },
  },
  {
    option: "export-results",
    output(target) {
      const { path, layout } = resultsTarget(target);
      return { path, content: (report) => report.toTable(layout) };
    },
  },
  {
    option: "plot",
    extensions: [".svg", ".png"],
    output: (path) => ({ path, content: (report) => (/\.png$/i.test(path) ? toPng(report) : report.toSvg()) }),
  },
  {
    option: "report",
    extensions: [".html", ".htm"],
    output: (path) => ({ path, content: (report) => report.toHtml() }),
  },
];

/** The paths for `--export-model`. */
export const modelOutputsOf = (args: CheckArguments): string[] =>
  args.all("export-model").flatMap((target) => modelTargets(target, args.files[0]));

export function outputsOf(args: CheckArguments): Output[] {
  const outputs = WRITERS.flatMap(({ option, extensions, output }) =>
    args.all(option).map((target) => {
      if (extensions && !extensions.includes(extname(target).toLowerCase()))
        fail("usage", `the file for --${option} must end in ${extensions.join(", ")}`);
      return output(target);
    }),
  );
  modelOutputsOf(args).forEach(writerFor);
  const inputs = [
    ...args.files.flatMap(filesOfModel),
    ...args.all("param-file"),
    ...args.all("sample"),
    ...observationFiles(args),
  ];
  for (const path of [
    ...outputs.map((output) => output.path).filter((path) => !isStandardOutput(path)),
    ...modelOutputsOf(args).flatMap(filesOfModel),
    ...args.all("logfile"),
  ]) {
    requireWritable(path, inputs);
  }
  return outputs;
}
