/** Implicit steps, at points and over boxes, against a matrix exponential and closed forms. */

import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { giveUp } from "../../../src/base/allowance.js";
import { boundingOf } from "../../../src/check/boxes/bounding.js";
import { FitPlanner } from "../../../src/check/enclosure/fit-planner.js";
import { Fits } from "../../../src/check/enclosure/fits.js";
import { StiffLifting } from "../../../src/check/enclosure/stiff-lifting.js";
import { TimedBoxes } from "../../../src/check/enclosure/timed-boxes.js";
import { tracerFor } from "../../../src/check/question.js";
import { filled } from "../../../src/engine/doubles/bounds.js";
import { BASIS_ERROR, Laguerre } from "../../../src/engine/implicit/laguerre.js";
import { Stepper } from "../../../src/engine/implicit/stepper.js";
import { Rational } from "../../../src/rational/rational.js";
import { BEST_BOUNDS } from "../../../src/regions/provers/prover.js";
import { chainText, holds, isNarrow, randomChains, ratesOf, timedQuantities } from "../../support/exponential.js";
import { evaluate, F } from "../../support/oracle.js";
import { result } from "../../support/run.js";
import { atDepth } from "../../support/seed.js";

/** The bounds on each box of a way down, in which each number picks an axis and a half, with some of the box's points. */
async function boundsOnWay(model, property, parameters, way) {
  const found = [];
  const analyse = async (question) => {
    const { domain, term } = question;
    const prover = await boundingOf(tracerFor(question), domain, term, Rational.ZERO);
    const { names } = domain.space;
    let box = domain.space.whole();
    for (const turn of [...way, 0]) {
      const [[low, high]] = await prover.enclose([box], BEST_BOUNDS);
      const points = [
        [0, 0],
        [1, 0],
        [0, 1],
        [1, 1],
        [1 / 2, 1 / 2],
        [3 / 16, 1],
        [13 / 16, 5 / 16],
      ].map((shares) =>
        Object.fromEntries(box.point((axis) => shares[axis]).map((x, axis) => [names[axis], F(x.n, x.d)])),
      );
      found.push({ low, high, points });
      box = box.halves((turn >> 1) % names.length)[turn & 1];
    }
    return { kind: "boolean", value: true };
  };
  expect((await result(model, property, { parameters, analyse })).message).toBeUndefined();
  return found;
}

const exactly = (double) => F(Rational.fromDouble(double).toString());
const STIFF = [
  "p",
  "3*q",
  "1000*p",
  "1000*(1-p)",
  "q/1000",
  "p*q/10000",
  "1/q",
  "100000*p/(p+q)",
  "1",
  "1/100000",
  "20000",
  "p+q/10",
  "2000-1000*p+q",
];

afterEach(() => vi.restoreAllMocks());

function useOnlyLifting() {
  vi.spyOn(TimedBoxes.prototype, "boundsOn").mockImplementation(function (timed, box) {
    return this.stiff.boundsOn(timed, box, 0, false);
  });
}

/** The steps then give up. */
function useOnlyEnds() {
  useOnlyLifting();
  vi.spyOn(Stepper.prototype, "carryBack").mockImplementation(giveUp);
}

test("where the steps give up, one end of all rates gives bounds that hold and close in", async () => {
  useOnlyEnds();
  const rates = ["p", "3*q", "1-p", "p*q", "p+q/10", "1", "20000"];
  await fc.assert(
    fc.asyncProperty(randomChains(rates, [2, 4]), fc.nat(8), async (chain, which) => {
      const { text, valuesAt } = timedQuantities(chain, ["1/10", "1/3"])[which];
      const boxes = await boundsOnWay(chainText(chain), text("=?"), "p=0:1,q=0:1/2", [1, 3, 0, 2, 0, 2, 0, 2, 0, 2]);
      for (const { low, high, points } of [boxes[0], boxes[2], boxes[10]])
        for (const point of points) {
          const [value] = valuesAt(ratesOf(chain, (rate) => evaluate(rate, point)));
          expect(holds({ low: exactly(low), high: exactly(high) }, value)).toBe(true);
        }
      expect(boxes[10].high).toBeLessThan(2 * boxes[10].low + 1e-9);
    }),
    { numRuns: atDepth(20) },
  );
});

