/** Irrational constants, against the decimals of mathjs. */

import fc from "fast-check";
import { all, create } from "mathjs";
import { expect, test } from "vitest";
import { Bracket } from "../../src/rational/bracket.js";
import { ELEMENTARY, elementaryOn } from "../../src/rational/elementary.js";
import { Rational } from "../../src/rational/rational.js";
import {
  automaton,
  edge,
  ENGINES,
  eventually,
  janiResults,
  network,
  op,
  range,
  set,
  to,
  unary,
  variable,
} from "../support/jani.js";
import { best, folder, paramark, result, results, values } from "../support/run.js";

const math = create(all, { number: "BigNumber", precision: 120, relTol: 1e-115, absTol: 1e-300 });
const decimal = (text) => Rational.parse(math.evaluate(text).toExponential(110));
const isAround = ({ low, high }, text) =>
  low !== undefined &&
  Rational.parse(`${low}`).compare(decimal(text)) <= 0 &&
  Rational.parse(`${high}`).compare(decimal(text)) >= 0;

test("each function lies within its bounds, which are as close as was asked", () => {
  const arguments_ = fc.tuple(
    fc.integer({ min: -9999, max: 9999 }),
    fc.integer({ min: 1, max: 9999 }),
    fc.integer({ min: -30, max: 0 }),
  );
  fc.assert(
    fc.property(fc.constantFrom(...ELEMENTARY), arguments_, (name, [n, d, decade]) => {
      const text = `${name === "ln" ? Math.abs(n) + 1 : n}e${decade % 3 === 0 ? decade : 0}/${d}`;
      const bounds = elementaryOn(name, new Bracket(Rational.parse(text)), 200);
      const size = name === "exp" ? bounds.high : Rational.ONE;
      expect(isAround(bounds, `${name === "ln" ? "log" : name}(${text})`)).toBe(true);
      expect(bounds.high.sub(bounds.low).div(size).toNumber()).toBeLessThan(2 ** -190);
    }),
  );
});

const RACE = (type, first, second) => `${type} const double p; module m s : [0..2];
  [] s=0 -> ${first}:(s'=1) + ${second}:(s'=2); endmodule rewards s=0 : log(3, 2); endrewards`;

test.each(ENGINES)("they serve as rates, probabilities and rewards, with the %s engine", async (engine) => {
  const rates = await results(RACE("ctmc", "pow(5, 1.7)", "2"), "P=? [ F s=1 ]; R=? [ F s>0 ]; P=? [ F<=0.1 s>0 ]", {
    engine,
  });
  const wanted = ["5^1.7/(5^1.7+2)", "log(3,2)/(5^1.7+2)", "1-exp(-(5^1.7+2)/10)"];
  expect(rates.map((found, i) => isAround(found, wanted[i]))).toEqual([true, true, true]);
  const coin = RACE("mdp", "pow(2, -0.5)", "1-pow(2, -0.5)");
  const [value, verdict, sure] = await results(coin, "Pmax=? [ F s=2 ]; P<0.3 [ F s=2 ]; P>=1 [ F s>0 ]", { engine });
  expect([isAround(value, "1-2^(-0.5)"), verdict.value, sure.value]).toEqual([true, true, true]);
});

test("a value that none of them enters stays exact", async () => {
  const properties = "P=? [ F s=1 ]; floor(pow(2, 0.5)*100); pow(2, 0.5) < 1.4143; max(log(3, 2), 2); pow(8, 2/3)";
  expect(await values(RACE("dtmc", "1/4", "3/4"), properties)).toEqual(["1/4", "141", true, "2", "4"]);
  const found = await results(
    RACE("dtmc", "1/4", "3/4"),
    "R=? [ F s>0 ]; pow(P=? [ F s=2 ], 0.5); pow(2, 0.5) * P=? [ F s=1 ]",
  );
  expect(["log(3,2)", "sqrt(3/4)", "sqrt(2)/4"].map((text, i) => isAround(found[i], text))).toEqual([true, true, true]);
});

