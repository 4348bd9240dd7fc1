/** What is known of a parameter: observations of it, or a belief. */

import type { Rational } from "../rational/rational.js";

export interface Observation {
  /** Events out of trials for a probability, or events in a time for a rate. */
  readonly kind: "count" | "rate";
  /** A whole number. */
  readonly events: Rational;
  /** The trials, or the time. It is positive. */
  readonly exposure: Rational;
}

export const FAMILIES = {
  uniform: ["low", "high"],
  loguniform: ["low", "high"],
  beta: ["a", "b"],
  gamma: ["shape", "rate"],
  lognormal: ["median", "factor"],
} as const;

export interface Belief {
  readonly family: keyof typeof FAMILIES;
  readonly numbers: readonly [Rational, Rational];
}

export interface Distribution {
  /** All of it lies between these. The upper one may be infinite. */
  readonly support: readonly [Rational, Rational];
  /** Proven bounds on the chance of a value below x. */
  below(x: Rational): readonly [low: number, high: number];
  /** A guess of the value below which this share lies. */
  quantile(share: number): number;
  /** Makes a source of values from one of uniform numbers. */
  sampler(random: () => number): () => number;
}