const METHODS = [
  ["fits", () => {}, { slack: 0.01, excess: 3, share: 0.8 }],
  ["the worst rates", useOnlyLifting, { slack: 0.1, excess: 10, share: 0.6 }],
];

test.each(METHODS)(
  "on stiff chains, bounds by %s hold inside a box and on its faces, and close in",
  async (_, use, { excess, share }) => {
    use();
    let [varied, tight] = [0, 0];
    const ways = fc
      .array(fc.nat(1), { minLength: 8, maxLength: 8 })
      .map((halves) => halves.map((half, i) => 2 * i + half));
    await fc.assert(
      fc.asyncProperty(randomChains(STIFF, [2, 4]), fc.nat(8), ways, async (chain, which, way) => {
        const { text, valuesAt } = timedQuantities(chain, ["30", "5000"])[which];
        const boxes = await boundsOnWay(chainText(chain), text("=?"), "p=0.1:0.9,q=0.05:2", way);
        for (const { low, high, points } of [boxes[0], boxes[3], boxes[8]]) {
          const values = points.map((point) => valuesAt(ratesOf(chain, (rate) => evaluate(rate, point)))[0]);
          for (const value of values) expect(holds({ low: exactly(low), high: exactly(high) }, value)).toBe(true);
          const spread = Math.max(...values.map(Number)) - Math.min(...values.map(Number));
          if (points !== boxes[8].points || !(spread > 1e-6 * high)) continue;
          varied++;
          tight += Number(high - low < excess * spread);
        }
      }),
      { numRuns: atDepth(60) },
    );
    expect([varied >= atDepth(10), tight >= share * varied]).toEqual([true, true]);
  },
);

test.each(METHODS)("a narrow peak inside a box is within the bounds by %s", async (_, use, { slack }) => {
  use();
  // A fast loop makes the chain stiff. The way out has its greatest rate, 1/1000, at p=0.37, and half of that 0.003 away.
  const model = `ctmc const double p; module m s : [0..2];
    [] s<2 -> 100000:(s'=1-s) + 1/(1000+100000000*(p-0.37)^2):(s'=2); [] s=2 -> true; endmodule`;
  const peak = 1 - Math.exp(-2);
  const boxes = await boundsOnWay(model, "P=? [ F<=2000 s=2 ]", "p=0:1", [..."010111101011100001"].map(Number));
  for (const { high, points } of boxes)
    expect([points[0].p.lt("0.37"), points[1].p.gt("0.37"), high >= peak]).toEqual([true, true, true]);
  expect(boxes.at(-1).high).toBeLessThan(peak + slack);
});

test("rates that move together take the same end, so a monotone value is bounded by its corners", async () => {
  // A part is struck at the rate a, and a hundredth of the strikes break it. Unless it is mended at the rate b, it is then lost.
  const model = `ctmc const double a; const double b; module m s : [0..2]; t : bool;
    [] s=0 -> a/100:(s'=1); [] s=1 -> 0.9*b:(s'=0) + 0.1*b+a/1000:(s'=2); [] true -> 5000:(t'=!t); endmodule`;
  useOnlyLifting();
  const [{ low, high }] = await boundsOnWay(model, "P=? [ F<=100000 s=2 ]", "a=0.001:0.01,b=1:100", []);
  // Mending takes next to no time.
  const [least, most] = [0.001, 0.01].map((a) => -Math.expm1(-100 * a));
  expect([low < least, low > 0.97 * least, high > 0.999 * most, high < 1.03 * most]).toEqual([true, true, true, true]);
});

