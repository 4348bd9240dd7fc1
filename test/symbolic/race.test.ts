import { describe, expect, test } from "vitest";
import { evaluate, F } from "../support/oracle.js";
import { folder, paramark } from "../support/run.js";

/** Forty coins are thrown in turn, and each is remembered: far too many states to list. */
const coins = (heads = "p", last = "") => `dtmc const double p;
  module m n : [0..40]; ${Array.from({ length: 40 }, (_, i) => `c${i} : bool;`).join(" ")}
  ${Array.from({ length: 40 }, (_, i) => `[throw] n=${i} -> ${heads}:(c${i}'=true)&(n'=n+1) + 1-${heads}:(n'=n+1);`).join("\n")}
  ${last} endmodule rewards "throws" [throw] true : 1; endrewards rewards "paid" [throw] c0 : 1; endrewards`;

describe.each(["1", "2"])("with %s threads, the diagrams overtake the listing", (threads) => {
  const run = (model, ...args) =>
    paramark(["m.prism", "--json", "--threads", threads, "--time-limit", "60", ...args], {
      cwd: folder({ "m.prism": model }),
    }).json();
  const asking = (...properties) => properties.flatMap((property) => ["--pf", property]);

  test("for functions, with the sizes, assumptions and warnings of the whole model", () => {
    const properties = [
      "P=? [ F n=40 & c3 & !c39 ]",
      'R{"paid"}=? [ F n=40 ]',
      'P=? [ F{"paid"}<=5 n=40 ]',
      "P=? [ X n=1 ]",
    ];
    const { results, warnings } = run(coins(), "--param", "p", ...asking(...properties));
    const at = ({ function: { expression } }) => evaluate(expression, { p: F(1, 3) }).toFraction();
    expect(results.map(at)).toEqual(["2/9", "13", "2/3", "1"]);
    expect(results[0]).toMatchObject({ assumptions: ["p > 0", "1-p > 0"], model: { states: 2 ** 41 - 1 } });
    expect(warnings).toMatchObject([{ code: "deadlock" }]);
  });

  test("and a fault of one property costs only that", () => {
    const { results } = run(coins(), "--const", "p=1/4", ...asking("P=? [ F mod(1,40-n)=7 ]", "P=? [ F n=40 & c7 ]"));
    expect(results).toMatchObject([
      { code: "model", message: expect.stringMatching(/positive divisor/) },
      { value: "1/4" },
    ]);
  });

  test("and find a fault of the model that listing would never come to", () => {
    const { results } = run(coins("p", "[] n=40 -> (n'=n+1);"), "--const", "p=1/4");
    expect(results).toMatchObject([{ code: "model", message: expect.stringMatching(/41/) }]);
  });

  test("also for a sample at which transitions vanish, and for irrational probabilities", () => {
    const [{ samples }] = run(coins(), "--param", "p", "--sample", "3", ...asking("P=? [ F n=40 & c7 ]")).results;
    expect(samples.map(({ value }) => value)).toEqual(["0", "1/2", "1"]);
    const [{ low, high }] = run(coins("pow(0.5,0.5)"), ...asking("P=? [ F n=40 & c7 & c8 & c9 ]")).results;
    expect([F(low).lt("0.353553391"), F(high).gt("0.35355339"), F(high).lt("0.35356")]).toEqual([true, true, true]);
  });
});

test("on one thread, an operation on diagrams that would never end does not hold up the listing", () => {
  // The product of two such variables has billions of leaves, and the listing a million states.
  const model = `dtmc module m x : [0..60000] init 1; y : [0..60000] init 1; n : [0..19];
    [] n<19 -> 1/2:(x'=mod(x*y+1,59999))&(n'=n+1) + 1/2:(y'=mod(3*x+7*y,59981))&(n'=n+1); [] n=19 -> true; endmodule`;
  const args = ["m.prism", "--json", "--threads", "1", "--time-limit", "60", "--pf", "P=? [ X y=1 ]; P=? [ F n=19 ]"];
  const { results } = paramark(args, { cwd: folder({ "m.prism": model }) }).json();
  expect(results.map(({ value }) => value)).toEqual(["1/2", "1"]);
});
