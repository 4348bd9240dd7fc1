import fc from "fast-check";
import { expect, test } from "vitest";
import { factorise, formatFactored } from "../../src/polynomial/factorise.js";
import { Polynomial } from "../../src/polynomial/polynomial.js";
import { RationalFunction } from "../../src/polynomial/rational-function.js";
import { rootsBetween } from "../../src/polynomial/roots/algebraic.js";
import { Rational } from "../../src/rational/rational.js";
import { evaluate, F, show } from "../support/oracle.js";

const [x, y, z] = [0, 1, 2].map((index) => Polynomial.variable(index));
const number = (value) => Polynomial.constant(BigInt(value));
const productOf = (factors) => factors.reduce((all, factor) => all.mul(factor), Polynomial.ONE);
const rootsOf = (polynomial) =>
  rootsBetween(polynomial, Rational.of(-3), Rational.of(3), () => {}).sort((a, b) => a.compare(b));

/** Each factor comes with its real roots: d*x - n, or d*x^2 - n with a prime n that does not divide d. */
const linear = fc
  .tuple(fc.integer({ min: -3000, max: 3000 }), fc.integer({ min: 1, max: 1000 }))
  .map(([n, d]) => ({ factor: x.scale(BigInt(d)).sub(number(n)), roots: [n / d], isFraction: true }));
const quadratic = fc.tuple(fc.constantFrom(-7, 11, 13, 1009), fc.constantFrom(1, 2, 5, 1000)).map(([n, d]) => ({
  factor: x.pow(2).scale(BigInt(d)).sub(number(n)),
  roots: n > 0 ? [-Math.sqrt(n / d), Math.sqrt(n / d)] : [],
}));
const factors = fc.array(fc.oneof(linear, quadratic), { minLength: 1, maxLength: 7 });

test("the roots of a product are those of its factors, once each, and the rational ones are exact", () => {
  fc.assert(
    fc.property(factors, fc.nat(2), (parts, repeated) => {
      const polynomial = productOf([...parts, ...parts.slice(0, repeated)].map(({ factor }) => factor));
      const expected = [...new Set(parts.flatMap(({ roots }) => roots))].filter((root) => Math.abs(root) < 3);
      const fractions = parts.flatMap(({ roots, isFraction }) => (isFraction ? roots : []));
      const found = rootsOf(polynomial);
      expect(found).toHaveLength(expected.length);
      expected
        .sort((a, b) => a - b)
        .forEach((root, i) => {
          found[i].narrow(Rational.of(1, 10 ** 12));
          expect([found[i].low.equals(found[i].high), found[i].signOf(polynomial)]).toEqual([
            fractions.includes(root),
            0,
          ]);
          expect(found[i].low.toNumber()).toBeCloseTo(root, 10);
        });
    }),
  );
});

test("roots of different polynomials compare, and take signs, as their doubles do", () => {
  fc.assert(
    fc.property(factors, factors, (first, second) => {
      const [a, b] = [first, second].map((parts) => productOf(parts.map(({ factor }) => factor)));
      const doublesOf = (parts) =>
        [...new Set(parts.flatMap(({ roots }) => roots))].filter((root) => Math.abs(root) < 3).sort((p, q) => p - q);
      const [left, right] = [doublesOf(first), doublesOf(second)];
      rootsOf(a).forEach((root, i) => {
        rootsOf(b).forEach((other, k) => expect(root.compare(other)).toBe(Math.sign(left[i] - right[k])));
        const sign = right.includes(left[i]) ? 0 : b.evaluate([Rational.fromDouble(left[i])]).sign;
        expect(root.signOf(b)).toBe(sign);
      });
    }),
  );
});

test("roots that are 1e-40 apart are told apart", () => {
  const near = (offset) =>
    x
      .pow(2)
      .scale(10n ** 40n)
      .sub(number(2n * 10n ** 40n + offset));
  const [, , first, second] = rootsOf(near(0n).mul(near(1n)));
  expect([first.compare(second), first.signOf(near(1n)), second.signOf(near(0n))]).toEqual([-1, -1, 1]);
});

const POOL = [
  x,
  y,
  number(1).sub(x),
  x.sub(y),
  number(1).sub(x).sub(y),
  x.mul(y).sub(number(2)),
  z.mul(x).add(y.pow(2)),
  x.scale(7n).sub(number(3)),
];

test("factors of degree 1 in some variable are all found, and the text has the function's values", () => {
  const powers = fc.array(fc.integer({ min: -1, max: 2 }), { minLength: POOL.length, maxLength: POOL.length });
  fc.assert(
    fc.property(powers, fc.constantFrom(1, -1, -6), (drawn, scale) => {
      fc.pre(drawn.reduce((sum, power) => sum + Math.abs(power), 0) <= 7);
      const side = (sign) => productOf(POOL.map((factor, k) => factor.pow(Math.max(0, sign * drawn[k]))));
      const value = RationalFunction.of(side(1).scale(BigInt(scale)), side(-1));
      const factored = factorise(value);
      expect(factored.powers.map(([, power]) => power).sort()).toEqual(drawn.filter(Boolean).sort());
      const text = formatFactored(factored, ["x", "y", "z"]);
      const point = ["2/7", "5/3", "11/13"];
      expect(text).not.toMatch(/(^|\()-[a-z]\^/);
      expect(show(evaluate(text, { x: F(point[0]), y: F(point[1]), z: F(point[2]) }))).toBe(
        `${value.evaluate(point.map((each) => Rational.parse(each)))}`,
      );
    }),
  );
});
