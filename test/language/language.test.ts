import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { result, results, values } from "../support/run.js";

const module = (body, rest = "") => `dtmc\nmodule m\n${body}\nendmodule\n${rest}`;
const TOSS = module(
  "s : [0..3];\n[] s=0 -> 1/2:(s'=1) + 1/3:(s'=2) + 1/6:(s'=3);\n[] s>0 -> true;",
  "rewards true : s; endrewards",
);

test.each([
  ["22/7", "22/7"],
  ["0.1+0.2=0.3", true],
  ["-2^2", "4"],
  ["2^3^2", "64"],
  ["8/4/2-1-1", "-1"],
  ["false=>false=>false", true],
  ["!1=2", true],
  ["round(-1.5)+floor(-1.5)+ceil(-1.5)", "-4"],
  ["mod(-7,3)", "2"],
  ["pow(9.0,0.5)+pow(8/27,-2/3)", "21/4"],
  ["log(8,4)+log(1/9,3)", "-1/2"],
  ["floor(log(1000,10))+ceil(log(9,2))", "7"],
  ["func(max,1,5/2,2)", "5/2"],
  ["1/0", "Infinity"],
  ["filter(sum, s*P=? [ X true ])", "6"],
  ["filter(avg, R=? [ I=1 ])", "23/12"],
  ["filter(count, P>=1 [ F s=1 ] | s=3)", "2"],
  ["filter(state, s, filter(argmax, R=? [ I=2 ]))", "3"],
  ["filter(first, s, s>1)", "2"],
  ["filter(range, s, s>1)", "2..3"],
  ["P=? [ F s=1 {s<2}{min}{max} ]", "1/2..1"],
  ["P=? [ F s=1 || F s=1|s=2 ]", "3/5"],
  ["A [ F s>0 ] & !A [ X s=1 ] & E [ G s!=1 ]", true],
  ['const k = 2; label "two" = s=k; "a": P=? [ F "two" ] + "b"; "b": 1', "4/3"],
])("%s is %s", async (property, value) => {
  expect((await values(TOSS, property))[0]).toBe(value);
});

test("compiled expressions agree with JavaScript's own arithmetic", async () => {
  const { term } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom("x", "y", "2", "(0-3)").map((text) => [text, text]),
      fc
        .tuple(fc.constantFrom("+", "-", "*"), tie("term"), tie("term"))
        .map(([op, a, b]) => [0, 1].map((i) => `(${a[i]}${op}${b[i]})`)),
      fc.tuple(tie("term"), tie("term")).map(([a, b]) => [`min(${a[0]},${b[0]})`, `Math.min(${a[1]},${b[1]})`]),
      tie("term").map(([a, b]) => [`mod(${a},5)`, `((${b}%5+5)%5)`]),
      tie("term").map(([a, b]) => [`floor(${a}/4)`, `Math.floor(${b}/4)`]),
      fc
        .tuple(fc.constantFrom("<", ">=", "!="), tie("term"), tie("term"))
        .map(([op, a, b]) => [0, 1].map((i) => `(${a[i]}${op}${b[i]}?${a[i]}:1)`)),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(term, async ([prism, javascript]) => {
      const holds = new Function("x", "y", `return ${javascript} > 0`);
      const count = [-3, -2, -1, 0, 1, 2].flatMap((x) => [4, 5, 6].filter((y) => holds(x, y))).length;
      const body = "x : [-3..2]; y : [4..6]; [] true -> true;";
      expect(await values(module(body, "init true endinit"), `filter(count, ${prism} > 0)`)).toEqual([`${count}`]);
      expect((await result(module(body, `init ${prism} > 0 endinit`))).model?.states ?? 0).toBe(count);
    }),
  );
});

