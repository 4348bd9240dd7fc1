/** Runs of a study as Slurm job arrays. Slurm keeps the state: jobs are found by their name, and their runs by their comment. */

import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { fail } from "../../base/errors.js";
import { withFile, writeWhole } from "../files.js";
import { graceSeconds } from "./execute.js";
import { digestOf, type Study, type StudyRun } from "./matrix.js";
import { subfolder } from "./records.js";

const BATCH_FORMAT = 1;
/** The script is the same for all jobs: everything else reaches it as arguments, and so needs no quoting. */
const SCRIPT = '#!/bin/sh\nexec "$@" "$SLURM_ARRAY_TASK_ID"\n';
/** For the process that watches a run, and for what a run takes between two looks at its memory. */
const SPARE_MEMORY = 256;

export interface Batch {
  readonly format: number;
  readonly folder: string;
  readonly runs: readonly StudyRun[];
}

function call(program: string, args: readonly string[]): string {
  const { error, status, stdout, stderr } = process
    .getBuiltinModule("node:child_process")
    .spawnSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (error)
    fail(
      "usage",
      `cannot run Slurm's ${program}: ${(error as NodeJS.ErrnoException).code === "ENOENT" ? "it is not on the PATH" : error.message}`,
    );
  return status === 0 ? stdout : fail("usage", `${program} failed: ${stderr.trim()}`);
}

const nameOf = ({ folder }: Study): string => `paramark-${digestOf(folder).slice(0, 12)}`;
const selection = (study: Study): string[] => [`--name=${nameOf(study)}`, `--user=${userInfo().uid}`];

export function readBatch(path: string): Batch {
  const batch = JSON.parse(withFile("read", path, () => readFileSync(path, "utf8"))) as Batch;
  return batch.format === BATCH_FORMAT ? batch : fail("usage", `${path} was written by another version of paramark`);
}

/** The state in Slurm of each run that is waiting or running, by its key. */
export function activeRuns(study: Study): Map<string, string> {
  const batches = new Map<string, Batch>();
  const active = new Map<string, string>();
  for (const line of call("squeue", ["--noheader", "--array", "--format=%K %T %k", ...selection(study)]).split("\n")) {
    const [, index, state, name] = /^(\d+) (\w+) (\w+\.json)$/.exec(line.trim()) ?? [];
    if (!name || state === "COMPLETING") continue;
    if (!batches.has(name)) batches.set(name, readBatch(join(study.folder, "slurm", name)));
    active.set((batches.get(name) as Batch).runs[Number(index)].key, state.toLowerCase());
  }
  return active;
}

/** The most tasks in one array. Indices start at 0 and stay below MaxArraySize. */
function arrayLimit(): number {
  const config = call("scontrol", ["show", "config"]);
  const limit = Math.min(
    ...[/^MaxArraySize\s*=\s*(\d+)/m, /max_array_tasks=(\d+)/].map((pattern) =>
      Number(pattern.exec(config)?.[1] ?? Infinity),
    ),
  );
  return limit > 0 ? Math.min(limit, 100_000) : fail("usage", "this cluster allows no job arrays");
}

/** Runs with the same limits share arrays. Tells `onJob` of each array as soon as Slurm has it. */
export function submit(study: Study, runs: readonly StudyRun[], onJob: (id: string, count: number) => void): void {
  const { folder, slurm } = study;
  const size = arrayLimit();
  const home = subfolder(folder, "slurm");
  writeWhole(join(home, "job.sh"), SCRIPT);
  const byLimits = new Map<string, StudyRun[]>();
  for (const run of runs) {
    const key = JSON.stringify(run.limits);
    if (!byLimits.get(key)?.push(run)) byLimits.set(key, [run]);
  }
  for (const group of byLimits.values()) {
    const { seconds, memory, threads = 1 } = group[0].limits;
    for (let start = 0; start < group.length; start += size) {
      const batch = { format: BATCH_FORMAT, folder, runs: group.slice(start, start + size) };
      const name = `${digestOf(JSON.stringify(batch))}.json`;
      writeWhole(join(home, name), JSON.stringify(batch));
      const resources = [
        `--cpus-per-task=${threads}`,
        ...(slurm.partition ? [`--partition=${slurm.partition}`] : []),
        // Slurm's limits lie past ours, so that a run that exceeds one is recorded as that.
        ...(seconds ? [`--time=${Math.ceil((seconds + graceSeconds(seconds)) / 60) + 1}`] : []),
        ...(memory ? [`--mem=${memory + SPARE_MEMORY}M`] : []),
      ];
      const array = `--array=0-${batch.runs.length - 1}${slurm.parallel ? `%${slurm.parallel}` : ""}`;
      const own = ["--parsable", array, `--job-name=${nameOf(study)}`, `--comment=${name}`, `--chdir=${home}`];
      const command = [join(home, "job.sh"), process.execPath, __filename, "study", "task", join(home, name)];
      onJob(
        call("sbatch", ["--output=%A_%a.log", ...resources, ...(slurm.options ?? []), ...own, ...command]).trim(),
        batch.runs.length,
      );
    }
  }
}

export function cancel(study: Study): void {
  call("scancel", selection(study));
}
