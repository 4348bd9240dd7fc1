import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/base/random.js";
import { Bracket } from "../../src/rational/bracket.js";
import { elementaryOn } from "../../src/rational/elementary.js";
import { Rational } from "../../src/rational/rational.js";
import { distributionOf } from "../../src/statistics/distributions.js";
import { NORMAL_95, normalQuantile } from "../../src/statistics/normal.js";
import { exp, exponentials, ln, lnOfRatio, Span } from "../../src/statistics/span.js";
import { atDepth } from "../support/seed.js";
import { poissonAtMost, R } from "./sums.js";

/** Computed with mpmath at 70 digits or more; those with large shapes by integrating the density. */
const REFERENCE = [
  ["beta(0.5,1000000000.5)", "1e-30", "3.568248232751573258142813e-11"],
  ["beta(0.5,1000000000.5)", "4e-10", "0.6289066305849365005928116"],
  ["beta(0.5,1000000000.5)", "2e-8", "0.9999999997460371943586869"],
  ["beta(1000000000.5,0.5)", "0.99999997", "9.485733161252604873298992e-15"],
  ["beta(1000000000.5,0.5)", "0.9999999999", "0.6547208459701467616381966"],
  ["beta(0.001,0.002)", "1e-900", "0.08392863629609944564728752"],
  ["beta(0.001,0.002)", "0.5", "0.6666672128812938438591238"],
  ["beta(0.001,0.002)", "0.999999", "0.6757498603556684254837141"],
  ["beta(1e-6,1e100)", "1e-5000", "0.9887813143660141419576098"],
  ["beta(1e-6,1e100)", "1e-100", "0.9999997806158411294907579"],
  ["beta(5e5,5e5)", "0.497", "9.862687050803935765930603e-10"],
  ["beta(5e5,5e5)", "0.5001", "0.5792596906690559527418984"],
  ["beta(1e12,3e12)", "0.25", "0.5000000767764776602997945"],
  ["beta(1e12,3e12)", "0.2500004", "0.96766412262483655448618"],
  ["beta(1e15,2e15)", "1/3", "0.500000001716774231214176"],
  ["gamma(0.3,7)", "1e-40", "1.997602785137819211378313e-12"],
  ["gamma(0.3,7)", "0.1", "0.8668625855062952408861467"],
  ["gamma(0.3,7)", "0.12", "0.8929838158647512475589883"],
  ["gamma(0.3,7)", "4", "0.9999999999999780988282846"],
  ["gamma(0.001,0.001)", "1e-400", "0.3955945725457734847447123"],
  ["gamma(0.001,0.001)", "1", "0.9936876467088602902065586"],
  ["gamma(0.001,0.001)", "600", "0.9995453245780525270054207"],
  ["gamma(11.5,1)", "11.5", "0.5392291094477081706569253"],
  ["gamma(11.5,1)", "12", "0.5961915555401914340866674"],
  ["gamma(1e12,1e3)", "999995000", "0.0000002866396783250203717969208"],
  ["gamma(1e12,1e3)", "1e9", "0.5000001329807601338116314"],
  ["gamma(1e12,1e3)", "1000000001", "0.5003990751944716920940825"],
  ["lognormal(5e-5,3)", "1e-6", "2.35479841805131236304178e-9"],
  ["lognormal(5e-5,3)", "5e-5", "0.5"],
  ["lognormal(5e-5,3)", "5.0000000000000000000001e-5", "0.5000000000000000000000119"],
  ["lognormal(5e-5,3)", "6e-5", "0.6075632882147988468947346"],
  ["lognormal(5e-5,3)", "0.003", "0.99999999956086643972993"],
  ["lognormal(2,1.00000000000000000001)", "2.00000000000000000001", "0.7945829880014479532835377"],
  ["lognormal(1,1e100)", "1e-350", "4.281407509060513693110225e-9"],
  ["loguniform(1e-100,1e100)", "3", "0.5023856062735983121864751"],
  ["loguniform(1,1.000000000000000000003)", "1.000000000000000000001", "0.3333333333333333333336667"],
  ["uniform(-1,2)", "0", "0.3333333333333333333333333"],
];

