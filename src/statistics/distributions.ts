/** The distribution that a belief names. */

import { logarithmOf } from "../rational/decimals.js";
import { Rational } from "../rational/rational.js";
import type { Belief, Distribution } from "./knowledge.js";
import { requireWithin } from "./limits.js";
import { NORMAL_95, normalBelow, normalQuantile } from "./normal.js";
import { betaSampler, gammaSampler, normalSampler } from "./samplers.js";
import { lnOfRatio, Span } from "./span.js";
import { ExactTails } from "./tails.js";

interface Family extends Omit<Distribution, "below"> {
  /** For an x strictly inside the support. */
  readonly inside: (x: Rational) => Span;
}

const POSITIVE = [Rational.ZERO, Rational.INFINITY] as const;

const byQuantile = (quantile: (share: number) => number): Pick<Family, "quantile" | "sampler"> => ({
  quantile,
  sampler: (random) => () => quantile(random()),
});

function uniform(low: Rational, high: Rational): Family {
  const length = high.sub(low);
  requireWithin("size", "the length of a uniform distribution", length);
  requireWithin("size", "the size of the ends of a uniform distribution", low.abs().max(high.abs()));
  const [from, to, width] = [low, high, length].map((value) => value.toNumber());
  return {
    support: [low, high],
    inside: (x) => Span.of(x.sub(low).div(length)),
    ...byQuantile((share) => (share < 1 / 2 ? from + share * width : to - (1 - share) * width)),
  };
}

function loguniform(low: Rational, high: Rational): Family {
  for (const end of [low, high]) requireWithin("size", "an end of a loguniform distribution", end);
  requireWithin("size", "the length of a loguniform distribution", high.sub(low));
  const length = lnOfRatio(high, low);
  const [from, to, width] = [low.toNumber(), high.toNumber(), logarithmOf(high.div(low))];
  return {
    support: [low, high],
    inside: (x) => lnOfRatio(x, low).div(length),
    ...byQuantile((share) => Math.min(to, from * Math.exp(share * width))),
  };
}

function beta(a: Rational, b: Rational): Family {
  requireWithin("shape", "the smaller shape of a beta distribution", a.min(b));
  requireWithin("size", "the larger shape of a beta distribution", a.max(b));
  const tails = new ExactTails(a, b);
  return {
    support: [Rational.ZERO, Rational.ONE],
    inside: (x) => tails.chanceAt("lower", x),
    quantile: (share) => tails.valueAt(tails.guess("lower", share)),
    sampler: (random) => betaSampler(a.toNumber(), b.toNumber(), random),
  };
}

function gamma(shape: Rational, rate: Rational): Family {
  requireWithin("shape", "the shape of a gamma distribution", shape);
  requireWithin("size", "the rate of a gamma distribution", rate);
  const tails = new ExactTails(shape);
  return {
    support: POSITIVE,
    inside: (x) => tails.chanceAt("lower", x.mul(rate)),
    quantile: (share) => tails.valueAt(tails.guess("lower", share)) / rate.toNumber(),
    sampler: (random) => gammaSampler(shape.toNumber(), rate.toNumber(), random),
  };
}

function lognormal(median: Rational, factor: Rational): Family {
  requireWithin("size", "the median of a lognormal distribution", median);
  requireWithin("size", "the factor of a lognormal distribution, less 1,", factor.sub(Rational.ONE));
  const sigma = lnOfRatio(factor, Rational.ONE).div(NORMAL_95);
  const [centre, spread] = [median.toNumber(), sigma.middle];
  const valueAt = (z: number): number => centre * Math.exp(spread * z);
  return {
    support: POSITIVE,
    inside: (x) => normalBelow(lnOfRatio(x, median).div(sigma)),
    quantile: (share) => valueAt(normalQuantile(share)),
    sampler(random) {
      const normal = normalSampler(random);
      return () => valueAt(normal());
    },
  };
}

const MAKERS = { uniform, loguniform, beta, gamma, lognormal };

export function distributionOf({ family, numbers }: Belief): Distribution {
  const { inside, ...rest } = MAKERS[family](...numbers);
  return {
    ...rest,
    below(x) {
      if (x.compare(rest.support[0]) <= 0) return [0, 0];
      if (x.compare(rest.support[1]) >= 0) return [1, 1];
      const { low, high } = inside(x).asChance();
      return [low, high];
    },
  };
}
