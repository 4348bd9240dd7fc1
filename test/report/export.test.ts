import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import katex from "katex";
import { DOMParser } from "linkedom";
import { describe, expect, test } from "vitest";
import { csvOf, rowsOf } from "../../src/report/text/table.js";
import { terminalMap } from "../../src/report/text/terminal-map.js";
import { asking, exportedFrom, retryModel } from "../support/exports.js";
import { folder, paramark, result } from "../support/run.js";

const MODEL = `mdp const double lambda; const double int; module m s : [0..3];
  [] s=0 -> lambda:(s'=1) + 1-lambda:(s'=3); [] s=1 -> int/3:(s'=2) + 1/3:(s'=0) + (2-int)/3:(s'=3); endmodule
  label "*/ </script> \\" = s=2;`;
const GOAL = '[ F "*/ </script> \\" ]';
// lambda*int/(3-lambda) at (1/4, 1/2)
const VALUE = 1 / 22;

function exported(type, form, file) {
  const args = ["--param", "lambda,int", "--form", form, "--pf", `Pmax=? ${GOAL}`];
  return exportedFrom(MODEL.replace("mdp", type), args, file);
}

describe.each([
  ["dtmc", "expanded"],
  ["dtmc", "circuit"],
  ["mdp", "auto"],
])("a %s's function in the form %s, with parameters named lambda and int", (type, form) => {
  test("runs in Python", () => {
    expect(
      Number(exported(type, form, "f.py").output("python3", "-c", "import f; print(f.result(0.25, 0.5))")),
    ).toBeCloseTo(VALUE, 14);
  });

  test("runs in JavaScript", () => {
    const { output } = exported(type, form, "f.mjs");
    expect(
      Number(
        output(process.execPath, "-e", "import('./f.mjs').then((f) => process.stdout.write(`${f.result(0.25, 0.5)}`))"),
      ),
    ).toBeCloseTo(VALUE, 14);
  });

  test("runs in C", () => {
    const { cwd, output } = exported(type, form, "f.c");
    writeFileSync(
      join(cwd, "main.c"),
      '#include <stdio.h>\n#include "f.c"\nint main(void) { printf("%.17g", result(0.25, 0.5)); }\n',
    );
    output("cc", "-Wall", "-Werror", "-o", "main", "main.c");
    expect(Number(output(join(cwd, "main")))).toBeCloseTo(VALUE, 14);
  });

  test("typesets", () => {
    const body = exported(type, form, "f.tex").text.replace(/^%.*/gm, "");
    expect(katex.renderToString(body, { displayMode: true, output: "mathml" })).toContain("λ");
  });
});

test("MATLAB code works elementwise, and SMT-LIB asserts the assumptions", () => {
  expect(exported("dtmc", "expanded", "f.m").text).toMatch(
    /function value = result\(lambda, int\)\n {2}value = lambda\.\*int\.\/\(3\.0 - lambda\);\nend/,
  );
  const { text } = exported("dtmc", "expanded", "f.smt2");
  expect(text).toContain("(assert (> (- 2.0 int) 0.0))");
  expect(text).toContain("(assert (= result (/ (* lambda_ int) (- 3.0 lambda_))))");
});

test.each(["my-function.m", "2nd.m", "until.m", "zeros.m"])("MATLAB cannot call %s, and a warning says so", (file) => {
  expect(exported("dtmc", "auto", file).warnings).toContainEqual({
    code: "output",
    message: expect.stringContaining(`rename ${file}`),
  });
});

test("a property does not set the encoding of a Python file", () => {
  const model = `${retryModel("dtmc")} formula encoding = s;`;
  const { output } = exportedFrom(model, asking([["P=? [ X encoding=1 ]"]]), "f.py");
  expect(output("python3", "-c", "import f; print(f.result(0.25, 0.5))")).toBe("0.25\n");
});

test("C functions and parameters do not clash with the standard library", () => {
  const names = ["fabs", "floor", "exit", "remove", "y1", "EOF"];
  const properties = names.flatMap((name, i) => ["--pf", `"${name}": ${i} + P=? [ X s=1 ] / 2`]);
  const model = "dtmc const double NAN; module m s : [0..2]; [] s=0 -> NAN:(s'=1) + 1-NAN:(s'=2); endmodule";
  const { cwd, output } = exportedFrom(model, ["--param", "NAN", ...properties], "f.c");
  const headers = ["<math.h>", "<stdio.h>", "<stdlib.h>", '"f.c"'].map((header) => `#include ${header}\n`);
  const calls = names.map((name) => `printf("%g ", ${name}_(0.5));`);
  writeFileSync(join(cwd, "main.c"), `${headers.join("")}int main(void) { ${calls.join(" ")} }\n`);
  output("cc", "-Wall", "-Werror", "-O2", "-o", "main", "main.c");
  expect(output(join(cwd, "main"))).toBe("0.25 1.25 2.25 3.25 4.25 5.25 ");
});