const { ONE } = Rational;

function named(text) {
  const [family, ...numbers] = text.split(/[(,)]/, 3);
  return distributionOf({ family, numbers: numbers.map(R) });
}

function expectHeld([low, high], value, width = 1e-11) {
  expect(Rational.fromDouble(low).compare(value), `${low} is a lower bound`).toBeLessThanOrEqual(0);
  expect(Rational.fromDouble(high).compare(value), `${high} is an upper bound`).toBeGreaterThanOrEqual(0);
  expect(high - low).toBeLessThanOrEqual(width);
}

const upTo = (max) => fc.integer({ min: 1, max });
const often = { numRuns: atDepth(1000) };

describe("exp and ln on doubles", () => {
  const exactly = (name, x) => elementaryOn(name, new Bracket(x), 400).middle;
  const expectTight = ({ low, high }, value) => expectHeld([low, high], value, 1e-11 * Math.abs(value.toNumber()));

  test("keep their digits near zero and far from it", () => {
    const sizes = fc.tuple(fc.integer({ min: -650_000, max: 650_000 }), fc.constantFrom(1e3, 1e5, 1e6, 1e30));
    const check = ([digits, scale]) => {
      fc.pre(digits !== 0);
      const s = Rational.fromDouble(digits / scale);
      const power = exactly("exp", s);
      const found = exponentials(Span.of(s));
      expectTight(found.power, power);
      expectTight(found.rise, power.sub(ONE));
      expectTight(found.curve, power.sub(ONE).sub(s));
      expectTight(lnOfRatio(power, ONE), s);
      const { low, high } = ln(Span.of(power));
      expectHeld([low, high], s);
    };
    fc.assert(fc.property(sizes, check), often);
  });

  test.each([-1e4, -745.2, -710, -709, 709.7, 709.9, 1e4])("hold e^%d, at or past the end of the doubles", (s) => {
    const { low, high } = exp(new Span(s));
    expectHeld([low, high], exactly("exp", Rational.fromDouble(s)), Infinity);
  });

  test("know nothing of what is no number", () => {
    expect(exp(new Span(NaN))).toEqual(new Span(0, Infinity));
    expect(ln(new Span(0, 1))).toEqual(new Span(-Infinity, Infinity));
    expect(new Span(NaN).asChance()).toEqual(new Span(0, 1));
  });
});

describe("the chance of a value below x", () => {
  test.each(REFERENCE)("of %s at %s", (belief, x, chance) => {
    expectHeld(named(belief).below(R(x)), R(chance), /e1[25],/.test(belief) ? 3e-10 : 1e-11);
  });

  test("of beta(a, b) with a whole b is x^a times a finite sum, and mirrors that of beta(b, a)", () => {
    const check = (p, q, b, percent) => {
      const [a, root] = [Rational.of(p, q), Rational.of(percent, 100)];
      const x = root.pow(BigInt(q));
      let [sum, term] = [Rational.ZERO, root.pow(BigInt(p))];
      for (let j = 0; j < b; j++) {
        sum = sum.add(term);
        term = term.mul(a.add(R(j)).div(R(j + 1))).mul(ONE.sub(x));
      }
      expectHeld(named(`beta(${p}/${q},${b})`).below(x), sum);
      expectHeld(named(`beta(${b},${p}/${q})`).below(ONE.sub(x)), ONE.sub(sum));
    };
    fc.assert(fc.property(fc.oneof(upTo(5), upTo(200)), upTo(20), upTo(25), upTo(99), check), often);
  });

  test("of a gamma distribution with a whole shape is a Poisson sum", () => {
    const check = (shape, percent) => {
      const mean = Rational.of(shape * percent, 100);
      const chance = ONE.sub(poissonAtMost(BigInt(shape - 1), mean));
      expectHeld(named(`gamma(${shape},3)`).below(mean.div(R(3))), chance);
    };
    fc.assert(fc.property(fc.oneof(upTo(15), upTo(200)), upTo(300), check), often);
  });

  test("is 95% at the median times the factor of a lognormal distribution", () => {
    expectHeld([NORMAL_95.low, NORMAL_95.high], R("1.644853626951472714863848907991632"));
    expectHeld(named("lognormal(5e-5,3)").below(R("15e-5")), R("0.95"));
    expectHeld(named("lognormal(5e-5,3)").below(R("5e-5/3")), R("0.05"));
  });

  test.each(["gamma(0.3,1e100)", "gamma(1e15,1e-100)", "lognormal(1,1.000000001)", "beta(1e15,1e100)", "beta(3,0.5)"])(
    "of %s is never rounded to 0 or 1 inside the support, and is exact outside",
    (belief) => {
      const { below, support } = named(belief);
      const tiny = R("1e-5000");
      const [first, last] = [tiny, support[1].isFinite ? ONE.sub(tiny) : tiny.inverse()].map(below);
      expect(first).toEqual([0, expect.toSatisfy((high) => high > 0 && high < 1e-200)]);
      expect(last).toEqual([expect.toSatisfy((low) => low < 1 && low > 1 - 1e-15), 1]);
      expect([R(-1), ...support].flatMap(below)).toEqual([0, 0, 0, 0, 1, 1]);
    },
  );
});

