/** Data as a user gives them and reads what follows. The analyses themselves are tested in test/check. */

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { parseProgram, Report } from "../../src/index.js";
import { Rational } from "../../src/rational/rational.js";
import { spanText } from "../../src/report/data/text.js";
import { folder, paramark } from "../support/run.js";
import { gathered } from "../support/study.js";

/** A fuse blows with the chance p, and the lamp is lost if N fuses in a row do and the switch sticks. */
const LAMP = `dtmc
const int N = 1;
const double p = 0.5;
const double q = 1;
module lamp
  n : [0..N];
  end : [0..2];
  [] end = 0 & n < N -> p : (n' = n + 1) + 1 - p : (end' = 1);
  [] end = 0 & n = N -> q : (end' = 2) + 1 - q : (end' = 1);
  [] end > 0 -> true;
endmodule`;
const RISK = "P=? [ F end=2 ]";
const below = (bound) => `P<${bound} [ F end=2 ]`;
/** With no event in n trials, the upper end solves (1-p)^n = tail. */
const NONE = ["--observed", "p=0 of 100"];
const TOP = 1 - 0.025 ** (1 / 100);

function lamp(args, files = {}) {
  const cwd = folder({ "lamp.prism": LAMP, ...files });
  const run = paramark(["lamp.prism", ...args], { cwd });
  return { ...run, fileOf: (name) => readFileSync(join(cwd, name), "utf8") };
}
const resultsOf = (args, files = {}) => lamp([...args, "--json"], files).json().results;
const numberOf = (text) => Rational.parse(text).toNumber();
const textsIn = (svg) => [...parseHTML(svg).document.querySelectorAll("text")].map((each) => each.textContent);
const reportOf = async (options) => new Report([await parseProgram(LAMP).infer({ ...options, isDrawn: true })]);

test("a confidence has its intervals, its observations, bounds and a verdict", () => {
  const [found] = resultsOf([...NONE, "--pf", below(0.04)]);
  expect(found).toMatchObject({
    ...{ kind: "confidence", verdict: "true", level: "19/20", low: "0", estimates: { p: "0" } },
    ...{ observed: { p: { events: "0", trials: "100" } }, threshold: { relation: "<", bound: "1/25" } },
  });
  for (const end of [found.high, found.ranges.p[1]]) expect(numberOf(end)).toBeCloseTo(TOP, 4);
});

test("a verdict is one sentence with what it assumes, never a chance, and unknown is an answer", () => {
  const { stdout, status } = lamp(["--observed", "p=10 of 100", "--pf", [0.5, 0.01, 0.15].map(below).join(";")]);
  expect([status, stdout.match(/^Result.*/gm)]).toEqual([
    0,
    [
      "Result: true. With 95% confidence, the value is below 0.5",
      "Result: false. With 95% confidence, the value is at least 0.01",
      "Result: unknown. At 95% confidence, the data do not show whether the value is below 0.15",
    ],
  ]);
  expect(stdout).toMatch(/^Forecast: data on p help most; about \d+ more trials.* verdict true$/m);
  expect(stdout).toContain("It assumes: independent trials, and a model that is right");
  expect(stdout).not.toMatch(/chance|probab|likel/i);
});

test("printed bounds are rounded outward, and the level is not rounded", () => {
  expect(spanText({ low: Rational.of(2, 3), high: Rational.of(4, 3) })).toBe("[0.666666, 1.33334]");
  const [low, high] = [1, 2].map((power) => Rational.ONE.sub(Rational.of(1, 3 * 1000 ** (power + 1))));
  expect(spanText({ low, high })).toBe("[0.999999666666, 0.999999999666667]");
  const { stdout } = lamp(["--observed", "p=2 in 40", "--confidence", "0.9999995", "--pf", "p"]);
  expect(stdout).toMatch(/With 99.99995% confidence, the value lies in[^]*It assumes: constant rates,/);
});

