import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Arguments } from "../../src/cli/flags/arguments.js";
import { resultsTarget } from "../../src/cli/flags/export-targets.js";
import { settingsOf } from "../../src/cli/request.js";
import { folder, paramark } from "../support/run.js";

/** The action a wins with p, and b with 1/N. */
const BETS = `mdp const int N; const double p; module m s : [0..2]; won : bool;
  [a] s=0 -> p:(s'=1)&(won'=true) + 1-p:(s'=2); [b] s=0 -> 1/N:(s'=1)&(won'=true) + 1-1/N:(s'=2);
  [end] s>0 -> true; endmodule`;
const PROPERTIES = '"best": Pmax=? [ F won ]; P>0.3 [ F won ];';

function run(words, files = {}) {
  const cwd = folder({ "m.prism": BETS, "m.props": PROPERTIES, ...files });
  const ran = paramark(typeof words === "string" ? ["m.prism", ...words.split(" ")] : words, { cwd });
  return { ...ran, files: readdirSync(cwd), text: (name) => readFileSync(join(cwd, name), "utf8") };
}

test("PRISM's short names stand for the elimination orders", () => {
  const orderOf = (name) => settingsOf(new Arguments(["-paramelimorder", name])).eliminationOrder;
  expect("arb fw fwrev bw bwrev rand forward".split(" ").map(orderOf).join(" ")).toBe(
    "arbitrary forward forward-reversed backward backward-reversed random forward",
  );
});

test("a time limit takes PRISM's units, and 0 for none", () => {
  const seconds = (text) => new Arguments(["-timeout", text]).duration("time-limit");
  expect("90 0.5 1e2 10s 2m 1h 1.5h 1d 2w".split(" ").map(seconds)).toEqual([
    90, 0.5, 100, 10, 120, 3600, 5400, 86_400, 1_209_600,
  ]);
  expect(["0", "0h"].map(seconds)).toEqual([undefined, undefined]);
  for (const text of ["-1", "h", "", "1h30m", "5ms", "soon"]) expect(() => seconds(text)).toThrow(/must be a number/);
});

test.each([
  "-timeout 0",
  "-timeout 52w",
  "-h",
  "-noprerel -nofair -sorl 2 -ii:upper=3,checkmonotonic -sccmethod lockstep",
  "-paramsubsumeregions TRUE -paramprecision 1",
])("%s leaves the answer as it is", (flags) => {
  const { status, stdout } = run(`m.props -prop 1 -const N=3,p=1/4 ${flags}`);
  expect([status, stdout]).toEqual([0, expect.stringContaining("Result: 1/3 (exact)")]);
});

test("-h asks for help where there is nothing to check", () => {
  for (const words of [["-h"], ["m.prism", "-h"]]) expect(run(words).stdout).toMatch(/^Usage/);
});

test.each([
  ["-fair", /-fair is not supported/],
  ["-nofixdl", /-nofixdl is not supported/],
  ["-noprobchecks", /--normalize/],
  ["-exportresults r.txt:csv,matrix", /matrix of --export-results is not supported/],
  ["-exportresults r.txt:cvs", /no option cvs/],
  ["-exportresults r.txt:csv,comment", /no other option/],
  ["-exportstrat s.txt:type=tree", /must be actions or/],
  ["-exportstrat s.dot:reach", /reach .* not supported/],
  ["-exportmodel out.tra:precision=3", /precision of --export-model is not supported/],
])("%s is refused before any work", (flags, message) => {
  const { status, stdout, stderr, files } = run(`m.props -const N=3,p=1/4 ${flags}`);
  expect([status, stdout, stderr, files.length]).toEqual([2, "", expect.stringMatching(message), 2]);
});

test("type flags that contradict each other leave the model's own, with a warning", () => {
  const files = { "t.prism": "ctmc module m x : [0..1]; [] x=0 -> 2:(x'=1); endmodule" };
  const { results, warnings } = run(["t.prism", "-dtmc", "-mdp", "--json"], files).json();
  expect([results[0].model.type, warnings[0].message]).toEqual(["ctmc", expect.stringContaining("contradict")]);
});

test.each(["", "dtmc", "ctmc", "mdp"])("a flag sets the type of a model whose text says '%s'", (keyword) => {
  const model = `${keyword} module m x : [0..2]; [] x=0 -> 1:(x'=1); [] x=0 -> 1:(x'=2); endmodule rewards true : 1; endrewards`;
  const answers = (flag) => {
    const words = ["t.prism", flag, "-pf", "Pmax=? [ F x=1 ]; Rmax=? [ F x>0 ]", "--json"];
    const { results } = run(words, { "t.prism": model }).json();
    return [results[0].model.type, ...results.map(({ value }) => value)];
  };
  // A chain mixes the two commands, a CTMC lets them race at the total rate 2, and an MDP picks one.
  expect(["-dtmc", "--ctmc", "-mdp"].map(answers)).toEqual([
    ["dtmc", "1/2", "1"],
    ["ctmc", "1/2", "1/2"],
    ["mdp", "1", "1"],
  ]);
});

