/** The results of the library. */

import type Fraction from "fraction.js";
import type { ErrorCode } from "../../base/errors.js";
import type { Exact } from "../numbers.js";
import type { PointLike, RunOptions } from "../options/options.js";
import type { ParametricFunction } from "./parametric-function.js";

export type Value = Exact | boolean | ParametricFunction;
export type Point = Record<string, Fraction>;
export type Valuation = Record<string, number | boolean>;

export interface SchedulerEntry {
  readonly state: Valuation;
  /** Under reward bounds, what the path has collected of each reward so far. Under LTL, the state of the automaton. */
  readonly memory?: Readonly<Record<string, string>>;
  /** With a memory: whether a path starts here. */
  readonly initial?: true;
  /** For a step-bounded property, the first and last step at which the entry applies. */
  readonly steps?: readonly [number, number];
  readonly action: string;
  /** An index into the state's choices. */
  readonly choice: number;
  /** For an interval model, what nature picks. Probabilities are written as in the JSON report. */
  readonly distribution: readonly {
    readonly state: Valuation;
    readonly memory?: Readonly<Record<string, string>>;
    readonly probability: string;
  }[];
}

/** The value is proven to lie between these. */
export interface Bounds {
  readonly low: Exact;
  readonly high: Exact;
}

export interface Details {
  /** By state. */
  readonly values?: readonly Value[];
  /** In place of `values`, where those have only bounds. */
  readonly enclosures?: readonly Bounds[];
  readonly scheduler?: readonly SchedulerEntry[];
}

export interface Region extends Details {
  readonly box: Record<string, readonly [Fraction, Fraction]>;
  readonly status: "true" | "false" | "function" | "ill-defined" | "unknown";
  readonly basis?: "proof" | "sampling" | "midpoint";
  readonly function?: ParametricFunction;
}

/** A fraction has `low` equal to `high`. Any other end lies between them, and may be known as the one root there of a polynomial. */
export interface End {
  readonly low: Fraction;
  readonly high: Fraction;
  readonly polynomial?: string;
  /** Whether the end belongs to its interval. */
  readonly included: boolean;
}

export interface Interval extends Pick<Region, "status" | "function"> {
  readonly from: End;
  readonly to: End;
}

interface Evaluable {
  /**
   * The exact value or verdict at a point, also inside an unknown box. It is undefined where the model is ill-defined.
   * @example await result.valueAt({ loss: "1/3" })
   */
  valueAt(point: PointLike, options?: RunOptions): Promise<Exact | boolean | undefined>;
}

export interface Parametric {
  readonly assumptions: readonly string[];
  /** Where probabilities sum to 1 on a plane only: the parameters that follow from the others, as expressions. */
  readonly derived?: Readonly<Record<string, string>>;
  /** Why the result is less complete than was asked for. What it says is still true. */
  readonly limit?: string;
}

/** What every result can do. In Node's console it shows as its text. */
export interface Presentable {
  /**
   * The result itself, typed as that kind. Throws if it is of another.
   * @example const { regions } = result.as("regions");
   */
  as<Kind extends AnyResult["kind"]>(kind: Kind): Extract<AnyResult, { kind: Kind }>;
  /** Its value. Throws unless that is a finite number. */
  asFraction(): Fraction;
  /** The double nearest to its value. Of an enclosure or a chance, it is the middle. Throws unless there is a number, which may be infinite. */
  asNumber(): number;
  /** As the command prints it. */
  toString(): string;
  /** A RESULT of the JSON report. */
  toJSON(): object;
}

export type Result = Presentable &
  Details &
  (
    | { readonly kind: "number"; readonly value: Exact }
    | ({ readonly kind: "boolean"; readonly value: boolean } & Partial<Parametric>)
    | ({ readonly kind: "enclosure"; readonly value?: undefined } & Bounds)
    /** With `isBound`, the least and the greatest value lie just inside these. */
    | {
        readonly kind: "range";
        readonly min: Exact;
        readonly max: Exact;
        readonly isBound?: boolean;
        readonly value?: undefined;
      }
    | ({
        readonly kind: "function";
        readonly function: ParametricFunction;
        readonly value: ParametricFunction;
      } & Parametric &
        Evaluable)
    | ({
        readonly kind: "regions";
        readonly regions: readonly Region[];
        readonly coverage: Fraction;
        /** For an MDP: the value is the greatest or least of these at every point that meets the assumptions. */
        readonly envelope?: { readonly direction: "min" | "max"; readonly functions: readonly ParametricFunction[] };
        /** With one parameter: the whole range, in rising order. */
        readonly intervals?: readonly Interval[];
        /** With several: where a verdict or function holds, in PRISM's notation, as far as that is short. */
        readonly conditions?: readonly (Pick<Region, "status" | "function"> & { readonly where: string })[];
        readonly value?: undefined;
      } & Parametric &
        Evaluable)
  );