test.each([
  [RACE("dtmc", "pow(2, -0.5)", "0.3"), /sum to about 1.007\d+, not provably 1/],
  [RACE("ctmc", "1-pow(2, 0.5)", "1"), /the rate about -0.414\d+ is negative/],
  [RACE("ctmc", "pow(2, 0.5)*pow(2, 0.5) > 2 ? 1 : 2", "1"), /agree to 2,000 digits/],
  [RACE("ctmc", "pow(-2, 0.5)", "1"), /the square root of -2 is undefined/],
  [RACE("ctmc", "pow(-2, 0.3)", "1"), /-2 to the power 3\/10 is undefined/],
  [RACE("dtmc", "[0.1, pow(2, -0.5)]", "[0.1, 0.9]"), /irrational/],
])("a fault is named: %#", async (model, message) => {
  for (const engine of ENGINES) expect((await result(model, "Pmax=? [ F s=1 ]", { engine })).message).toMatch(message);
});

test.each(ENGINES.flatMap((engine) => ["dtmc", "mdp", "ctmc"].map((type) => [type, engine])))(
  "they serve beside parameters, in a %s with the %s engine",
  async (type, engine) => {
    // The first state is entered with the chance p/sqrt(2), or at that rate against one of 1 less that.
    const model = RACE(type, "p*pow(2, -0.5)", "1-p*pow(2, -0.5)");
    const max = type === "mdp" ? "max" : "";
    const ask = (property, more) => result(model, property, { parameters: "p=0.1:0.9", engine, ...more });
    for (const [property, root] of [
      [`P${max}>=0.5 [ F s=1 ]`, "sqrt(2)/2"],
      [`P${max}>pow(3, -0.5) [ F s=1 ]`, "sqrt(2/3)"],
    ]) {
      const { intervals } = await ask(property);
      expect([intervals.map(({ status }) => status), isAround(intervals[0].to, root)]).toEqual([
        ["false", "true"],
        true,
      ]);
    }
    const { value, bound, point } = await ask(`P${max}=? [ F s=1 ]`, { analyse: best("max", "1/1000") });
    expect([point.p, isAround({ low: value, high: bound }, "0.9/sqrt(2)")]).toEqual(["9/10", true]);
  },
);

test("they are refused in files", () => {
  const cwd = folder({ "m.prism": RACE("ctmc", "pow(5, 1.7)", "2") });
  for (const name of ["m.drn", "m.umb", "m.tra", "m.dot"]) {
    const { status, stderr } = paramark(["m.prism", "--export-model", name], { cwd });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/irrational numbers, which cannot be written/)]);
  }
});

test("JANI's constants and functions have their values", async () => {
  const names =
    "exp sin cos tan cot sec csc asin acos atan sinh cosh tanh coth sech csch asinh atanh asech acsch".split(" ");
  const cases = [
    ...names.map((name) => [unary(name, 0.3), `${name}(0.3)`]),
    ...["asec", "acsc", "acosh", "acoth"].map((name) => [unary(name, 1.7), `${name}(1.7)`]),
    [{ constant: "π" }, "pi"],
    [op("log", 5, { constant: "e" }), "log(5)"],
  ];
  const chance = unary("exp", -1);
  const moves = [edge(op("=", "x", 0), [to(chance, set("x", 1)), to(op("-", 1, chance), set("x", 2))])];
  const model = network("dtmc", [variable("x", range(0, 2), 0)], [automaton("a", moves)]);
  const found = await janiResults(model, [...cases.map(([value]) => value), eventually(op("=", "x", 2))]);
  expect([...cases.map(([, text]) => text), "1-exp(-1)"].filter((text, i) => !isAround(found[i], text))).toEqual([]);
});

test.each(["explicit", "symbolic"])("the %s engine refuses an interval times an irrational probability", (engine) => {
  const model = `mdp module m x : bool; [a] true -> [0.2,0.6]:(x'=true) + [0.3,0.9]:true; endmodule
    module n y : bool; [a] true -> pow(0.5,0.5):(y'=true) + 1-pow(0.5,0.5):true; endmodule`;
  const args = ["m.prism", "--json", "--engine", engine, "--pf", "Pmaxmin=? [ F x ]"];
  expect(paramark(args, { cwd: folder({ "m.prism": model }) }).json().results).toMatchObject([
    { code: "unsupported", message: expect.stringMatching(/interval cannot be combined/) },
  ]);
});
