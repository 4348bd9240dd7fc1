import { expect, test } from "vitest";
import { paramark } from "../support/run.js";
import { likeReleased, withFullAssumptions } from "./expectations.js";
import { copyOf, readJson } from "./fixtures.js";

const reports = readJson("reports.json");

test("the released reports have every kind of result", () => {
  const kinds = reports.flatMap(({ name }) => readJson("reports", `${name}.json`).results.map(({ kind }) => kind));
  const released = "model number boolean range function regions optimum witness sensitivity samples error";
  expect(new Set(kinds)).toEqual(new Set(released.split(" ")));
});

test.each(reports)("the report $name has the released fields and values", ({ name, args, status }) => {
  const run = paramark([...args, "--json"], { cwd: copyOf("models") });
  expect(run.status, run.stderr).toBe(status);
  expect(withFullAssumptions(run.json())).toMatchObject(likeReleased(readJson("reports", `${name}.json`)));
});

test.each(readJson("schedulers.json"))(
  "the scheduler file $name has the released fields and values",
  ({ name, args, status }) => {
    const cwd = copyOf("models");
    const run = paramark([...args, "--scheduler", "scheduler.json"], { cwd });
    expect(run.status, run.stderr).toBe(status);
    expect(readJson(cwd, "scheduler.json")).toMatchObject(likeReleased(readJson("schedulers", `${name}.json`)));
  },
);

test.each(readJson("options.json").map((args) => ({ call: args.join(" ").slice(0, 60), args })))(
  "the released call $call still succeeds",
  ({ args }) => {
    const { status, stderr } = paramark(args, { cwd: copyOf("models") });
    expect(status, stderr).toBe(0);
  },
);
