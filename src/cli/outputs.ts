/** The files that a run writes beside its report. */

import type { Control } from "../base/control.js";
import type { Result } from "../check/result.js";
import { hasScheduler, schedulerFile } from "../report/scheduler.js";
import { requireWritable } from "./files.js";
import type { CheckArguments } from "./request.js";

export interface Output {
  readonly path: string;
  /** Nothing if no result has what the file is for. */
  content(results: readonly Result[], control: Control): Promise<string | undefined> | string | undefined;
}

function scheduler(results: readonly Result[], control: Control): string | undefined {
  for (const result of results.filter((result) => result.kind !== "error" && !hasScheduler(result))) {
    control.warn(
      "output",
      `${result.property ?? "a model without a property"} has no scheduler: that takes one P or R operator`,
    );
  }
  return results.some(hasScheduler) ? schedulerFile(results.filter(hasScheduler)) : undefined;
}

export function outputsOf(args: CheckArguments): Output[] {
  const outputs = args.all("scheduler").map((path) => ({ path, content: scheduler }));
  for (const path of [...outputs.map((output) => output.path), ...args.all("logfile")]) {
    requireWritable(path, [...args.files, ...args.all("param-file")]);
  }
  return outputs;
}
