/** Confidence bounds, chances and percentiles, against exact values on grids and closed forms. */

import fc from "fast-check";
import { expect, test } from "vitest";
import { dataRequestOf } from "../../../src/api/options/data.js";
import { seededRandom } from "../../../src/base/random.js";
import { dataAnalysis } from "../../../src/check/data/analysis.js";
import { dataOf } from "../../../src/check/data/knowledge.js";
import { parseProgram } from "../../../src/index.js";
import { Space } from "../../../src/regions/box.js";
import { PARAMETRIC_ROWS, quantity, randomModels, textOf } from "../../support/models.js";
import { F, product } from "../../support/oracle.js";
import { result } from "../../support/run.js";
import { atDepth } from "../../support/seed.js";

function ask(model, property, options, settings = {}) {
  const data = dataOf(dataRequestOf(options));
  const parameters = `${data.parameters.map(({ name, low, high }) => `${name}=${low}:${high}`)}`;
  return result(model, property, { parameters, analyse: dataAnalysis(data, new Space([])), ...settings });
}

const number = (text) => (`${text}`.includes("Infinity") ? Number(text) : F(text).valueOf());
const within = ({ low, high }, value, slack = 0) => number(low) - slack <= value && value <= number(high) + slack;
const widthOf = ({ low, high }) => number(high) - number(low);

const shape = { rows: PARAMETRIC_ROWS, rewards: ["0", "1", "q", "2-p"], states: [3, 4] };
const models = fc.oneof(randomModels({ ...shape, choices: 2 }), randomModels({ ...shape, choices: 1 }));
const directions = fc.constantFrom("min", "max");

const SERIES = `dtmc const double p; const double q; module m s : [0..3];
  [] s=0 -> p:(s'=1) + 1-p:(s'=3); [] s=1 -> q:(s'=2) + 1-q:(s'=3); [] s>1 -> true; endmodule`;
const PART = `ctmc const double a; module m s : [0..1]; [] s=0 -> a:(s'=1); [] s=1 -> true; endmodule rewards s=0 : 1; endrewards`;

test("confidence bounds hold on the intervals, and points come close to both", async () => {
  const counts = fc.tuple(fc.integer({ min: 3, max: 37 }), fc.integer({ min: 3, max: 37 }));
  const engines = fc.constantFrom("explicit", "symbolic");
  await fc.assert(
    fc.asyncProperty(
      models,
      fc.boolean(),
      directions,
      counts,
      engines,
      async (model, isReward, direction, [a, b], engine) => {
        const { text, at } = quantity(model, isReward, direction);
        const found = await ask(textOf(model), text("=?"), { observed: `p=${a} of 40,q=${b} of 40` }, { engine });
        expect([found.kind, found.raw.limit]).toEqual(["confidence", undefined]);
        const lines = ["p", "q"].map((name) => {
          const [low, high] = found.ranges[name].map((end) => F(end));
          return Array.from({ length: 9 }, (_, k) => high.sub(low).mul(k, 8).add(low));
        });
        const values = product(lines).map(([p, q]) => Number(at({ p, q })));
        const [least, most] = [Math.min(...values), Math.max(...values)];
        expect([within(found, least, 1e-12), within(found, most, 1e-12)]).toEqual([true, true]);
        if (most < Infinity) expect(widthOf(found)).toBeLessThan(1.1 * (most - least) + 3e-4 * most + 1e-12);
      },
    ),
    { numRuns: atDepth(80) },
  );
});

test("the bounds cover the true value as often as they claim, for data drawn from known parameters", async () => {
  const random = seededRandom(7);
  const draw = (trials, chance) => Array.from({ length: trials }, random).filter((x) => x < chance).length;
  let covered = 0;
  for (let run = 0; run < 150; run++) {
    const observed = `p=${draw(60, 0.05)} of 60,q=${draw(25, 0.7)} of 25`;
    covered += Number(within(await ask(SERIES, "P=? [ F s=2 ]", { observed, confidence: "0.8" }), 0.05 * 0.7));
  }
  expect(covered).toBeGreaterThanOrEqual(0.8 * 150);
});

