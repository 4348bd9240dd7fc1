/** The results that follow from observations and priors. */

import type Fraction from "fraction.js";
import type { Exact } from "../numbers.js";
import type { Bounds, Parametric, Point } from "./result-types.js";

/** The ranges cover the true values with the confidence `level`. With priors, the values lie in them with that chance. */
export interface Intervals {
  readonly level: Fraction;
  readonly ranges: Readonly<Record<string, readonly [Fraction, Fraction]>>;
  /** The observed shares and rates, or with priors the medians. */
  readonly estimates: Point;
  /** Of the parameters that have a prior and observations, written as priors are. */
  readonly posteriors?: Readonly<Record<string, string>>;
}

interface Inferred extends Parametric, Intervals {
  readonly value?: undefined;
  /** The value at the estimates, or the left side of a threshold. */
  readonly estimate?: Exact;
  /** The value at the ends of one range while the others are at their estimates, the largest swing first. It is not proven. */
  readonly influences: readonly {
    readonly parameter: string;
    readonly atLow: number;
    readonly atHigh: number;
    readonly share: number;
  }[];
}

/** The bounds are proven over the ranges. A Boolean property that is no threshold has none. */
interface Confidence extends Inferred, Partial<Bounds> {
  readonly kind: "confidence";
  readonly verdict?: "true" | "false" | "unknown";
  /** A forecast: `factor` times the data on `parameter`, or with `isForAll` on each, would give the verdict `toward`. */
  readonly advice?: {
    readonly parameter: string;
    readonly factor?: number;
    readonly isForAll: boolean;
    readonly toward: boolean;
  };
}

interface Believed extends Inferred {
  /** With `sampling`, each pair of bounds holds with the confidence `level`. */
  readonly basis: "proof" | "sampling";
}

export type Inference =
  | Confidence
  | (Believed & Bounds & { readonly kind: "chance" })
  | (Believed & {
      readonly kind: "percentiles";
      readonly percentiles: readonly (Bounds & { readonly percent: number })[];
      readonly mean: Bounds;
    });