test("a map that sketches steer has only proven verdicts", async () => {
  const model = `ctmc const double a; const double b; const double c; module m s : [0..2]; t : bool;
    [] s=0 -> a:(s'=1); [] s=1 -> b:(s'=0) + c:(s'=2); [] true -> 5000:(t'=!t); endmodule`;
  const chanceAt = ([a, b, c]) => {
    const fast = (a + b + c + Math.sqrt((a + b + c) ** 2 - 4 * a * c)) / 2;
    const slow = (a * c) / fast;
    return 1 - (fast * Math.exp(-slow * 1000) - slow * Math.exp(-fast * 1000)) / (fast - slow);
  };
  vi.spyOn(Fits.prototype, "areCostly").mockReturnValue(true);
  const { planFor } = FitPlanner.prototype;
  vi.spyOn(FitPlanner.prototype, "planFor").mockImplementation(function (box) {
    return box.origin ? undefined : planFor.call(this, box);
  });
  const sketches = vi.spyOn(StiffLifting.prototype, "sketchOn");
  const { regions } = await result(model, "P<0.01 [ F<=1000 s=2 ]", {
    parameters: "a=0.00001:0.01,b=0.01:10,c=0.001:0.1",
    precision: Rational.of(1, 5),
  });
  const decided = regions.filter(({ status }) => status !== "unknown");
  for (const { status, box } of decided)
    for (const corner of [
      [0, 1, 0],
      [1, 0, 1],
    ])
      expect(`${chanceAt(["a", "b", "c"].map((name, i) => Number(F(box[name][corner[i]])))) < 0.01}`).toBe(status);
  expect([new Set(decided.map(({ status }) => status)).size, sketches.mock.calls.length > 20]).toEqual([2, true]);
});

test("a peak that falls between the nodes of a fit is not missed", async () => {
  // Exactly 150 of the slow events by the time 1000, beside a fast loop. The chance of that is greatest at a=0.15.
  const model = `ctmc const double a; module m n : [0..151]; b : bool;
    [] n<151 -> a:(n'=n+1); [] true -> 1000:(b'=!b); endmodule`;
  const peak = Array.from({ length: 150 }, (_, k) => 150 / (k + 1)).reduce((all, ratio) => all * ratio, Math.exp(-150));
  const boxes = await boundsOnWay(model, "P=? [ F=1000 n=150 ]", "a=0.01:1", [0, 0, 1, 0, 0, 1]);
  for (const { high, points } of boxes.slice(0, 6))
    expect([points[0].a.lt("0.15"), points[1].a.gt("0.15"), high >= peak]).toEqual([true, true, true]);
});

/** At least 20 slow events, beside a loop at the rate f. */
const counter = (f) => `ctmc const double a; module m n : [0..20]; b : bool;
  [] n<20 -> a:(n'=n+1); [] true -> ${f}:(b'=!b); endmodule`;

function chanceOf20(mean) {
  let [sum, term] = [0, Math.exp(-mean)];
  for (let k = 1; k < 40; k++) sum += (term *= mean / k) * Number(k >= 20);
  return sum;
}

test.each(["10000", "10000000"])(
  "the bounds on an event that takes many rare steps close in, beside a rate of %s",
  async (f) => {
    // The last box is from 1/2 to 1/2 + 1/256.
    const { low, high } = (await boundsOnWay(counter(f), "P=? [ F<=1 n=20 ]", "a=0:1", [1, 0, 0, 0, 0, 0, 0, 0])).at(
      -1,
    );
    const [least, most] = [chanceOf20(1 / 2), chanceOf20(1 / 2 + 1 / 256)];
    expect([low > least / 2, low <= least, high >= most, high < 2 * most]).toEqual([true, true, true, true]);
  },
);

test("a chain that is stiff for one time is still uniformised for a shorter one", async () => {
  // The first term is 0. The surplus of the loop is too large for one end of all rates to help.
  const property = "min(0, P=? [ F<=100000 n=20 ]) + P=? [ F<=1 n=20 ]";
  const { low, high } = (await boundsOnWay(counter("10000*a"), property, "a=0.5:0.51", [0])).at(-1);
  const [least, most] = [chanceOf20(0.5), chanceOf20(0.505)];
  expect([low > least / 2, low <= least, high >= most, high < 2 * most]).toEqual([true, true, true, true]);
});