test("no symbol of a LaTeX file has two meanings", () => {
  const model = `dtmc const double f; const double t1; module m s : [0..9];
    [] s<8 -> f*t1:(s'=s+1) + f*(1-t1):(s'=0) + 1-f:(s'=9); endmodule`;
  const args = ["--param", "f,t1", "--form", "circuit", "--pf", "P=? [ F s=8 ]; P=? [ F s=7 ]"];
  const { text } = exportedFrom(model, args, "f.tex");
  const symbols = ["f", "t_{1}", ...[...text.matchAll(/^ +([^ (]+).* &= /gm)].map(([, symbol]) => symbol)];
  expect(symbols.length).toBeGreaterThan(6);
  expect([...new Set(symbols)]).toEqual(symbols);
});

test("an experiment is exported as a table", () => {
  const path = join(folder(), "r.csv");
  paramark(["examples/link.prism", "--const", "TRIES=1:2", "--pf", 'P=? [ F "delivered" ]', "--export-results", path]);
  expect(readFileSync(path, "utf8")).toBe(
    'property,kind,TRIES,value,approx\r\n"P=? [ F ""delivered"" ]",number,1," 9/10",0.9\r\n"P=? [ F ""delivered"" ]",number,2,99/100,0.99\r\n',
  );
});

test("a table tells a sample that failed from one where the model is ill-defined", () => {
  const samples = [{ point: { p: "0" }, message: "division by zero" }, { point: { p: "2" } }];
  expect(csvOf(rowsOf({ kind: "samples", samples }))).toBe(
    "kind,p,status,message\r\nsamples,0,error,division by zero\r\nsamples,2,ill-defined,\r\n",
  );
});

test("a cell that a spreadsheet would run stays text", () => {
  expect(
    csvOf([
      new Map([
        ["name", "=1+1"],
        ["value", "-1/6"],
        ["approx", -1.5e-7],
        ["function", "-e1"],
      ]),
    ]),
  ).toBe("name,value,approx,function\r\n'=1+1,-1/6,-1.5e-7,'-e1\r\n");
});

test.each([
  ["a curve", ["--param", "calm"], 'P=? [ F "won" ]', ["calm", "value"]],
  ["a heat map", ["--param", "calm=0:2,tense"], 'P=? [ F "won" ]', ["calm", "tense", "ill-defined"]],
  ["a region map", ["--param", "calm,tense"], 'P<0.75 [ F "won" ]', ["true", "false", "unknown", 'P<0.75 [ F "won" ]']],
  ["a slice", ["--param", "calm,tense", "--slice", "calm=0.7"], 'P=? [ F "won" ]', ["tense", "Slice at calm=0.7"]],
  ["samples", ["--param", "calm", "--sample", "5"], 'P=? [ F "won" ]', ["calm", "value"]],
])("%s is plotted with its labels", (_, args, property, labels) => {
  const path = join(folder(), "p.svg");
  paramark(["examples/tennis.prism", ...args, "--pf", property, "--plot", path]);
  const svg = new DOMParser().parseFromString(readFileSync(path, "utf8"), "image/svg+xml");
  expect([...svg.querySelectorAll("text")].map(({ textContent }) => textContent)).toEqual(
    expect.arrayContaining(labels),
  );
});

test("the terminal map shows the regions, with colour only where it is wanted, and never in a pipe", async () => {
  const { raw } = await result(readFileSync("examples/link.prism", "utf8"), 'P>=7/8 [ F "delivered" ]', {
    parameters: "loss",
  });
  expect(terminalMap(raw, new Map(), false)).toMatch(/^ *│█{24}·+░+│\n/);
  expect(terminalMap(raw, new Map(), true)).toContain("\x1b[");
  const { stdout, stderr } = paramark(["examples/link.prism", "--param", "loss", "--pf", 'P>=7/8 [ F "delivered" ]']);
  expect(stdout + stderr).not.toMatch(/[█\x1b]/);
});

test("--verbose gives the time of each phase, and --logfile keeps it with the warnings", () => {
  const path = join(folder(), "log");
  const { stderr } = paramark([
    "examples/link.prism",
    "--param",
    "loss=0:2",
    "--pf",
    'P=? [ F "delivered" ]',
    "--verbose",
    "--logfile",
    path,
  ]);
  expect(stderr).toMatch(/paramark\.time: build: [\d.]+ s[^]*paramark\.time: solve/);
  expect(readFileSync(path, "utf8")).toMatch(/paramark\.time: build[^]*warning paramark\.messages: .*ill-defined/);
});

test("--help is grouped and has examples, and the reference names every option", () => {
  const { stdout } = paramark(["--help"]);
  expect(stdout).toMatch(/What to check:[^]*Synthesis:[^]*Examples:/);
  const reference = ["command-line", "parameters"].map((page) => readFileSync(`docs/${page}.md`, "utf8")).join();
  expect(
    [...stdout.matchAll(/^ +(--[a-z-]+)/gm)].map(([, flag]) => flag).filter((flag) => !reference.includes(`\`${flag}`)),
  ).toEqual([]);
});
