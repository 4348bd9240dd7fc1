/** The command as a study sees it. */

import { CHOICES } from "../api/options/options.js";
import { fail } from "../base/errors.js";
import type { Command } from "../study/command.js";
import { Arguments } from "./flags/arguments.js";
import type { OptionName } from "./flags/options.js";
import { observationFiles, settingsOf } from "./request.js";
import { LIMIT, SUCCESS } from "./status.js";

const OWN_OPTIONS: OptionName[] = [
  "json",
  "scheduler",
  "export-strategy",
  "export-function",
  "export-results",
  "export-model",
  "plot",
  "report",
  "logfile",
  "threads",
  "time-limit",
  "memory-limit",
  "help",
  "version",
];
const UNMERGEABLE: OptionName[] = [...CHOICES.analysis, "log", "for-all", "pareto", "observed", "prior"];

export const COMMAND: Command = {
  script: import.meta.filename,
  statuses: { done: SUCCESS, limit: LIMIT },
  inputsOf(args) {
    const parsed = new Arguments<OptionName>(args);
    return [
      ...parsed.files,
      ...parsed.all("param-file"),
      ...parsed.all("sample").filter((text) => !/^\d+$/.test(text)),
      ...observationFiles(parsed),
    ];
  },
  checkOptions(options, isCut) {
    const parsed = new Arguments<OptionName>(options);
    settingsOf(parsed);
    const refused = [...OWN_OPTIONS, ...(isCut ? UNMERGEABLE : [])].find((name) => parsed.has(name));
    if (refused)
      fail(
        "usage",
        OWN_OPTIONS.includes(refused)
          ? `--${refused} cannot be among the options of a study`
          : `--${refused} cannot be cut into parts`,
      );
    if (parsed.files.length > 0) fail("usage", `"${parsed.files[0]}" is no option`);
  },
};