describe("composition", () => {
  const pair = (system) => `mdp
    module a x : bool; [go] !x -> (x'=true); endmodule
    module b = a [ x=y ] endmodule
    rewards [go] true : 1; [] true : 10; endrewards ${system}`;
  test.each([
    ["", "1"],
    ["system a || b endsystem", "1"],
    ["system a ||| b endsystem", "2"],
    ["system (a |[go]| b) / {go} endsystem", "10"],
    ["system a / {go} || b endsystem", "11"],
    ["system a {go<-other} || b endsystem", "1"],
    ['system "both" endsystem system "both" a ||| b endsystem', "2"],
  ])("%s costs %s", async (system, cost) => {
    expect(await values(pair(system), "Rmax=? [ F x & y ]")).toEqual([cost]);
  });

  test("a renaming reaches into formulas, and old keywords are understood", async () => {
    const model = `stochastic rate r = 3; prob w = 1/2; const n = 1; formula idle = x=0;
      module a x : [0..n]; [] idle -> r:(x'=1); endmodule module b = a [ x=y, r=w ] endmodule`;
    expect(await values(model, "P=? [ y=0 U x=1 ]")).toEqual(["6/7"]);
  });

  test("a chain picks among enabled commands uniformly, and so shares their rewards", async () => {
    const model = module(
      "s : [0..1]; [a] s=0 -> (s'=1); [b] s=0 -> (s'=1); [] s=0 -> (s'=1);",
      "rewards [a] true : 6; endrewards",
    );
    expect(await values(model, "R=? [ C ]")).toEqual(["2"]);
  });
});

test("several initial states give a range, and a threshold must hold in all", async () => {
  const model = module("s : [0..2]; [] s=0 -> 1/2:(s'=1) + 1/2:(s'=2);", "init s<2 endinit");
  expect(await values(model, "P=? [ F s=1 ]; P>0.5 [ F s=1 ]; P=? [ F s>0 ]")).toEqual(["1/2..1", false, "1"]);
});

test("states behind the target are skipped", async () => {
  const model = module("s : [0..100]; [] s<100 -> (s'=s+1);");
  expect((await result(model, "P=? [ F s=3 ]")).model.states).toBe(4);
  expect((await result(model, "P=? [ F=5 s=3 ]")).model.states).toBe(101);
});

test.each([
  [
    module("speed : [0..1];\n[] sped=0 -> true;"),
    "model",
    /^model:4:4: unknown name sped; did you mean speed\?\n.*sped=0/,
  ],
  [module("s : [0..1];\n[] s -> true;"), "model", /^model:4:4: a guard must be a Boolean/],
  [module("s : [0..1];\n[] true -> (s'=true);"), "model", /^model:4:16: .*must be an integer/],
  [
    module("s : [0..1];\n[] true -> (s'=s+1);"),
    "model",
    /^model:4:13: .* s to 2, outside its range \[0..1\], in state \(s=1\)/,
  ],
  [
    module("s : [0..1];\n[] true -> 0.4:true + 0.5:true;"),
    "model",
    /^model:4:1: .*sum to 9\/10.*state \(s=0\); `normalize`/,
  ],
  [module("s : [0..1];\n[] true -> 1/s:true;"), "model", /^model:4:1: .*divides by zero/],
  [module("s : [0..1] init 1;\n[] (s+1)*2^53>0 -> (s'=s*2^53*2);"), "model", /^model:4:\d+: .*2\^53/],
  [module("s : [0..1]\n[] true -> true;"), "syntax", /^model:4:1: expected ";"/],
  [module("s : [0..1];\n[] s≤1 -> true;"), "syntax", /^model:4:5: typographic sign ≤/],
  [module("s : [0..1];", "formula a = b; formula b = a;"), "model", /defined in terms of itself/],
  [module("s : [0..N];", "const N;"), "model", /N has no value; give one with `constants: \{ N: … \}`/],
  ["pta module m x : clock; endmodule", "unsupported", /timed automata/],
  ["pomdp", "unsupported", /POMDPs/],
  ["smg", "unsupported", /games/],
  [module("s : [0..1]; [] s<1e999999999 -> true;"), "limit", /exponent/],
  [module("s : [0..1]; [] s<pow(10,10^10) -> true;"), "limit", /bits/],
  [module(`s : [0..1]; [] ${"(".repeat(100_000)}true -> true;`), "limit", /nesting/],
  [
    module(
      "s : [0..1];",
      `formula f0 = s; ${Array.from({ length: 60 }, (_, i) => `formula f${i + 1} = f${i}+f${i};`).join("")}`,
    ),
    "limit",
    /formulas filled in/,
  ],
])("a faulty model %# gets its code, place and cause", async (model, code, message) => {
  const found = await result(model);
  expect([found.code, found.message]).toEqual([code, expect.stringMatching(message)]);
});