const BELIEFS = [
  "uniform(0,3)",
  "loguniform(1e-6,10)",
  "beta(0.5,1000000000.5)",
  "beta(0.2,3)",
  "beta(49,2)",
  "beta(5e5,5e5)",
  "gamma(0.3,7)",
  "gamma(1,1)",
  "gamma(1e10,2)",
  "lognormal(5e-5,3)",
];

test.each(BELIEFS)("the quantiles of %s have their shares below them", (belief) => {
  const { below, quantile, support } = named(belief);
  for (const share of [1e-9, 1e-4, 0.05, 0.5, 0.7, 0.9999, 1 - 1e-9]) {
    const [low] = below(Rational.fromDouble(quantile(share)));
    expect(Math.abs(low - share)).toBeLessThan(1e-9 * Math.min(share, 1 - share) + 2e-15);
  }
  expect(quantile(0)).toBe(support[0].toNumber());
  expect(1 / quantile(1)).toBeCloseTo(1 / support[1].toNumber(), 12);
});

test("normal quantiles are those of the tables", () => {
  expect(normalQuantile(0.5)).toBe(0);
  expect(normalQuantile(0.975)).toBeCloseTo(1.959963984540054, 11);
  expect(normalQuantile(1e-9)).toBeCloseTo(-5.997807015007687, 11);
});

test.each([...BELIEFS, "beta(0.01,0.3)", "gamma(0.01,1)", "gamma(1e15,1)"])("draws of %s follow it", (belief) => {
  const { below, sampler } = named(belief);
  const draws = Float64Array.from({ length: 100_000 }, sampler(seededRandom(1))).sort();
  for (const share of [0.002, 0.02, 0.2, 0.4, 0.6, 0.8, 0.98, 0.998]) {
    const [chance] = below(Rational.fromDouble(draws[share * draws.length]));
    expect(Math.abs(chance - share)).toBeLessThan(4 * Math.sqrt((share * (1 - share)) / draws.length));
  }
});

test("draws are numbers even where both gamma values of a beta value underflow", () => {
  const draws = Array.from({ length: 10_000 }, named("beta(1e-6,3e-6)").sampler(seededRandom(1)));
  expect(draws.reduce((sum, x) => sum + x) / draws.length).toBeCloseTo(1 / 4, 1);
});

test.each([
  ["beta(2e15,2e15)", "the smaller shape of a beta distribution may be at most 1e15"],
  ["gamma(1e-7,1)", "the shape of a gamma distribution must be at least 1e-6"],
  ["lognormal(1e400,2)", "the median of a lognormal distribution may be at most 1e100"],
  ["uniform(0,1e-400)", "the length of a uniform distribution must be at least 1e-100"],
])("%s is refused", (belief, message) => {
  expect(() => named(belief)).toThrow(message);
});
