/** `paramark study FILE` */

import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../base/errors.js";
import { Arguments } from "./flags/arguments.js";
import { helpText } from "./flags/help.js";
import type { Option } from "./flags/options.js";
import { FAILURE, interruption, LIMIT, PIPE_CLOSED, SUCCESS } from "./status.js";
import { complain, isPipeClosed, print } from "./streams.js";
import { COMMAND } from "./study-runner.js";
import { execute, executeAll } from "../study/execute.js";
import { gather } from "../study/gather.js";
import { type Study, studyOf, type StudyRun } from "../study/matrix.js";
import { isDue, readRecord } from "../study/records.js";
import { type ActiveRuns, cancel, type Job, queueOf, readBatch, submit } from "../study/slurm.js";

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
/** A wait is long and nobody watches it, so it puts up with more failures of squeue in a row than other calls do. */
const WAITING_ATTEMPTS = 5;

/** Slurm is asked only about a study that was ever submitted. */
const wasSubmitted = ({ folder }: Study): boolean => existsSync(join(folder, "slurm"));

/** `unrecorded` is what a run is called that is neither active nor has a record. */
function printStatus(study: Study, active: ActiveRuns = new Map(), unrecorded = "missing"): number {
  const states = study.runs.map(({ key }) => active.get(key) ?? readRecord(study.folder, key)?.outcome ?? unrecorded);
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

/** The records can be counted on any machine, with or without Slurm. */
async function showStatus(study: Study): Promise<number> {
  const queue = wasSubmitted(study) ? await queueOf(study) : undefined;
  if (queue?.kind === "absent")
    complain("warning: this machine has no Slurm to ask, so runs that are waiting or running count as missing\n");
  if (queue?.kind === "failed") complain(`error: ${queue.cause}\n`);
  printStatus(
    study,
    queue?.kind === "answer" ? queue.active : undefined,
    queue?.kind === "failed" ? "unknown" : undefined,
  );
  return queue?.kind === "failed" ? FAILURE : SUCCESS;
}

const dueRuns = (study: Study, retries: boolean): StudyRun[] =>
  study.runs.filter((run) => isDue(study.folder, run, retries));

const announce = ({ id, cluster, count }: Job): void =>
  print(`Submitted job ${id}${cluster ? ` on ${cluster}` : ""} with ${count} runs\n`);

async function waitForJobs(study: Study): Promise<number> {
  for (let pause = 0.5; !isPipeClosed(); pause = Math.min(MOST_POLL_SECONDS, 1.2 * pause)) {
    const queue = await queueOf(study, WAITING_ATTEMPTS);
    if (queue.kind !== "answer") {
      complain(`error: ${queue.cause}\nThe jobs go on, and the same command waits for them again.\n`);
      return FAILURE;
    }
    if (queue.active.size === 0) return finish(study);
    await sleep(1000 * pause);
  }
  return PIPE_CLOSED;
}

async function onSlurm(study: Study, retries: boolean, waits: boolean): Promise<number> {
  const queue = await queueOf(study);
  if (queue.kind !== "answer") fail("usage", queue.cause);
  // The records are read after the queue, or a run that ends in between would be submitted again.
  const fresh = dueRuns(study, retries).filter(({ key }) => !queue.active.has(key));
  if (fresh.length + queue.active.size === 0) return finish(study);
  if (fresh.length > 0) await submit(study, fresh, announce);
  return waits ? waitForJobs(study) : showStatus(study);
}

/** A closed pipe ends it as Ctrl-C does: what is recorded is kept and gathered, and the same command does the rest. */
async function locally(study: Study, due: readonly StudyRun[], jobs: number, isQuiet: boolean): Promise<number> {
  const pipe = new AbortController();
  let count = 0;
  await executeAll(study, due, jobs, AbortSignal.any([interruption(), pipe.signal]), (run, record) => {
    if (isQuiet) return;
    const cause = record?.message ? `\n  ${record.message.split("\n")[0]}` : "";
    complain(
      `[${++count}/${due.length}] ${record?.outcome ?? "not recorded"}: ${run.args.join(" ").slice(0, 160)}${cause}\n`,
    );
    if (isPipeClosed() && count < due.length) pipe.abort();
  });
  const status = await finish(study);
  return pipe.signal.aborted ? PIPE_CLOSED : status;
}

/** One task of a job array. */
async function task([path, index]: readonly string[]): Promise<number> {
  const { folder, runs } = readBatch(path);
  const record = await execute(
    COMMAND,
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
  const study = await studyOf(path, COMMAND);
  if (action === "gather") return finish(study);
  if (action === "cancel" && wasSubmitted(study)) await cancel(study);
  if (action) return showStatus(study);
  const retries = args.has("retry");
  return args.has("slurm")
    ? onSlurm(study, retries, args.has("wait"))
    : locally(study, dueRuns(study, retries), jobs, args.has("quiet"));
}
