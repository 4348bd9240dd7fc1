/** What people read, and the slips that they make on the command line. */

import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { scaleFor, ticksOf } from "../../src/report/pictures/scale.js";
import { COMMAND, folder, paramark } from "../support/run.js";

const PUMP = `ctmc const double fail = 2e-5; const double c = 0.99; const int N = 1; module m s : [0..2];
  [] s=0 -> fail*c:(s'=1) + fail*(1-c):(s'=2); [] s=1 -> 1:(s'=0) + fail:(s'=2); endmodule`;
const LIFE = "T=? [ F s=2 ]";
const FILES = { "m.prism": PUMP, "m.props": LIFE };
const run = (...args) => paramark(["m.prism", ...args], { cwd: folder(FILES) });
const written = (name, ...args) => {
  const cwd = folder(FILES);
  expect(paramark(["m.prism", ...args, name], { cwd }).status).toBe(0);
  return readFileSync(join(cwd, name));
};

test.each(["c=0.9..1", "c=[0.9..1]", "0.9<=c<=1", "0.9 < c < 1"])("--param %s is a range", (range) => {
  expect(run("--param", range, "--pf", LIFE).stdout).toContain("Result: ([0.9,1.0]): ");
});

test("slips are understood, or their cure is named", () => {
  expect(run("--param", "c=[0.9,1]", "--pf", LIFE).stderr).toContain("a range is written LOW:HIGH");
  expect(run("m.props", "--prop", LIFE).stderr).toContain("and --pf the text of a property");
  const swapped = paramark(["m.props", "m.prism"], { cwd: folder(FILES) });
  expect([swapped.status, swapped.stdout, swapped.stderr]).toEqual([
    0,
    run("m.props").stdout,
    expect.stringContaining("the model goes first"),
  ]);
  const one = run("--const", "c=0.9:1", "--pf", LIFE, "--json").json();
  expect([one.results.length, one.warnings[0].message]).toEqual([
    1,
    expect.stringMatching(/c takes only its first value.*--param/),
  ]);
  expect(run("--const", "N=1:2,c=1:1", "--pf", LIFE).stderr).toBe("");
});

test("--log is suggested for a wide range, spaces the samples, and needs a positive parameter", () => {
  const sample = ["--param", "fail=1e-8:1e-4", "--pf", LIFE, "--sample", "5", "--json"];
  expect(run(...sample).json().warnings).toEqual([{ code: "scale", message: expect.stringContaining("--log fail") }]);
  const { results, warnings } = run(...sample, "--log", "fail").json();
  expect([results[0].samples.map(({ point }) => 1 / point.fail.split("/")[1]), warnings]).toEqual([
    [1e-8, 1e-7, 1e-6, 1e-5, 1e-4],
    [],
  ]);
  expect(run("--param", "c", "--log", "c", "--pf", LIFE).stderr).toContain("--log needs a range above 0");
  expect(run("--param", "fail", "--log", "fial", "--pf", LIFE).stderr).toMatch(/fial is none.*fail/);
});

test("text has decimal ends, the factored function, the model's own value and elasticities", () => {
  expect(run("--param", "fail=1e-6:1e-4", "--pf", "T>=1e7 [ F s=2 ]").stdout).toMatch(
    /^Result: \(\[0.000001,7.1875e-6\]\): true/m,
  );
  const squared = run("--param", "c", "--pf", "pow(P=? [ X s=2 ], 5)").stdout;
  expect(squared).toContain("Factored: (1-c)^5\nAt the model's own c=0.99: 1e-10\n");
  const at = ["--sensitivity", "--at", "fail=1e-5,c=0.9", "--param", "fail,c", "--pf", "P=? [ X s=2 ] / fail"];
  expect(run(...at).stdout).toContain("Elasticities (the change in % for 1% more): c -9, fail -1\n");
});

test("a table keeps its columns, adds decimals, and has no cell that a spreadsheet takes for a date", () => {
  const table = written("t.csv", "--param", "c", "--sample", "4", "--pf", "P=? [ X s=1 ]", "--export-results");
  expect(`${table}`.split("\r\n").slice(0, 3)).toEqual([
    "property,kind,c,value,approx,c approx",
    "P=? [ X s=1 ],samples,0,0,0,0",
    'P=? [ X s=1 ],samples," 1/3"," 1/3",0.3333333333333333,0.3333333333333333',
  ]);
});

test("a PNG picture has the size of the SVG one twice over, and letters in its title", () => {
  const png = written("p.png", "--param", "c=0.9:1", "--pf", LIFE, "--plot");
  const [width, height] = [png.readUInt32BE(16), png.readUInt32BE(20)];
  expect(`${written("p.svg", "--param", "c=0.9:1", "--pf", LIFE, "--plot")}`).toContain(
    `width="${width / 2}" height="${height / 2}"`,
  );
  const chunks = [];
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at))
    if (png.toString("latin1", at + 4, at + 8) === "IDAT")
      chunks.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  const title = inflateSync(Buffer.concat(chunks)).subarray(0, 60 * (4 * width + 1));
  expect(new Set(title).size).toBeGreaterThan(20);
});

test("values get a logarithmic scale only where a linear one would be flat", () => {
  const xs = Array.from({ length: 100 }, (_, i) => (i + 1) / 100);
  const kinds = [(x) => x, (x) => 1 / x ** 3, (x) => 1 - x ** 5 / 2, (x) => -1 / x].map(
    (f) => scaleFor(xs.map(f), false).kind,
  );
  expect(kinds).toEqual(["linear", "log", "nines", "linear"]);
  const texts = (kind, ...domain) => ticksOf({ kind, domain }, 5).map(({ text }) => text);
  expect([texts("linear", 0, 12e6), texts("log", 1e-12, 1e12), texts("nines", 0.9, 0.9999)]).toEqual([
    ["0", "5e6", "1e7"],
    ["1e-10", "1e-5", "1e0", "1e5", "1e10"],
    ["0.9", "0.99", "0.999", "0.9999"],
  ]);
});

test.skipIf(process.platform === "win32")(
  "bash completes options and their values, and leaves files to the shell",
  () => {
    const cwd = folder();
    symlinkSync(COMMAND, join(cwd, "paramark"));
    const completed = (...words) => {
      const script = `eval "$(paramark completion)"; COMP_WORDS=(paramark "$@"); COMP_CWORD=$#
      _paramark_yargs_completions; echo "\${COMPREPLY[*]}"`;
      const env = { ...process.env, SHELL: "/bin/bash", ZSH_NAME: "", PATH: `${cwd}:${process.env.PATH}` };
      return execFileSync("bash", ["-c", script, "bash", ...words], { env, encoding: "utf8" }).trim();
    };
    expect([completed("m.prism", "--max"), completed("--engine", "s"), completed("m.pr")]).toEqual([
      "--maximize --max-states",
      "symbolic",
      "",
    ]);
  },
);
