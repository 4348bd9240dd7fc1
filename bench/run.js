// npm run bench -- [FOLDER|FILE…] [--only PATTERN] [--models FOLDER] [--repeat N] [--timeout SECONDS] [--prism PATH] [--storm PATH]
// A file, or each *.json in a folder, holds { "cases": [{ "id", "args" }] }. Paths in it start at its folder, or at --models.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { generatedTasks } from "./generated.js";
import { prismCommand, stormCommand } from "./peers.js";
import { workflowTask } from "./workflow.js";

const HERE = dirname(fileURLToPath(import.meta.url));
const text = { type: "string" };
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: text,
    models: text,
    prism: text,
    storm: text,
    repeat: { ...text, default: "3" },
    timeout: { ...text, default: "60" },
  },
});

function once([program, ...args], cwd) {
  const start = performance.now();
  const run = spawnSync(program, args, {
    cwd,
    encoding: "utf8",
    timeout: 1000 * options.timeout,
    killSignal: "SIGKILL",
    maxBuffer: 2 ** 30,
    detached: true,
  });
  try {
    // PRISM's launcher leaves its Java process behind when it is stopped.
    if (run.error && run.pid) process.kill(-run.pid, "SIGKILL");
  } catch {
    // Nothing was left.
  }
  const failed =
    run.error?.code === "ETIMEDOUT"
      ? `over ${options.timeout}`
      : run.status !== 0 || /^Error/m.test(run.stdout)
        ? "failed"
        : undefined;
  return { ...run, failed, seconds: (performance.now() - start) / 1000 };
}

/** The median run. A slow or failing one is not repeated. */
function timed(command, cwd) {
  const runs = [once(command, cwd)];
  while (runs.length < options.repeat && !runs[0].failed && runs[0].seconds < 10) runs.push(once(command, cwd));
  const run = runs.sort((a, b) => a.seconds - b.seconds)[runs.length >> 1];
  return { ...run, shown: run.failed ?? run.seconds.toFixed(2) };
}

function measure({ id, args, cwd, prepare }) {
  prepare?.();
  const run = timed([process.execPath, join(HERE, "../dist/bin/paramark.cjs"), ...args, "--json", "--verbose"], cwd);
  const phases = new Map();
  for (const [, name, seconds] of run.stderr.matchAll(/paramark\.time: (\w+): ([\d.]+) s/g))
    phases.set(name, (phases.get(name) ?? 0) + Number(seconds));
  const peers = [
    [options.prism, prismCommand],
    [options.storm, stormCommand],
  ].map(([program, commandOf]) => {
    const command = program && commandOf(program.includes("/") ? resolve(program) : program, args);
    return command ? timed(command, cwd).shown : "";
  });
  if (run.failed) process.exitCode = 1;
  const states = run.failed ? "" : JSON.parse(run.stdout).results[0].model.states;
  const byPhase = [...phases].map(([name, seconds]) => `${name} ${seconds.toFixed(2)}`).join(", ");
  return [id, states, run.shown, /peak: (\d+)/.exec(run.stderr)?.[1] ?? "", byPhase, ...peers];
}

const tasksIn = (path) =>
  path.endsWith(".json")
    ? (JSON.parse(readFileSync(path, "utf8")).cases ?? []).map((task) => ({
        ...task,
        cwd: options.models ?? dirname(path),
      }))
    : readdirSync(path)
        .filter((name) => name.endsWith(".json"))
        .flatMap((name) => tasksIn(join(path, name)));

const scratch = mkdtempSync(join(tmpdir(), "paramark-bench-"));
const generated = [100_000, 300_000].flatMap((count) => generatedTasks(count, scratch));
const tasks =
  positionals.length > 0 ? positionals.flatMap(tasksIn) : [...tasksIn(HERE), workflowTask(2000, scratch), ...generated];
const row = (cells) => console.log(`| ${cells.join(" | ")} |`);
row(["Task", "States", "Seconds", "Peak MiB", "Seconds by phase", "PRISM", "Storm"]);
row(new Array(7).fill("---"));
row(["node -e 0", "", timed([process.execPath, "-e", "0"]).shown, "", "", "", ""]);
for (const task of tasks.filter(({ id }) => new RegExp(options.only ?? "").test(id))) row(measure(task));
rmSync(scratch, { recursive: true });