test("a time bound and no events give the closed form", async () => {
  // The rate is at most ln(40)/1000.
  const found = await ask(PART, "P<0.04 [ F<=10 s=1 ]", { observed: "a=0 in 1000" });
  const most = 1 - 40 ** -0.01;
  expect([found.verdict, found.low, number(found.high) >= most, number(found.high) < 1.0001 * most]).toEqual([
    "true",
    "0",
    true,
    true,
  ]);
});

test("no events leave the time to the first one unbounded", async () => {
  const found = await ask(PART, "R=? [ F s=1 ]", { observed: "a=0 in 1000" });
  const least = 1000 / Math.log(40);
  expect([found.high, number(found.low) <= least, number(found.low) > 0.9999 * least]).toEqual([
    "Infinity",
    true,
    true,
  ]);
});

test("a value near 1 is bounded to the digits that differ", async () => {
  const observed = "p=2 of 1000000,q=50 of 100";
  const [rare, usual] = [
    await ask(SERIES, "P=? [ F s=2 ]", { observed }),
    await ask(SERIES, "P=? [ F s=3 ]", { observed }),
  ];
  expect((1 - number(usual.low)) / number(rare.high)).toBeCloseTo(1, 2);
});

test("a threshold within the tolerance of a bound is decided", async () => {
  const observed = "p=30 of 100,q=60 of 100";
  const { ranges } = await ask(SERIES, "P=? [ F s=2 ]", { observed });
  const most = F(ranges.p[1]).mul(ranges.q[1]);
  const verdictAt = async (bound) => (await ask(SERIES, `P<=${bound.toFraction()} [ F s=2 ]`, { observed })).verdict;
  expect([await verdictAt(most.add("1/10000000000")), await verdictAt(most.sub("1/10000000000"))]).toEqual([
    "true",
    "unknown",
  ]);
});

test("the advice names the data that then decide the verdict", async () => {
  const property = "P<0.03 [ F s=2 ]";
  const { verdict, advice, influences } = await ask(SERIES, property, { observed: "p=4 of 100,q=5000 of 10000" });
  expect([verdict, influences[0].parameter, advice]).toMatchObject([
    "unknown",
    "p",
    { parameter: "p", isForAll: false, toward: true },
  ]);
  const verdictWith = async (times) =>
    (await ask(SERIES, property, { observed: `p=${4 * times} of ${100 * times},q=5000 of 10000` })).verdict;
  expect([
    await verdictWith(Math.ceil(1.1 * advice.factor)),
    await verdictWith(Math.floor(0.8 * advice.factor)),
  ]).toEqual(["true", "unknown"]);
});

test.each([
  ["const double c = 1-a-b;", "a=45 of 100,b=50 of 100"],
  ["const double c;", "a=45 of 100,b=50 of 100,c=5 of 100"],
])("counts of several outcomes of one choice, with %s", async (third, observed) => {
  const model = `dtmc const double a; const double b; ${third} module m s : [0..3];
    [] s=0 -> a:(s'=1) + b:(s'=2) + c:(s'=3); [] s>0 -> true; endmodule`;
  const found = await ask(model, "P=? [ F s=1 ]", { observed });
  const [low, high] = found.ranges.a.map(number);
  expect([within(found, low), within(found, high), widthOf(found) < 1.001 * (high - low), found.warnings]).toEqual([
    true,
    true,
    true,
    [],
  ]);
});

test.each([
  ["P<0.5 [ F s=2 ] & P>0.1 [ F s=1 ]", "true"],
  ["P<0.5 [ F s=2 ] & P>0.3 [ F s=1 ]", "unknown"],
  ["P>0.5 [ F s=2 ] | P>0.9 [ F s=1 ]", "false"],
  ["P>=1 [ F s>1 ]", "true"],
])("%s is %s", async (property, verdict) => {
  expect((await ask(SERIES, property, { observed: "p=30 of 100,q=60 of 100" })).verdict).toBe(verdict);
});

