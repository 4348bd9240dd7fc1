import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { F, sum } from "../support/oracle.js";
import { COMMAND, folder, paramark } from "../support/run.js";
import { gathered, ODD_NAME, studyFolder } from "../support/study.js";

const recordsIn = (cwd) => {
  const runs = join(cwd, "s.results/runs");
  const names = existsSync(runs) ? readdirSync(runs).filter((name) => name.endsWith(".json")) : [];
  return Object.fromEntries(names.map((name) => [name, JSON.parse(readFileSync(join(runs, name), "utf8"))]));
};
const ran = ({ stderr }) => stderr.match(/^\[\d+\/\d+\]/gm)?.length ?? 0;

test("a study that is killed at random moments loses nothing, and ends with the right results", async () => {
  const cwd = studyFolder(1);
  let before = {};
  for (const delay of fc.sample(fc.noBias(fc.integer({ min: 200, max: 900 })), 6)) {
    const child = spawn(process.execPath, [COMMAND, "study", "s.json", "--jobs", "2"], { cwd, stdio: "ignore" });
    const ended = once(child, "exit");
    await sleep(delay);
    child.kill(delay % 3 ? "SIGKILL" : "SIGINT");
    await ended;
    const after = recordsIn(cwd);
    expect(after).toMatchObject(before);
    expect(Object.values(after).filter(({ outcome }) => outcome !== "done")).toEqual([]);
    before = after;
  }
  const last = paramark(["study", "s.json"], { cwd });
  expect([last.status, ran(last)]).toEqual([0, 28 - Object.keys(before).length]);

  const runs = gathered(cwd);
  for (const {
    results: [{ property, constants, value }],
  } of runs.slice(0, 24).filter((_, i) => i % 2 === 0)) {
    expect([property.includes("$(done)"), value]).toEqual([
      true,
      F(1).sub(F(constants.loss).pow(constants.TRIES)).toFraction(),
    ]);
  }
  const { regions, coverage, intervals } = runs[24].results[0];
  // The intervals of the parts are joined.
  expect(intervals.map(({ status, to }) => [status, to.polynomial ?? to.low])).toEqual([
    ["true", "10*loss^3-1"],
    ["false", "1"],
  ]);
  const lengthOf = (list) => sum(list.map(({ box }) => F(box.loss[1]).sub(box.loss[0]))).toFraction();
  expect([lengthOf(regions), lengthOf(regions.filter(({ basis }) => basis === "proof"))]).toEqual(["1", coverage]);
  for (const { box, status } of regions)
    if (status !== "unknown") expect(`${F(box.loss[1]).pow(3).lte("0.1")}`).toBe(status);
  expect(readFileSync(join(cwd, "s.results/results.csv"), "utf8")).toMatch(/^run,model,outcome,seconds,property/);
  expect(readFileSync(join(cwd, "s.results/report.html"), "utf8")).toContain("25 done");
});

test("results are keyed by the content of the inputs", () => {
  const cwd = studyFolder(1, { runs: [{ models: ODD_NAME, properties: "1+1" }] });
  const run = () => ran(paramark(["study", "s.json"], { cwd }));
  expect([run(), run()]).toEqual([1, 0]);
  appendFileSync(join(cwd, ODD_NAME), "// changed");
  expect(run()).toBe(1);
});

test("a run that fails or exceeds a limit is recorded as that, stops no other, and is repeated when the limit is raised", () => {
  const runs = (seconds) => [
    { models: ODD_NAME, properties: "P=? [ F nope ]" },
    { models: ODD_NAME, constants: { TRIES: 1e9 }, limits: { seconds } },
    { models: ODD_NAME, constants: { TRIES: 999_999_999 }, limits: { memory: 100 } },
    { models: ODD_NAME, properties: "1+1" },
  ];
  const cwd = studyFolder(1, { runs: runs(0.1) });
  expect(paramark(["study", "s.json"], { cwd }).status).toBe(3);
  expect(gathered(cwd).map(({ outcome, message }) => `${outcome} ${message}`)).toEqual([
    ...[/^failed .*unknown name nope/, /^limit the time limit/, /^limit out of memory/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
    "done undefined",
  ]);
  writeFileSync(
    join(cwd, "s.json"),
    JSON.stringify({ format: 1, limits: { seconds: 60, memory: 500 }, runs: runs(0.2) }),
  );
  expect(ran(paramark(["study", "s.json"], { cwd }))).toBe(1);
  expect(paramark(["study", "status", "s.json"], { cwd }).stdout).toBe("4 runs: 1 done, 1 failed, 2 limit\n");
});

test.each(["1\0", "1+".repeat(2 ** 20)])("arguments %# that the system refuses cost only their run", (property) => {
  const cwd = studyFolder(1, { runs: [{ models: ODD_NAME, properties: [property, "1+1"] }] });
  expect(paramark(["study", "s.json"], { cwd }).status).toBe(1);
  expect(gathered(cwd)).toMatchObject([
    { outcome: "failed", message: expect.stringMatching(/^cannot start/) },
    { outcome: "done" },
  ]);
});

test("the example study runs", () => {
  const cwd = folder();
  cpSync("examples", cwd, { recursive: true, filter: (path) => !path.endsWith(".results") });
  expect(paramark(["study", "study.yaml"], { cwd }).stdout).toContain("16 runs: 16 done");
});

test.each([
  ["format: 1\nruns:\n  - model: a\n    models: a", /^s.yaml:3:12: error: unknown key model; did you mean models/],
  ["format: 2\nruns: [{ models: a }]", /^s.yaml:1:9: error: format must be 1/],
  ["format: 1\nruns: [", /^s.yaml:2:\d+: error/],
  ["format: 1\nruns:\n  - models: gone.prism", /^s.yaml:3:5: error: cannot read .*gone.prism/],
  ["format: 1\nruns:\n  - { models: a, options: [--plot, x.svg] }", /^s.yaml:3:5: error: --plot cannot be among/],
  ["format: 1\nruns:\n  - { models: a, constants: { a: '1:1000', b: '1:1000' } }", /at most 100000 runs/],
])("a faulty study file %# gets its place and cause", (text, message) => {
  expect(paramark(["study", "s.yaml"], { cwd: folder({ "s.yaml": text }) }).stderr).toMatch(message);
});