test("texts and tables add up, but a name is given once and a table is not overwritten", () => {
  const files = { "n=1.csv": "parameter;events;trials\nq;3;10\n" };
  const args = [...NONE, "--observed", "n=1.csv", "--pf", RISK];
  expect(resultsOf(args, files)[0].observed).toEqual({
    p: { events: "0", trials: "100" },
    q: { events: "3", trials: "10" },
  });
  const refusals = [
    [["--observed", "q=1 of 2"], "q is given twice, the second time in n=1.csv"],
    [["--export-results", "n=1.csv"], "it is also an input"],
    [["--observed", "3 of 10"], "expected an entry such as"],
    [["--prior", ""], "--prior needs a value"],
  ];
  for (const [more, message] of refusals)
    expect(lamp([...args, ...more], files)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("a prior gives a chance, and shows its posterior", () => {
  // Under beta(1,2), the chance of a value below x is 1-(1-x)^2.
  const args = ["--prior", "p=beta(1,1)", "--observed", "p=0 of 1", "--pf", below(0.5)];
  const [{ low, high, ...rest }] = resultsOf(args);
  expect(rest).toMatchObject({ kind: "chance", basis: "proof", posteriors: { p: "beta(1,2)" } });
  expect([numberOf(low) <= 0.75, numberOf(high) >= 0.75]).toEqual([true, true]);
  expect(lamp(args).stdout).toMatch(/The chance that the value is below 0.5 lies in .* \(proven\)[^]*give beta\(1,2\)/);
});

test("what is sampled says so, and a table has a row for each percentile", () => {
  const args = ["--prior", "p=uniform(0,1)", "--draws", "2000", "--confidence", "0.999", "--pf", RISK];
  const { stdout, stderr, fileOf } = lamp([...args, "--export-results", "r.csv"]);
  expect(stdout).toMatch(/sampled, with 99.9% confidence[^]*2000 draws/);
  expect([stdout, stderr]).toEqual([expect.not.stringContaining("proven"), expect.stringContaining("not proven")]);
  const [header, ...rows] = fileOf("r.csv")
    .trim()
    .split("\r\n")
    .map((line) => line.split(","));
  expect(header.slice(-3)).toEqual(["percentile or mean", "at least", "at most"]);
  expect(rows.at(-1).at(-3)).toBe("mean");
  for (const [which, low, high] of rows.map((row) => row.slice(-3))) {
    const truth = which === "mean" ? 0.5 : parseFloat(which) / 100;
    expect([which, low <= truth && truth <= high]).toEqual([which, true]);
  }
});

test("a design, and regions, say for which values they hold", () => {
  // The square of the upper end is 0.0013, and its cube 0.00005.
  const args = [...NONE, "--choose", "N=1:4", "--require", below(0.001), "--pf", "N", "--minimize"];
  expect(resultsOf(args)).toMatchObject([{ point: { N: "3" }, data: { level: "19/20", observed: { p: {} } } }]);
  const { stdout, fileOf } = lamp([...args, "--report", "r.html", "--export-results", "r.csv"]);
  for (const text of [stdout, fileOf("r.html")])
    expect(text).toContain("this holds for all values in the intervals, and so with 95% confidence");
  expect(fileOf("r.csv")).toContain("confidence level,p from,p to");
  expect(lamp(["--prior", "p=beta(1,99)", "--param", "q", "--pf", below(0.01)]).stdout).toMatch(
    /true means .* with a chance of at least 95%; false only means that it fails for some/,
  );
});

test("--test holds a verdict and a number against data, and passes over a function", () => {
  const cases = [
    ["true", below(0.04), "passed"],
    ["true", below(0.02), "failed"],
    ["0.02", RISK, "passed"],
    ["0.04", RISK, "failed"],
    ["p", RISK, "untested"],
  ];
  const files = { "t.props": cases.map(([value, property]) => `// RESULT: ${value}\n${property};`).join("\n") };
  const run = lamp(["t.props", ...NONE, "--test", "--json"], files);
  expect([run.status, run.json().results.map(({ test }) => test.status)]).toEqual([1, cases.map((each) => each[2])]);
});

test.each([
  [{ observed: "p=10 of 100", properties: below(0.15) }, ["true", "false", "interval", "as observed"]],
  [{ observed: "p=10 of 100,q=5 of 9", properties: below(0.1) }, ["intervals", "at its high end", "estimate"]],
  [{ observed: "p=0 of 100,q=9 of 9", properties: RISK }, ["proven span", "as observed"]],
  [{ prior: "p=beta(2,9)", properties: below(0.15) }, ["proven band", "threshold"]],
  [{ prior: "p=loguniform(1e-9,1e-2)", draws: 500, properties: RISK }, ["sampled band", "1e-6"]],
])("the picture of %j has its keys", async (options, keys) => {
  const report = await reportOf(options);
  const svg = await report.toSvg();
  expect(textsIn(svg)).toEqual(expect.arrayContaining(keys));
  expect(svg).not.toContain("NaN");
  expect(textsIn(await report.toHtml())).toEqual(textsIn(svg));
});

test("the library gives fractions, and refuses a question that is none about data", async () => {
  const program = parseProgram(LAMP);
  const found = await program.infer({ observed: { p: { events: 0, trials: 100 } }, properties: below(0.04) });
  expect([found.verdict, found.level.toFraction(), `${found}`.split("\n")[0]]).toEqual([
    ...["true", "19/20"],
    "true. With 95% confidence, the value is below 0.04",
  ]);
  expect(found.ranges.p[1].valueOf()).toBeCloseTo(TOP, 6);
  const chance = await program.infer({ prior: { p: "uniform(0,1)" }, properties: below(0.25) });
  expect(chance.asNumber()).toBeCloseTo(0.25, 1);
  const design = await program.design({
    ...{ observed: "p=0 of 100", choose: { N: [1, 2, 3] }, properties: below(0.001), analysis: "find" },
  });
  expect(design.data.ranges.p[1].valueOf()).toBeCloseTo(TOP, 6);
  await expect(program.infer({ properties: RISK })).rejects.toThrow("infer needs");
  await expect(program.infer({ observed: "p=0 of 9", properties: [RISK, RISK] })).rejects.toThrow("one question");
});

test("a study repeats the runs whose table has changed, and gathers their verdicts", () => {
  const entry = { models: "lamp.prism", properties: below(0.04) };
  const runs = [
    { ...entry, observed: "seen.csv" },
    { ...entry, observed: { p: "0 of 100" }, confidence: 0.99 },
  ];
  const table = (trials) => `parameter,events,trials\np,0,${trials}\n`;
  const cwd = folder({ "lamp.prism": LAMP, "seen.csv": table(10), "s.json": JSON.stringify({ format: 1, runs }) });
  const verdicts = () => {
    const { stderr } = paramark(["study", "s.json"], { cwd });
    return [stderr.match(/^\[/gm).length, ...gathered(cwd).map(({ results }) => results[0].verdict)];
  };
  expect(verdicts()).toEqual([2, "unknown", "unknown"]);
  writeFileSync(join(cwd, "seen.csv"), table(100));
  expect(verdicts()).toEqual([1, "true", "unknown"]);
  expect(readFileSync(join(cwd, "s.results/results.csv"), "utf8")).toMatch(/status.*confidence level[^]*true.*0\.95/);
});
