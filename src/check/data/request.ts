/** What an analysis of data is asked, and what it finds. */

import type { Relation } from "../../language/syntax.js";
import type { Rational } from "../../rational/rational.js";
import type { Parameter } from "../../regions/box.js";
import type { Belief, Observation } from "../../statistics/knowledge.js";

/** As the user gives it. */
export interface DataRequest {
  readonly observed: ReadonlyMap<string, Observation>;
  readonly priors: ReadonlyMap<string, Belief>;
  /** The level, between 0 and 1. */
  readonly confidence: Rational;
  readonly draws?: number;
}

/** A parameter of which something is known. Its range is its interval at the level. */
export interface Known extends Pick<Parameter, "name" | "low" | "high"> {
  readonly observation?: Observation;
  readonly prior?: Belief;
  /** If it has both. */
  readonly posterior?: Belief;
  /** The observed share or rate, or else the median of the belief. */
  readonly estimate: Rational;
}

/** Either no parameter has a prior, and the ranges cover the true values with the confidence `level`. Or all have, and they lie in the ranges with that chance. */
export interface Data {
  readonly level: Rational;
  readonly parameters: readonly Known[];
  readonly draws?: number;
}

export interface Span {
  readonly low: Rational;
  readonly high: Rational;
}

/** What one parameter does to the value while the others are at their estimates. It is not proven. */
export interface Influence {
  readonly parameter: string;
  /** The value at the two ends of its range. */
  readonly atLow: number;
  readonly atHigh: number;
  /** Of the sum of all such swings. */
  readonly share: number;
}

/** A forecast, for further data with the same shares as so far. */
export interface Advice {
  /** The one whose data help most. */
  readonly parameter: string;
  /** About how many times its data would decide the verdict. Nothing if no amount would. */
  readonly factor?: number;
  /** Whether that takes so many times the data of every parameter, since no single one is enough. */
  readonly isForAll: boolean;
  /** The verdict that they would give. */
  readonly toward: boolean;
}

interface Common {
  readonly data: Data;
  /** If the property is one threshold. */
  readonly threshold?: { readonly relation: Relation; readonly bound: Rational };
  /** The largest first. It is empty for a Boolean property that is no threshold. */
  readonly influences: readonly Influence[];
  /** The value at the estimates, as a short decimal, or the left side of a threshold. Nothing if it has none there. */
  readonly estimate?: Rational;
}

export interface ConfidenceFinding extends Common {
  readonly kind: "confidence";
  /** Proven, and may be infinite. Nothing for a Boolean property that is no threshold. */
  readonly bounds?: Span;
  readonly verdict?: "true" | "false" | "unknown";
  readonly advice?: Advice;
}

/** The chance that the value is at most `value` lies between `low` and `high`. */
export interface CurvePoint {
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

interface Believed extends Common {
  /** With `sampling`, each span holds with the confidence `data.level`, and that of the mean only by the normal approximation. */
  readonly basis: "proof" | "sampling";
  /** For pictures, by rising value, with some hundred points. A chance has it only if it is sampled or drawn. */
  readonly curve?: readonly CurvePoint[];
}

/** Of a Boolean property. */
export interface ChanceFinding extends Believed, Span {
  readonly kind: "chance";
}

/** Of a `=?` property. */
export interface PercentilesFinding extends Believed {
  readonly kind: "percentiles";
  readonly percentiles: readonly (Span & { readonly percent: number })[];
  /** An end is infinite if the tails of a prior leave it open. */
  readonly mean: Span;
}

export type DataFinding = ConfidenceFinding | ChanceFinding | PercentilesFinding;
