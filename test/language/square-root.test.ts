import { expect, test } from "vitest";
import { ENGINES } from "../support/jani.js";
import { best, result, results, values } from "../support/run.js";

const coin = (chance, declarations = "") => `dtmc ${declarations}
  module m s : [0..1]; [] s=0 -> ${chance}:(s'=1) + 1-${chance}:true; [] s=1 -> true; endmodule rewards s=0 : 1; endrewards`;
const OPEN = coin("p", "const double p;");

const numberOf = (text) =>
  `${text}`
    .split("/")
    .map(Number)
    .reduce((n, d) => n / d);

function expectAround({ low, high }, value) {
  expect(numberOf(low)).toBeLessThanOrEqual(value + 1e-15);
  expect(numberOf(high)).toBeGreaterThanOrEqual(value - 1e-15);
  expect(numberOf(high) - numberOf(low)).toBeLessThan(1e-3);
}

test("a root that is a fraction is exact", async () => {
  const properties = "sqrt(9/4); func(sqrt, 0); sqrt (16)+1; sqrt(sqrt(81)); floor(sqrt(99)); sqrt(R=? [ F s=1 ])";
  expect(await values(coin("sqrt(1/16)"), properties)).toEqual(["3/2", "0", "5", "3", "9", "2"]);
});

test.each(ENGINES)("it may be taken of variables, with the %s engine", async (engine) => {
  const model = `dtmc module m x : [0..9]; [] sqrt(x)<2.5 -> (x'=x+1); [] sqrt(x)>=2.5 -> true; endmodule
    rewards x<3 : sqrt(x); endrewards`;
  const [stops, sum] = await results(model, "P=? [ F G x=7 ]; R=? [ F x=7 ]", { engine });
  expect(stops.value).toBe("1");
  expectAround(sum, 1 + Math.SQRT2);
});

test("a standard deviation comes from results", async () => {
  expectAround(await result(coin("0.25"), "sqrt(P=? [ X s=1 ] - pow(P=? [ X s=1 ], 2))"), Math.sqrt(3) / 4);
});

test.each([
  ["sqrt(p*(1-p)/100) < 0.04", "p=0:0.5", 0.2],
  ["sqrt(P=? [ X s=1 ] - pow(P=? [ X s=1 ], 2)) < 0.3", "p=0.05:0.45", 0.1],
  ["sqrt(R=? [ F s=1 ]) > 3", "p=0.05:0.9", 1 / 9],
  ["log(R=? [ F s=1 ], 2) > 1.5", "p=0.05:0.9", 2 ** -1.5],
])("with parameters, %s is decided by bounds", async (property, parameters, change) => {
  const { intervals } = await result(OPEN, property, { parameters });
  expect([intervals[0].status, intervals.at(-1).status]).toEqual(["true", "false"]);
  expectAround(intervals[0].to, change);
});

test("the largest standard error is found", async () => {
  const options = { parameters: "p=0:1", analyse: best("max", "1/10000") };
  const { value, bound } = await result(OPEN, "sqrt(p*(1-p)/50)", options);
  expectAround({ low: value, high: bound }, Math.sqrt(1 / 200));
});

test("a model may have its own sqrt", async () => {
  const model = coin("1/sqrt", "const sqrt = 2;");
  const properties = "P=? [ F<=sqrt(s=1) ]; P=? [ F<=sqrt (s+1)=2 ]; sqrt(sqrt*8); 1+sqrt\n(5)";
  expect(await values(model, properties)).toEqual(["3/4", "3/4", "4", "3", "5"]);
  const others = ["formula sqrt = 1; module m x : bool; endmodule", "module m sqrt : [0..1] init 1; endmodule"];
  for (const text of others) expect(await values(`dtmc ${text}`, "P=? [ F sqrt=1 ]")).toEqual(["1"]);
});

test("a root may stand in a bound", async () => {
  const properties = "P=? [ F<=sqrt(4) s=1 ]; P=? [ F<=floor(sqrt(10)) (s=1) ]; R=? [ C<=sqrt(4) ]";
  expect(await values(coin("0.5"), properties)).toEqual(["3/4", "7/8", "3/2"]);
});

test.each([
  [coin("0.5"), "sqrt(-4)", /the square root of -4 is undefined/],
  [coin("0.5"), "sqrt(P=? [ X s=1 ] - 1)", /the square root of -1\/2 is undefined/],
  [coin("0.5"), "sqrt(4, 2)", /sqrt takes one argument/],
  [coin("0.5"), "sqrt(true)", /sqrt must be a number/],
  [coin("0.5"), "sqr(4)", /did you mean sqrt\?/],
  [OPEN, "sqrt(p-0.5) < 1", /the square root of -\S+ is undefined/],
  [coin("sqrt(p)", "const double p;"), "P=? [ X s=1 ]", /a root .* of a parameter is no rational function/],
])("a fault is named: %#", async (model, property, message) => {
  const parameters = model.includes("double p") ? "p=0.1:0.9" : "";
  expect((await result(model, property, { parameters })).message).toMatch(message);
});