test.each([
  ["multi(P>=1 [ F s=1 ], P>=1 [ F s=2 ])", "unsupported", /multi-objective/],
  ["<<1>> P>=1 [ F s=1 ]", "unsupported", /games/],
  ['P=? [ F "inti" ]', "property", /did you mean "init"/],
  ["P=? [ F s=1", "syntax", /^props:\d:\d+: expected "]"/],
  ["P=? [ F mod(1,s)=0 ]", "model", /positive divisor.*in state \(s=0\)/],
  ["P=? [ F<=10^9 s=1 ]", "limit", /step bound/],
])("%s costs only its own result", async (property, code, message) => {
  const found = await results(TOSS, `${property}\nP=? [ F s=1 ]`);
  expect([found[0].code, found[0].message, found[1].value]).toEqual([code, expect.stringMatching(message), "1/2"]);
});

test("a chain a million states deep is solved", async () => {
  const model = module("s : [0..1000000]; [] s<1000000 -> 1/3:(s'=s+1) + 2/3:true;");
  expect(await values(model, "T=? [ F s=1000000 ]")).toEqual(["3000000"]);
});

test("guards and conditionals of 10,000 terms work", async () => {
  const terms = (each) => Array.from({ length: 10_000 }, (_, i) => each(i));
  const body = `s : [0..20000];
    [] (${terms((i) => `s=${i}`).join("|")}) & ${terms(() => "s").join("+")}>=0 & ${terms((i) => `s!=${-i - 1}`).join("&")}
      -> (s'=${terms((i) => `s=${i} ? ${i + 100} :`).join(" ")} 0);`;
  expect(await values(module(body), "T=? [ F s=10000 ]")).toEqual(["100"]);
});

test("an init block over 2^60 valuations is listed by pruning", async () => {
  const names = Array.from({ length: 60 }, (_, i) => `b${i}`);
  const model = module(
    `${names.map((name) => `${name} : [0..1];`).join(" ")} [] true -> true;`,
    `init ${names.join("+")}=1 endinit`,
  );
  expect((await result(model)).model.states).toBe(60);
});

test.each([
  ["1/2", "P=? [ F s=1 ]", "passed"],
  ["0.5 // a remark", "P=? [ F s=1 ]", "passed"],
  ["0.333", "P=? [ F s=2 ]", "failed"],
  ["0.33333333", "P=? [ F s=2 ]", "passed"],
  ["1000001", "1000000", "failed"],
  ["false", "P>=1 [ F s=1 ]", "passed"],
  ["Infinity", "R=? [ F s=1 ]", "passed"],
  ["Error:unknown,nope", "P=? [ F nope ]", "passed"],
  ["Error", "P=? [ F s=1 ]", "failed"],
  ["?", "P=? [ F s=1 ]", "untested"],
])("RESULT: %s on %s is %s", async (expected, property, status) => {
  expect((await result(TOSS, `// RESULT: ${expected}\n${property}`, { tests: true })).test.status).toBe(status);
});

test("RESULT comments pick by constants, and compare functions", async () => {
  const model = module("s : [0..N]; [] s<N -> p:(s'=s+1) + 1-p:(s'=0);", "const N; const double p;");
  const properties = "// RESULT (N=1): -p^2+p^2+p\n// RESULT (N=2): p^2\n// RESULT (N=3): p^2\nP=? [ F<=N s=N ]";
  const found = await results(model, properties, { constants: "N=1:4", parameters: "p", tests: true });
  expect(found.map(({ test }) => test.status)).toEqual(["passed", "passed", "failed", "untested"]);
});

test("nesting works up to its limit, and is refused with a place beyond it", async () => {
  const nested = (depth) => module(`s : [0..1]; [] ${"(".repeat(depth)}s${"+1)".repeat(depth)}>0 -> (s'=1);`);
  expect(await values(nested(490), "P=? [ F s=1 ]")).toEqual(["1"]);
  expect(await values(nested(900))).toEqual([expect.stringMatching(/^model:\d+:\d+: nesting is deeper/)]);
});