test.each(["log(P=? [ F<=1 n=1 ], 10) < -1", "log(P=? [ F<=1 n=1 ] + (c - c) / 1000, 10) < -1"])(
  "a sketch that takes an event for impossible neither fails nor holds up %s",
  async (property) => {
    vi.spyOn(Fits.prototype, "areCostly").mockReturnValue(true);
    vi.spyOn(FitPlanner.prototype, "planFor").mockReturnValue(undefined);
    vi.spyOn(TimedBoxes.prototype, "isEmpty", "get").mockReturnValue(false);
    const zeros = ({ matrix }) => Promise.resolve(filled(matrix.stateCount, 0));
    const sketches = vi.spyOn(StiffLifting.prototype, "sketchOn").mockImplementation(zeros);
    const model = `ctmc const double a; const double c; const double d; module m n : [0..1]; b : bool;
      [] n=0 -> a+c+d:(n'=1); [] true -> 10000000:(b'=!b); endmodule`;
    const parameters = "a=0.01:0.2,c=0.001:0.002,d=0.001:0.002";
    const { regions } = await result(model, property, { parameters, precision: Rational.of(1, 5), steps: 5e8 });
    // The chance is 1/10 where a + c + d is 0.10536.
    const ends = (wanted, end) =>
      regions.filter(({ status }) => status === wanted).map(({ box }) => Number(F(box.a[end])));
    const [last, first] = [Math.max(...ends("true", 1)), Math.min(...ends("false", 0))];
    expect([last > 0.05, last < 0.1034, first > 0.1013, first < 0.16]).toEqual([true, true, true, true]);
    expect(sketches).toHaveBeenCalled();
  },
);

test("bounds that meet their own rounding still give one clean end", async () => {
  // The value is c/e.
  const model = `ctmc const double c; module m n : [0..1]; b : bool;
    [] n=0 -> 1:(n'=1); [] true -> 3000:(b'=!b); endmodule rewards n=0 : c; endrewards`;
  const { intervals } = await result(model, "R<0.5 [ I=1 ]", { parameters: "c=0:2" });
  expect(intervals.map(({ status }) => status)).toEqual(["true", "false"]);
  const { low, high } = intervals[0].to;
  expect([F(low).lt("1.35914091422953"), F(high).gt("1.35914091422952")]).toEqual([true, true]);
});

test("a stiff chain may have thousands of states", async () => {
  // Twelve parts fail and are repaired, each by itself and at rates of its own.
  const parts = Array.from({ length: 12 }, (_, i) => ({ fails: (i + 1) / 1e5, mends: 10 ** (i % 5) / 1e4 }));
  const model = `ctmc ${parts.map(({ fails, mends }, i) => `module m${i} d${i} : bool; [] !d${i} -> ${fails}:(d${i}'=true); [] d${i} -> ${1000 * mends}:(d${i}'=false); endmodule`).join("\n")}`;
  const down = ({ fails, mends }) => (fails / (fails + 1000 * mends)) * -Math.expm1(-(fails + 1000 * mends) * 1e6);
  const found = await result(model, `P=? [ F=1000000 ${parts.map((_, i) => `d${i}`).join("|")} ]`, {
    engine: "explicit",
  });
  const wanted = -Math.expm1(parts.reduce((sum, part) => sum + Math.log1p(-down(part)), 0));
  expect([
    F(found.low).lte(exactly(wanted * (1 + 1e-13))),
    F(found.high).gte(exactly(wanted * (1 - 1e-13))),
    isNarrow(found),
  ]).toEqual([true, true, true]);
});

test.each([6, 13, 24])("the tables of a step of degree %i agree with the polynomials' explicit sums", (degree) => {
  const { end, factors, peaks, factorPeaks, inBasis } = new Laguerre(degree);
  const laguerre = (n, x) => {
    let [sum, term] = [F(n < 0 ? 0 : 1), F(1)];
    for (let k = 1; k <= n; k++) sum = sum.add((term = term.mul(x).mul(k - n - 1, k * k)));
    return sum;
  };
  for (let i = 0; i <= 20; i += 4) {
    const x = exactly(end).mul(i, 20);
    for (let k = 0; k <= degree; k++) {
      const [value, factor] = [laguerre(k, x), laguerre(k, x).sub(laguerre(k - 1, x))].map((each) =>
        Rational.of(each.s * each.n, each.d).toNumber(),
      );
      const summed = inBasis[k].reduce((sum, c, j) => sum + c * Math.cos(j * Math.acos(i / 10 - 1)), 0);
      expect([Math.abs(value) <= peaks[k], Math.abs(factor) <= factorPeaks[k]]).toEqual([true, true]);
      expect(Math.abs(summed - factor)).toBeLessThan(BASIS_ERROR / 100);
      if (i === 20) expect(factors[k]).toBe(factor);
    }
  }
});
