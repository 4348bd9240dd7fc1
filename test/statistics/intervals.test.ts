import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/base/random.js";
import { Rational } from "../../src/rational/rational.js";
import { guessedInterval, intervalOf } from "../../src/statistics/intervals.js";
import { atDepth } from "../support/seed.js";
import { binomialAtMost, poissonAtMost, R } from "./sums.js";

const { ZERO, ONE } = Rational;

const interval = (kind, events, exposure, tail) =>
  intervalOf({ kind, events: R(events), exposure: R(exposure) }, R(tail));

/** Each end leaves at most the tail, and would leave more a little further in. */
function expectExact(kind, events, exposure, tail) {
  const [low, high] = interval(kind, events, exposure, tail);
  const atMost = (k, x) =>
    kind === "count" ? binomialAtMost(BigInt(k), R(exposure).n, x) : poissonAtMost(BigInt(k), x.mul(R(exposure)));
  const step = (end) => R("2e-7").mul(high.sub(low).min(kind === "count" ? end.min(ONE.sub(end)) : end));
  const against = (chance) => chance.compare(R(tail));
  if (events === 0) expect(low).toEqual(ZERO);
  else expect([low, low.add(step(low))].map((x) => against(ONE.sub(atMost(events - 1, x))))).toEqual([-1, 1]);
  if (kind === "count" && events === exposure) expect(high).toEqual(ONE);
  else expect([high, high.sub(step(high))].map((x) => against(atMost(events, x)))).toEqual([-1, 1]);
}

const tails = fc.constantFrom("0.4999", "0.25", "0.025", "1/600", "1e-6", "1e-15");
const often = { numRuns: atDepth(500) };

test("the ends for a count are those of the binomial sums", () => {
  const others = fc.oneof(fc.integer({ min: 30, max: 1000 }), fc.constantFrom(1e6, 1e9, 1e15));
  const many = fc.tuple(fc.nat(60), others);
  const few = fc.tuple(fc.nat(6), fc.nat(3)).filter(([events, rest]) => events + rest > 0);
  const check = ([events, rest], tail) => expectExact("count", events, events + rest, tail);
  fc.assert(fc.property(fc.oneof(many, few), tails, check), often);
});

test("the ends for a rate are those of the Poisson sums", () => {
  const times = fc.constantFrom("1", "40000", "7/3", "1e-20", "1e30");
  const check = (events, time, tail) => expectExact("rate", events, time, tail);
  fc.assert(fc.property(fc.nat(300), times, tails, check), often);
});

test.each([
  ["count", 0, 1e9, "0.025"],
  ["count", 0, 1e9, "1e-15"],
  ["count", 1, 1, "0.025"],
  ["count", 1, 1e100, "1e-40"],
  ["rate", 0, 1, "1e-100"],
  ["rate", 5000, 1, "1e-15"],
])("a %s of %d in %d with tails of %s", expectExact);

test("ends next to 1 keep their distance from it", () => {
  const [low, high] = interval("count", 3, "1e30", "1e-15");
  const mirrored = interval("count", 10n ** 30n - 3n, "1e30", "1e-15").map((end) => ONE.sub(end));
  expect(mirrored[0].div(high).toNumber()).toBeCloseTo(1, 6);
  expect(mirrored[1].div(low).toNumber()).toBeCloseTo(1, 6);
});

test("huge counts have the normal interval", () => {
  const [low, high] = interval("count", "1e15", "2e15", "0.025").map((end) => end.sub(Rational.HALF).toNumber());
  const reach = 1.959963984540054 * Math.sqrt(1 / 4 / 2e15);
  expect(-low / reach).toBeCloseTo(1, 6);
  expect(high / reach).toBeCloseTo(1, 6);
});

test("the ends are short decimals", () => {
  // SciPy has 0.000619099931… and 0.008742023238….
  expect(interval("count", 3, 1000, "0.025")).toEqual([R("0.0006190999"), R("0.008742024")]);
});

test.each([
  ["count", 0.02, 100],
  ["count", 0.5, 17],
  ["count", 0.93, 60],
  ["rate", 0.3, 10],
  ["rate", 4, 25],
])("a %s with the true value %d is missed no more often than claimed on either side", (kind, truth, exposure) => {
  const random = seededRandom(7);
  const draw = () => {
    if (kind === "count") return Array.from({ length: exposure }, random).filter((u) => u < truth).length;
    let events = -1;
    for (let time = 0; time < exposure; time -= Math.log(1 - random()) / truth) events++;
    return events;
  };
  const outcomes = Array.from({ length: 10_000 }, draw);
  const intervals = new Map([...new Set(outcomes)].map((events) => [events, interval(kind, events, exposure, "0.1")]));
  const missed = (end, sign) =>
    outcomes.filter((events) => intervals.get(events)[end].compare(R(truth)) === sign).length / outcomes.length;
  expect(missed(0, 1)).toBeLessThan(0.1);
  expect(missed(1, -1)).toBeLessThan(0.1);
  expect(missed(0, 1) + missed(1, -1)).toBeGreaterThan(0.03);
});

test("guessed intervals take events that are not whole", () => {
  // With one trial to spare, the lower tail of beta(a, 1) is x^a. Twice gamma(1/2) is the square of a normal value.
  expect(guessedInterval("count", 2.5, 2.5, 0.025)).toEqual([expect.closeTo(0.025 ** (1 / 2.5), 11), 1]);
  expect(guessedInterval("count", 0, 7.5, 0.025)).toEqual([0, expect.closeTo(1 - 0.025 ** (1 / 7.5), 11)]);
  expect(guessedInterval("rate", 0.5, 4, 0.25)[0]).toBeCloseTo(0.31863936396437514 ** 2 / 2 / 4, 11);
  expect(guessedInterval("rate", 1e-12, 4, 0.025)).toEqual([0, expect.closeTo(Math.log(40) / 4, 9)]);
});

test("numbers past the limits are refused", () => {
  expect(() => interval("rate", "1e16", 1, "0.025")).toThrow("the number of observed events may be at most 1e15");
  expect(() => interval("count", 1, "1e101", "0.025")).toThrow("the number of trials may be at most 1e100");
  expect(() => interval("count", 1, 2, "1e-101")).toThrow("must be at least 1e-100");
});