test("no verdict rests on a model that is ill-defined on all of the intervals", async () => {
  const model = `dtmc const double p; const double q; module m s : [0..3];
    [] s=0 -> p:(s'=1) + q:(s'=2) + 1-p-q:(s'=3); [] s>0 -> true; endmodule`;
  const found = await ask(model, "P>0.5 [ F s=3 ] & P>0.1 [ F s=1 ]", { observed: "p=90 of 100,q=90 of 100" });
  expect(found.message).toMatch(/ill-defined for all values/);
});

test.each(["P>=1 [ F s=1 ]", "!(P<1 [ F s=1 ])"])("with no events, %s may fail at a rate of 0", async (property) => {
  expect((await ask(PART, property, { observed: "a=0 in 10" })).verdict).toBe("unknown");
});

test("of several initial states, the worst one counts", async () => {
  const found = await ask(`${SERIES} init s<2 endinit`, "P<0.45 [ F s=2 ]", { observed: "p=30 of 100,q=60 of 100" });
  expect([found.verdict, within(found, number(found.ranges.q[1]))]).toEqual(["false", true]);
});

test("a proven chance agrees with a fine grid of exact values", async () => {
  // The density of beta(2,1) is 2p.
  const middles = Array.from({ length: 24 }, (_, k) => F(2 * k + 1, 48));
  await fc.assert(
    fc.asyncProperty(models, directions, fc.constantFrom("0.21", "0.52", "0.83"), async (model, direction, bound) => {
      const { text, at } = quantity(model, false, direction);
      const found = await ask(textOf(model), `(${text("=?")}) <= ${bound}`, { prior: "p=beta(2,1),q=uniform(0,1)" });
      const chance = product([middles, middles]).reduce(
        (sum, [p, q]) => sum + (at({ p, q }).lte(bound) ? (2 * p) / 576 : 0),
        0,
      );
      expect([found.basis, within(found, chance, 0.045), widthOf(found) <= 0.05]).toEqual(["proof", true, true]);
    }),
    { numRuns: atDepth(25) },
  );
});

// The product of two uniform numbers is below x with the chance x - x ln x.
const productBelow = (x) => x - x * Math.log(x);
const FLAT = "p=uniform(0,1),q=uniform(0,1)";

test.each([undefined, 20000])("the chance, percentiles and mean of a product, with %s draws", async (draws) => {
  const options = { prior: FLAT, draws, confidence: "0.999" };
  const chance = await ask(SERIES, "P<0.1 [ F s=2 ]", options);
  const { percentiles, mean, basis, warnings } = await ask(SERIES, "P=? [ F s=2 ]", options);
  expect([within(chance, productBelow(0.1)), widthOf(chance) < 0.025]).toEqual([true, true]);
  expect([within(mean, 1 / 4), widthOf(mean) < 0.015, basis]).toEqual([true, true, draws ? "sampling" : "proof"]);
  expect(warnings.map(({ code }) => code)).toEqual(draws ? ["sampling"] : []);
  for (const { percent, low, high } of percentiles) {
    const [from, to] = [low, high].map((end) => productBelow(number(end)));
    expect([from <= percent / 100, to >= percent / 100, to - from < 0.03]).toEqual([true, true, true]);
  }
});

test.each([undefined, 300])("a gamma prior and its posterior with a time bound, with %s draws", async (draws) => {
  // The posterior is gamma(1,300), under which the rate is below x with the chance 1 - exp(-300x).
  const options = { prior: "a=gamma(1,100)", observed: "a=0 in 200", draws, confidence: "0.999" };
  const chance = await ask(PART, "P<0.3 [ F<=100 s=1 ]", options);
  const { mean } = await ask(PART, "P=? [ F<=100 s=1 ]", options);
  expect([chance.posteriors.a, within(chance, 1 - 0.7 ** 3), within(mean, 1 / 4)]).toEqual([
    expect.stringMatching(/gamma\(1, ?300\)/),
    true,
    true,
  ]);
  expect(Math.max(widthOf(chance), widthOf(mean))).toBeLessThan(draws ? 0.2 : 0.05);
});

