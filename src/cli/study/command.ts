/** `paramark study FILE` */

import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../../base/errors.js";
import { Arguments } from "../arguments.js";
import { helpText } from "../help.js";
import type { Option } from "../options.js";
import { FAILURE, interruption, LIMIT, SUCCESS } from "../status.js";
import { complain, print } from "../streams.js";
import { execute, executeAll } from "./execute.js";
import { gather } from "./gather.js";
import { type Study, studyOf, type StudyRun } from "./matrix.js";
import { isDue, readRecord } from "./records.js";
import { activeRuns, cancel, readBatch, submit } from "./slurm.js";

const OPTIONS = {
  jobs: { value: "N", aliases: ["j"], help: "local processes at a time, by default as many as the machine has cores" },
  slurm: { help: "submit the runs as Slurm job arrays" },
  wait: { help: "with --slurm: wait for the jobs, then gather" },
  retry: { help: "also repeat the runs that failed or hit a limit" },
  quiet: { help: "no line for each run" },
  help: { aliases: ["h"], help: "show this help" },
} as const satisfies Record<string, Option>;

const HELP = {
  usage:
    "Usage: paramark study [status|cancel|gather] FILE [options]\n\nDoes the runs of a study that have no result yet, and gathers all results.",
  groups: { Options: OPTIONS },
  examples: [
    ["paramark study study.yaml --jobs 4", "on this machine"],
    ["paramark study study.yaml --slurm", "on a cluster"],
    ["paramark study status study.yaml", "how far it is"],
  ],
} as const;

const ACTIONS = ["status", "cancel", "gather"];
const MOST_POLL_SECONDS = 30;

/** Slurm is asked only about a study that was ever submitted. */
const activeIn = (study: Study): Map<string, string> =>
  existsSync(join(study.folder, "slurm")) ? activeRuns(study) : new Map<string, string>();

function printStatus(study: Study, active = new Map<string, string>()): number {
  const states = study.runs.map(({ key }) => active.get(key) ?? readRecord(study.folder, key)?.outcome ?? "missing");
  const counts = [...new Set(["done", ...states])].map(
    (kind) => `${states.filter((state) => state === kind).length} ${kind}`,
  );
  print(`${states.length} runs: ${counts.join(", ")}\n`);
  return states.some((state) => state !== "done" && state !== "failed")
    ? LIMIT
    : states.includes("failed")
      ? FAILURE
      : SUCCESS;
}

async function finish(study: Study): Promise<number> {
  await gather(study);
  const status = printStatus(study);
  print(`The results are in ${study.folder}\n`);
  return status;
}

/** Says whether all jobs have ended. */
async function onSlurm(study: Study, due: readonly StudyRun[], waits: boolean): Promise<boolean> {
  const active = activeRuns(study);
  const fresh = due.filter(({ key }) => !active.has(key));
  if (fresh.length > 0) submit(study, fresh, (id, count) => print(`Submitted job ${id} with ${count} runs\n`));
  if (!waits) return fresh.length + active.size === 0;
  for (let pause = 0.5; activeRuns(study).size > 0; pause = Math.min(MOST_POLL_SECONDS, 1.2 * pause))
    await sleep(1000 * pause);
  return true;
}

/** One task of a job array. */
async function task([path, index]: readonly string[]): Promise<number> {
  const { folder, runs } = readBatch(path);
  const record = await execute(
    runs[Number(index)] ?? fail("usage", `${path} has no run ${index}`),
    folder,
    interruption(),
  );
  if (!record) complain("The run was interrupted or its files have changed, so nothing is recorded.\n");
  return record ? SUCCESS : FAILURE;
}

export async function runStudy(words: readonly string[]): Promise<number> {
  if (words[0] === "task" && words.length === 3) return task(words.slice(1));
  const args = new Arguments<keyof typeof OPTIONS>(words, new Map(Object.entries(OPTIONS)));
  if (args.has("help")) {
    print(await helpText(HELP));
    return SUCCESS;
  }
  const action = args.files.length === 2 ? args.files.find((word) => ACTIONS.includes(word)) : undefined;
  const [path, extra] = args.files.filter((word) => word !== action);
  if (path === undefined || extra !== undefined) fail("usage", "expected paramark study [status|cancel|gather] FILE");
  if (args.has("wait") && !args.has("slurm")) fail("usage", "--wait goes with --slurm");
  const jobs = args.integer("jobs", 1, 4096) ?? availableParallelism();
  const study = await studyOf(path);
  if (action === "gather") return finish(study);
  if (action === "cancel" && activeIn(study).size > 0) cancel(study);
  if (action) {
    printStatus(study, activeIn(study));
    return SUCCESS;
  }

  const due = study.runs.filter((run) => isDue(study.folder, run, args.has("retry")));
  if (args.has("slurm")) {
    if (await onSlurm(study, due, args.has("wait"))) return finish(study);
    printStatus(study, activeRuns(study));
    return SUCCESS;
  }
  let count = 0;
  await executeAll(due, study.folder, jobs, interruption(), (run, record) => {
    const cause = record?.message ? `\n  ${record.message.split("\n")[0]}` : "";
    if (!args.has("quiet"))
      complain(
        `[${++count}/${due.length}] ${record?.outcome ?? "not recorded"}: ${run.args.join(" ").slice(0, 160)}${cause}\n`,
      );
  });
  return finish(study);
}