export interface Optimum extends Presentable, Parametric {
  readonly kind: "optimum";
  /** It is always set. Only a `DesignResult` can have another. */
  readonly status?: "found";
  readonly point: Point;
  readonly value: Exact;
  /** Set if the exact value was too long to find. `value` is then a bound that the point is proven to reach. */
  readonly isBound?: boolean;
  /** No point that meets the assumptions is better. */
  readonly bound: Exact;
  /** A better value, which is the limit on the straight way from `point` to one that the assumptions exclude. */
  readonly approached?: { readonly point: Point; readonly value: Exact };
}

export type Witness = Presentable &
  Parametric & { readonly kind: "witness" } & (
    | { readonly status: "found"; readonly point: Point; readonly value: Exact | boolean; readonly isBound?: boolean }
    | { readonly status: "none" | "unknown"; readonly point?: undefined; readonly value?: undefined }
  );

/**
 * With a time bound or an irrational constant, the numbers are not exact. Each `value` then has proven bounds `low` and `high`
 * beside it, and is the shortest decimal between them. The same goes for `elasticity` and `elasticityBounds`.
 */
export interface Sensitivity extends Presentable, Parametric, Partial<Bounds> {
  readonly kind: "sensitivity";
  readonly point: Point;
  readonly value: Exact;
  /** The largest at the point first. */
  readonly derivatives: readonly ({
    readonly parameter: string;
    readonly value: Exact;
    /** The change of the result in percent, for one percent more of the parameter. A result of 0 has none. */
    readonly elasticity?: Exact;
    readonly elasticityBounds?: Bounds;
    readonly function?: ParametricFunction;
    readonly trend: "rises" | "falls" | "constant" | "neither" | "unknown";
  } & Partial<Bounds>)[];
}

/** The assumptions say where the model is well defined. Transitions may vanish at a sample. */
export interface Samples extends Presentable, Parametric {
  readonly kind: "samples";
  readonly value?: undefined;
  /** An ill-defined point has no value. Nor has one at which the property is an error, which `message` then gives. An enclosure has `low` and `high` in its place. */
  readonly samples: readonly ({
    readonly point: Point;
    readonly value?: Exact | boolean;
    readonly message?: string;
  } & Partial<Bounds>)[];
}

/** What a run without a property gives. A count above 2^53 is rounded. */
export interface Size extends Presentable, Partial<Parametric> {
  readonly kind: "model";
  readonly stateCount: number;
  readonly choiceCount: number;
  readonly transitionCount: number;
  readonly value?: undefined;
}

/** In a run, a fault costs only the results that it touches. */
export interface Fault extends Presentable, Partial<Bounds> {
  readonly kind: "error";
  readonly code: ErrorCode;
  readonly message: string;
  readonly value?: undefined;
}

export type AnyResult = Result | Optimum | Witness | Sensitivity | Samples | Size | Fault;

export interface RunFields {
  /** Absent if there is no property, or if a fault in the model cost them all. */
  readonly property?: string;
  readonly name?: string;
  readonly constants: Readonly<Record<string, Exact | boolean>>;
  readonly limit?: string;
  /** With the option `test`. A failed test has a `message`. */
  readonly test?: {
    readonly status: "passed" | "failed" | "untested";
    readonly expected?: string;
    readonly message?: string;
  };
}

export type RunResult = AnyResult & RunFields;

export interface Choice {
  readonly action: string;
  /** In a CTMC the probability is a rate, and in an interval model it may be a pair of bounds. */
  readonly transitions: readonly {
    readonly target: number;
    readonly probability: Fraction | ParametricFunction | readonly [Fraction, Fraction];
  }[];
}