test.each([
  ["r.txt:csv", "r.txt", "csv"],
  ["r:dataframe,csv", "r", "dataframe"],
  ["stdout:comment", "stdout", "comment"],
  ["C:\\out\\r.csv", "C:\\out\\r.csv", "csv"],
  ["C:\\out\\r.txt:dataframe", "C:\\out\\r.txt", "dataframe"],
  ["C:r.csv", "C:r.csv", "csv"],
  ["run:one", "run:one", "csv"],
  ["v1.0-12:30", "v1.0-12:30", "csv"],
  ["a.b:c/r.csv", "a.b:c/r.csv", "csv"],
  ["a.txt:csv:csv", "a.txt:csv", "csv"],
])("the target %s is the file %s in the layout %s", (target, path, layout) => {
  expect(resultsTarget(target)).toEqual({ path, layout });
});

test("-exportresults writes a table, a data frame, and comments that --test passes", () => {
  const targets = ["a:b.csv", "r.txt:csv", "f.csv:dataframe", "c.props:comment"];
  const { text } = run(`m.props -const N=2:3,p=2/5 ${targets.map((target) => `-exportresults ${target}`).join(" ")}`);
  expect(text("r.txt")).toMatch(
    /^property,name,kind,N,p,value,approx,p approx\r\nPmax=\? \[ F won \],best,number,2," 2\/5"," 1\/2",0.5,0.4/,
  );
  expect(text("a:b.csv")).toBe(text("r.txt"));
  expect(text("f.csv").trim().split("\r\n")).toEqual([
    "Property,N,p,Result",
    'best,2," 2/5"," 1/2"',
    'best,3," 2/5"," 2/5"',
    'Property_2,2," 2/5",true',
    'Property_2,3," 2/5",true',
  ]);
  expect(text("c.props")).toMatch(/^\/\/ RESULT \(N=2,p=2\/5\): 1\/2\n\/\/ RESULT \(N=3,p=2\/5\): 2\/5\n"best": Pmax/);
  const { stdout } = run("c.props -const N=2:3,p=2/5 -test", { "c.props": text("c.props") });
  expect(stdout.match(/(?<=Testing result: ).*/g)).toEqual(["PASS", "PASS", "PASS", "PASS"]);
});

test("a result that a layout has no room for gets a warning", () => {
  const { stdout, stderr } = run("m.props -prop 1 -const N=2 -param p -exportresults stdout:comment");
  expect([stdout, stderr]).toEqual([
    expect.stringContaining("// RESULT (N=2): ?\n"),
    expect.stringMatching(/no single value/),
  ]);
});

test.each([
  ["s.txt", "(0,false)=b\n(1,true)=end\n(2,false)=end\n"],
  ["s.txt:states=false", "0=b\n1=end\n2=end\n"],
  ["s.tra:type=indices", "0=1\n1=0\n2=0\n"],
  ["s.tra", "# Transitions (DTMC)\n3 4\n0 1 0.25 b\n0 2 0.75 b\n1 1 1 end\n2 2 1 end\n"],
  ["s.txt:type=induced,mode=restrict", expect.stringContaining("(MDP)\n3 3 4\n0 0 1 0.25 b\n")],
  ["s.dot", expect.stringMatching(/^digraph[^]*1 \[label="1\\n\(1,true\)"\][^]*0 -> 2 \[label="0.75:b"\]/)],
  ["s.json", expect.stringMatching(/^\{"format":1[^]*"action":"b"/)],
])("-exportstrat %s writes the better bet", (target, content) => {
  expect(run(`m.props -prop 1 -const N=4,p=1/5 -exportstrat ${target}`).text(target.split(":")[0])).toEqual(content);
});

test("schedulers of regions are listed with their boxes, and what a format cannot hold is refused", () => {
  const regions = "m.props -prop 1 -const N=2 -param p -exportstrat";
  expect(run(`${regions} stdout`).stdout).toMatch(/on p=0:1\/2\n\(0,false\)=b\n[^]*on p=1\/2:1\n\(0,false\)=a\n/);
  for (const words of [`${regions} s.tra`, "-const N=2,p=1/3 -pf Pmax=?[F<=2(won)] -exportstrat s.txt"]) {
    const { status, stderr, files } = run(words);
    expect([status, stderr, files.length]).toEqual([1, expect.stringContaining("--scheduler writes it"), 2]);
  }
});

test("-exportmodel takes a list of extensions, and the model's name where it has none", () => {
  expect(run("-const N=2,p=1/3 -exportmodel out.tra,sta,dot -exportmodel .drn").files.sort().join(" ")).toBe(
    "m.drn m.prism m.props out.dot out.lab out.sta out.tra",
  );
});
