import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder, paramark } from "../support/run.js";

const LINK = "examples/link.prism";
const DELIVERED = 'P=? [ F "delivered" ]';

test.each(readdirSync("examples").filter((name) => name.endsWith(".props")))("the results in %s are right", (name) => {
  const { status, stdout } = paramark([`examples/${name.replace("props", "prism")}`, `examples/${name}`, "--test"]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("PASS")]);
  expect(stdout).not.toContain("NOT TESTED");
});

test("a number is printed exactly, as a double, and to the digits asked for", () => {
  const { stdout } = paramark([LINK, "--const", "loss=1/3,TRIES=2", "--pf", DELIVERED, "--digits", "3"]);
  expect(stdout).toContain("Result: 8/9 (exact) (~0.8888888888888888)\nTo 3 digits: 0.889\n");
});

test("a PRISM command line runs as it is, and its engine flags are noted", () => {
  const args =
    "-param loss=0:1 -const TRIES=1 -paramsplit all -parambisim weak -paramelimorder forward -ex -javamaxmem 4g";
  const { stdout, stderr, status } = paramark([LINK, ...args.split(" "), "-pf", DELIVERED]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("Result: ([0.0,1.0]): 1-loss (exact)")]);
  expect(stderr).toMatch(/-ex is ignored[^]*-javamaxmem is ignored/);
});

test("an experiment gives a result for each valuation, also when the shell cut the list at a space", () => {
  const { results } = paramark([LINK, "--const", "loss=0.1:0.1:0.2,", "TRIES=1:2", "--pf", DELIVERED, "--json"]).json();
  expect(results.map(({ constants, value }) => [constants.loss, constants.TRIES, value].join(" "))).toEqual([
    "1/10 1 9/10",
    "1/10 2 99/100",
    "1/5 1 4/5",
    "1/5 2 24/25",
  ]);
});

test("--prop picks by name or position, in the order given", () => {
  const { results } = paramark([LINK, "examples/link.props", "--prop", "sends", "--prop", "1", "--json"]).json();
  expect(results.map(({ name }) => name)).toEqual(["sends", "delivery"]);
});

test("a print filter lists states in the order of their values, region by region", () => {
  const cwd = folder({
    "m.prism":
      "mdp const double p; module m s : [0..2] init 2; [] s=2 -> p:(s'=0) + 1-p:(s'=1); [] s=2 -> 0.5:(s'=0) + 0.5:(s'=1); endmodule",
  });
  const print = (...args) => paramark(["m.prism", "--pf", "filter(print, Pmax=? [ F s=0 ])", ...args], { cwd }).stdout;
  expect(print("--const", "p=2/3")).toContain("for filter true:\n0:(0)=1 (1.0)\n2:(2)=2/3 (~0.6666666666666666)\n");
  expect(print("--param", "p")).toContain("([0.0,0.5]):\n0:(0)=1\n2:(2)=1/2\n([0.5,1.0]):\n0:(0)=1\n2:(2)=p\n");
});

test("--scheduler writes one scheduler for each region", () => {
  const path = join(folder(), "scheduler.json");
  paramark(["examples/courier.prism", "--param", "jam=0:1", "--pf", 'Rmin=? [ F "arrived" ]', "--scheduler", path]);
  const { format, results } = JSON.parse(readFileSync(path, "utf8"));
  const firstSteps = results[0].schedulers.map(({ boxes, choices }) => [boxes[0].jam, choices[0].action]);
  expect([format, firstSteps]).toEqual([
    1,
    [
      [["0", "1/2"], "motorway"],
      [["1/2", "1"], "lanes"],
    ],
  ]);
});

test.each([
  [[], 2, /no model file/],
  [["missing.prism"], 2, /cannot read missing.prism: no such file/],
  [[LINK, "--precison", "0.1"], 2, /did you mean --precision\?/],
  [[LINK, "--const", "los=1"], 2, /did you mean loss\?/],
  [[LINK, "--const", "loss=0,5"], 2, /decimals are written with a point/],
  [[LINK, "--param", "loss=1:0"], 2, /lower end below/],
  [[LINK, "--param", "loss", "--const", "loss=1"], 2, /given twice/],
  [[LINK, "--pf", DELIVERED, "--scheduler", LINK], 2, /also an input/],
  [[LINK, "--const", "loss=2"], 1, /^examples\/link.prism:\d+:\d+: error: the probability -1 is negative/],
  [[LINK, "--pf", `// RESULT: 1\n${DELIVERED}`, "--test"], 1, /not the expected 1/],
  [[LINK, "--max-states", "2"], 3, /more than 2 states/],
  [[LINK, "--const", "TRIES=1000000000", "--time-limit", "0.2"], 3, /time limit/],
  [["/dev/zero"], 3, /larger than the limit/],
])("%j ends with status %i", (args, status, message) => {
  const run = paramark(args);
  expect([run.status, run.stderr]).toEqual([status, expect.stringMatching(message)]);
});

test("running out of memory ends with a message, and earlier results are kept", () => {
  const cwd = folder({
    "m.prism": "dtmc module m s : [0..40000]; [] s<40000 -> 0.123456789:(s'=s+1) + 0.876543211:(s'=0); endmodule",
  });
  const run = paramark(["m.prism", "--pf", "P=? [ X s=0 ]; filter(print, P=? [ s>0 U s=40000 ])", "--json"], {
    cwd,
    node: ["--max-old-space-size=200"],
  });
  expect([run.status, ...run.json().results.map(({ kind, message }) => message ?? kind)]).toEqual([
    3,
    "number",
    // On a slow machine, bounds are found meanwhile, and the message goes on to say so.
    expect.stringMatching(/^out of memory/),
  ]);
});

const text = readFileSync(LINK, "utf8");
const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
test.each([
  ["a byte-order mark and CR LF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["CR alone and no final newline", text.trimEnd().replaceAll("\n", "\r")],
  ["UTF-16", utf16],
  ["big-endian UTF-16 without a mark", Buffer.from(utf16).swap16().subarray(2)],
  [
    "Windows-1252 with its quotes and dashes",
    Buffer.from(`// caf\xe9\n${text.replace(/"(\w+)"/g, "\x93$1\x94").replace("1 - loss", "1 \x96 loss")}`, "latin1"),
  ],
  ["non-breaking spaces and typographic primes", text.replaceAll(" ", "\u00a0").replaceAll("'", "’")],
])("a model saved with %s gives the same result", (_, content) => {
  expect(
    paramark(["m.prism", "--pf", DELIVERED, "--json"], { cwd: folder({ "m.prism": content }) }).json().results[0].value,
  ).toBe("999/1000");
});

test("a file that no result fits is not written", () => {
  const path = join(folder(), "scheduler.json");
  expect([paramark([LINK, "--pf", "1+1", "--scheduler", path]).status, existsSync(path)]).toEqual([1, false]);
});

test("-exportresults stdout prints the table", () => {
  const cwd = folder({ "m.prism": "dtmc module m s : bool; [] true -> true; endmodule" });
  expect(paramark(["m.prism", "-pf", "1/4", "-exportresults", "stdout"], { cwd }).stdout).toMatch(
    /^property,.*\s+" 1\/4",/m,
  );
});
