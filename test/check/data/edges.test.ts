/** Priors and properties at the edges of what doubles and boxes can do, against closed forms. */

import { expect, test } from "vitest";
import { dataRequestOf } from "../../../src/api/options/data.js";
import { dataAnalysis } from "../../../src/check/data/analysis.js";
import { dataOf } from "../../../src/check/data/knowledge.js";
import { Rational } from "../../../src/rational/rational.js";
import { Space } from "../../../src/regions/box.js";
import { F } from "../../support/oracle.js";
import { result } from "../../support/run.js";

function ask(model, property, options, settings = {}) {
  const data = dataOf(dataRequestOf(options));
  const parameters = `${data.parameters.map(({ name, low, high }) => `${name}=${low}:${high}`)}`;
  return result(model, property, { parameters, analyse: dataAnalysis(data, new Space([])), ...settings });
}

const ends = ({ low, high }) =>
  [low, high].map((end) => (`${end}`.includes("Infinity") ? Number(end) : F(end).valueOf()));

/** It reaches s=2 with the chance q, after 1 + 1/p steps. */
const RETRY = `dtmc const double p; const double q; module m s : [0..3];
  [] s=0 -> p:(s'=1) + 1-p:(s'=0); [] s=1 -> q:(s'=2) + 1-q:(s'=3); [] s>1 -> true; endmodule rewards true : 1; endrewards`;
const FLAT = "p=uniform(0,1),q=uniform(0,1)";

test("draws see a tie that doubles blur", async () => {
  const model = `dtmc const double p; const double q; module m s : [0..4];
    [] s=0 -> p:(s'=1) + 1-p:(s'=2); [] s=1 -> 0.3:(s'=3) + 0.7:(s'=4);
    [] s=2 -> 0.1*q:(s'=1) + 0.3*(1-0.1*q):(s'=3) + 0.7*(1-0.1*q):(s'=4); [] s>2 -> true; endmodule`;
  const chance = async (relation) => ends(await ask(model, `P${relation}0.3 [ F s=3 ]`, { prior: FLAT, draws: 1000 }));
  expect([(await chance(">="))[1], (await chance("<="))[1], (await chance(">"))[0]]).toEqual([1, 1, 0]);
});

test("a draw next to 1 is not rounded to where a transition vanishes", async () => {
  const prior = "p=beta(0.001,0.001),q=beta(0.001,0.001)";
  expect(ends(await ask(RETRY, "P<1 [ F s=2 ]", { prior, draws: 1000 }))[1]).toBe(1);
});

test.each([{}, { draws: 1000 }])("a value beyond doubles is not called infinite, with %o", async (options) => {
  const found = await ask(RETRY, "R=? [ F s>1 ]", { prior: "p=beta(0.001,0.001),q=beta(2,2)", ...options });
  for (const { low } of found.percentiles) expect(`${low}`).not.toContain("Infinity");
  expect(`${found.mean.high}`).toBe("Infinity");
});

test("percentiles of a value that spans decades are each within one", async () => {
  const found = await ask(RETRY, "R=? [ F s>1 ]", { prior: "p=loguniform(1e-12,1e-2),q=beta(2,2)" });
  for (const each of found.percentiles) {
    const [[low, high], value] = [ends(each), 1 + 10 ** (2 + each.percent / 10)];
    expect([low <= value, value <= high, high < 10 * low]).toEqual([true, true, true]);
  }
});

test.each(["beta(1e12,1)", "uniform(0.5,0.500000000000001)"])("%s, which is narrow for doubles, has a range", (q) => {
  const [{ low, high, estimate }] = dataOf(dataRequestOf({ prior: { q } })).parameters;
  expect([low.compare(estimate), estimate.compare(high)]).toEqual([-1, -1]);
});

test("a far tail outside the domain does not loosen the mean", async () => {
  const model = `dtmc const double p; const double q; module m s : [0..3];
    [] s=0 -> p:(s'=1) + q:(s'=2) + 1-p-q:(s'=3); [] s>0 -> true; endmodule`;
  const [low, high] = ends((await ask(model, "P=? [ F s=2 ]", { prior: "p=beta(2,50),q=beta(2,50)" })).mean);
  expect([low < 2 / 52, 2 / 52 < high, high < 1.03 * low]).toEqual([true, true, true]);
});

test("a value with no bounds on the whole space gets them on its parts", async () => {
  const found = await ask(RETRY, "R=? [ F s>1 ] * (q - 0.5)", { prior: FLAT });
  const [low, high] = ends(found.percentiles[2]);
  expect([low <= 0, 0 <= high, high - low < 1]).toEqual([true, true, true]);
});

test("a chance has the digits that a fine precision needs", async () => {
  const found = await ask(RETRY, "P>0.3 [ F s=2 ]", { prior: FLAT }, { precision: Rational.of(1, 1e8) });
  const [low, high] = ends(found);
  expect([low <= 0.7, 0.7 <= high, high - low <= 1e-8]).toEqual([true, true, true]);
});