test("the tail of a prior leaves the mean of a reward open", async () => {
  // 1/a has the median 100, and the 95th percentile 300.
  const { percentiles, mean } = await ask(PART, "R=? [ F s=1 ]", { prior: "a=lognormal(0.01,3)" });
  const exact = 100 * Math.exp((Math.log(3) / 1.6448536269514722) ** 2 / 2);
  expect([within(percentiles[2], 100), within(percentiles[4], 300), mean.high]).toEqual([true, true, "Infinity"]);
  expect([number(mean.low) <= exact, number(mean.low) > 0.95 * exact]).toEqual([true, true]);
});

test("draws follow the best scheduler of an MDP, and are the same in each run", async () => {
  const model = `mdp const double p; const double q; module m s : [0..2];
    [] s=0 -> p:(s'=1) + 1-p:(s'=2); [] s=0 -> q:(s'=1) + 1-q:(s'=2); [] s>0 -> true; endmodule`;
  const run = () => ask(model, "Pmax<=0.6 [ F s=1 ]", { prior: FLAT, draws: 20000, confidence: "0.999" });
  const [first, second] = [await run(), await run()];
  expect([within(first, 0.36), widthOf(first) < 0.025, first.low]).toEqual([true, true, second.low]);
});

test("a value that is constant on a part of the space has that as a percentile", async () => {
  const { percentiles, raw } = await ask(SERIES, "max(0.5, P=? [ F s=2 ])", { prior: FLAT });
  expect([within(percentiles[2], 0.5), widthOf(percentiles[2]) < 1e-6, raw.limit]).toEqual([true, true, undefined]);
});

test("a prior may leave the domain only with a tiny chance", async () => {
  const property = "P<0.001 [ F s=2 ]";
  const wide = await ask(SERIES, property, { prior: "p=lognormal(0.3,3),q=uniform(0,1)" });
  expect(wide.message).toMatch(/a prior reaches outside the model's domain.*p=/);
  expect((await ask(SERIES, property, { prior: "p=lognormal(0.001,3),q=uniform(0,1)" })).kind).toBe("chance");
});

test.each([
  [{ prior: "p=lognormal(0.01,3)", observed: "p=1 of 10" }, /only a beta prior.*p is lognormal/],
  [{ prior: "p=beta(1,1)", observed: "p=1 in 10" }, /only a gamma prior/],
  [{ prior: "p=beta(1,1)", observed: "q=1 of 10" }, /q is observed and has no prior/],
])("%o is refused", (options, message) => {
  expect(() => dataOf(dataRequestOf(options))).toThrow(message);
});

test("a search with nothing to choose is refused", async () => {
  const options = { observed: "p=1 of 10,q=1 of 10", properties: "P=? [ F s=2 ]", analysis: "maximize" };
  await expect(parseProgram(SERIES).run(options).next()).rejects.toThrow(/has nothing to choose/);
});

test("the cheapest design meets its requirement on the whole interval", async () => {
  const program = parseProgram(`dtmc const int N; const double p; module m s : [0..N+1];
    [] s<N -> p:(s'=s+1) + 1-p:(s'=N+1); [] s>=N -> true; endmodule`);
  const options = { choose: { N: [1, 2, 3, 4, 5, 6] }, observed: "p=0 of 10", require: ["P<0.01 [ F s=N ]"] };
  const found = [];
  for await (const each of program.run({ ...options, properties: "N", analysis: "minimize" }))
    found.push(each.toJSON());
  // The interval ends at 1 - 0.025^(1/10) = 0.3085, whose third power is above 0.01 and whose fourth is below.
  expect(found).toMatchObject([{ kind: "optimum", point: { N: "4" } }]);
});
