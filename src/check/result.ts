/** What an analysis finds. */

import type { Control } from "../base/control.js";
import { type ErrorCode, type Limit, ParamarkError, type Position } from "../base/errors.js";
import type { Formula } from "../circuit/formula.js";
import type { Tape } from "../circuit/tape.js";
import type { Variable } from "../language/program.js";
import type { Constant, Direction, ModelType, Relation } from "../language/syntax.js";
import type { Sizes } from "../model/model.js";
import type { Polynomial } from "../polynomial/polynomial.js";
import type { Scalar } from "../polynomial/rational-function.js";
import type { Bracket } from "../rational/bracket.js";
import type { Rational } from "../rational/rational.js";
import type { Box, Point, Space } from "../regions/box.js";
import type { Alternatives } from "../regions/conditions/alternatives.js";
import type { Domain } from "../regions/domain.js";
import type { Approach } from "../regions/search/landscape.js";
import type { Data, DataFinding } from "./data/request.js";
import type { DesignFinding } from "./design/request.js";

export type Value = Constant | Formula | Bracket;

/** More digits than these say nothing of bounds in doubles. */
const STOPPED_DIGITS = 17;

/** A limit that leaves bounds on the value. */
export class Stopped extends ParamarkError {
  readonly bounds: Bracket;

  constructor(reason: string, bounds: Bracket, position?: Position) {
    super("limit", reason, position);
    this.bounds = bounds.toDigits(STOPPED_DIGITS);
    Object.assign(this, { low: `${this.bounds.low}`, high: `${this.bounds.high}` });
  }
}

/** The output of a print filter. States are numbered in the order of their variables' values. */
export interface Printout<T = Value> {
  readonly filter: string;
  readonly includesZeros: boolean;
  readonly isBoolean: boolean;
  readonly rows: readonly {
    readonly state: number;
    readonly number: number;
    readonly valuation: readonly number[];
    readonly value: T;
  }[];
}

/** What a scheduler must know of the path so far, by name. */
export type Memory = Readonly<Record<string, string>>;

export interface Situation {
  readonly state: readonly number[];
  readonly memory?: Memory;
}

export interface SchedulerRow extends Situation {
  /** With a memory: whether a path starts here. */
  readonly initial?: true;
  /** For a step-bounded property, the first and last step, counted from 0, at which the row applies. */
  readonly steps?: readonly [number, number];
  readonly action: string;
  /** The place of the choice among those of its state, from 0. */
  readonly choice: number;
  readonly successors: readonly (Situation & { readonly probability: string })[];
}

/** What comes with a value, on the whole space or on some regions. */
export interface Extras {
  readonly printouts: readonly Printout[];
  readonly scheduler?: readonly SchedulerRow[];
}

/** What holds on a part of the space. */
export interface Label {
  readonly status: "true" | "false" | "function" | "ill-defined" | "unknown";
  readonly function?: number;
}

export interface Region extends Label {
  readonly box: Box;
  readonly basis?: "proof" | "sampling" | "midpoint";
  readonly extras?: Extras;
}

/** The regions that are proven while the work goes on, for a picture. `nominal` says where that cuts the space. */
export interface Draft {
  readonly space: Space;
  readonly regions: readonly Region[];
  readonly nominal?: Pick<Nominal, "point">;
}

/** A fraction has `low` equal to `high`. Any other end lies between them, and may be known as the root of a polynomial. */
export interface End {
  readonly low: Rational;
  readonly high: Rational;
  readonly polynomial?: Polynomial;
  readonly included: boolean;
}

export interface Interval extends Label {
  readonly from: End;
  readonly to: End;
}

/** Where a verdict or a function holds, also inside unknown boxes. */
export interface RegionCondition extends Label {
  /** If they are short. */
  readonly alternatives?: Alternatives;
  /** For pictures: it holds where no root of one of these tapes is negative. */
  readonly tapes?: readonly Tape[];
}

/** A point with a verdict that no box has. */
export interface Example {
  readonly verdict: boolean;
  readonly point: Point;
}

export interface ActionChange {
  readonly action: string;
  readonly instead: string;
  readonly states: readonly (readonly number[])[];
}

/** How the scheduler of a function differs from that of a neighbour, in the states that it reaches. */
export interface SchedulerChange {
  readonly function: number;
  readonly from: number;
  readonly actions: readonly ActionChange[];
}

/** So many functions, those of the largest regions, are explained and shown. The others are summed up. */
export const LISTED_FUNCTIONS = 7;

/** The result at the values that the model itself gives its parameters. */
export interface Nominal {
  readonly point: Point;
  readonly value: Constant;
  /** If not, the value is a decimal that is right to its last digit or so. */
  readonly isExact: boolean;
}

export type Trend = "rises" | "falls" | "constant" | "neither" | "unknown";

interface Derivative {
  readonly parameter: string;
  readonly value: Rational | Bracket;
  /** The relative change of the result for a relative change of the parameter. A result of 0 has none. */
  readonly elasticity?: Rational | Bracket;
  readonly function?: Formula;
  readonly trend: Trend;
}

/** An ill-defined point has no value. Nor has one at which the property is an error, which `message` then gives. */
export interface Sample {
  readonly point: Point;
  readonly value?: Constant | Bracket;
  readonly message?: string;
}

interface Parametric {
  readonly space: Space;
}

/** An answer before it gets its assumptions. */
export type Finding<Shortfall = Limit> = {
  readonly extras?: Extras;
  /** What the property divides by. That these are not zero joins the model's own assumptions. */
  readonly divisors?: readonly Tape[];
  /** Where the assumptions come from, if that is not the question's own domain. */
  readonly domain?: Domain;
  /** The parameters that are not in `space`, because they follow from those that are. */
  readonly derived?: readonly { readonly name: string; readonly value: Scalar }[];
  /** Why the answer is less complete than was asked for. What it says is still true. */
  readonly limit?: Shortfall;
  readonly nominal?: Nominal;
  /** The assumptions before the ranges were used to shorten them, if they were. These hold outside the ranges too. */
  readonly fullAssumptions?: readonly string[];
} & (
  | { readonly kind: "model" }
  | { readonly kind: "number"; readonly value: Rational }
  | { readonly kind: "boolean"; readonly value: boolean }
  | { readonly kind: "enclosure"; readonly bounds: Bracket }
  /** With `isBound`, the least and the greatest value lie just inside these. */
  | { readonly kind: "range"; readonly min: Rational; readonly max: Rational; readonly isBound?: boolean }
  | ({ readonly kind: "function"; readonly function: Formula } & Parametric)
  | ({
      readonly kind: "regions";
      readonly regions: readonly Region[];
      readonly functions: readonly Formula[];
      readonly coverage: Rational;
      /** The value is the best of these functions at every admissible point, also in unknown boxes. */
      readonly envelope?: { readonly direction: Direction; readonly functions: readonly number[] };
      readonly intervals?: readonly Interval[];
      readonly conditions?: readonly RegionCondition[];
      readonly changes?: readonly SchedulerChange[];
      readonly examples?: readonly Example[];
      /** For pictures of a threshold on a chain: what is compared, and with what. */
      readonly compared?: { readonly tape: Tape; readonly relation: Relation; readonly bound: Rational };
    } & Parametric)
  | ({
      readonly kind: "optimum";
      readonly direction: Direction;
      readonly point: Point;
      readonly value: Rational;
      /** Whether `value` is only a bound that the point is proven to reach. */
      readonly isBound?: boolean;
      readonly bound: Rational;
      readonly approach?: Approach;
    } & Parametric)
  | ({
      readonly kind: "witness";
      readonly status: "found" | "none" | "unknown";
      readonly point?: Point;
      readonly value?: Constant;
      readonly isBound?: boolean;
      /** Which way the threshold asks the value to go. */
      readonly direction?: Direction;
    } & Parametric)
  | ({
      readonly kind: "sensitivity";
      readonly point: Point;
      readonly value: Rational | Bracket;
      readonly derivatives: readonly Derivative[];
    } & Parametric)
  | (DesignFinding & Parametric)
  /** For pictures, a threshold on one or two observed parameters comes with its regions on a wider space. */
  | (DataFinding & Parametric & { readonly map?: Pick<Draft, "space" | "regions"> })
  | { readonly kind: "samples"; readonly space: Space; readonly samples: readonly Sample[] }
  | { readonly kind: "error"; readonly code: ErrorCode; readonly message: string; readonly bounds?: Bracket }
);

type Assumed<Found> = Found extends Parametric
  ? Found & { readonly assumptions: readonly string[] }
  : Found & { readonly assumptions?: readonly string[] };

/** With parameters, every answer but an error has assumptions. Of a limit, it keeps the words. */
export type Answer = Assumed<Finding<string>>;

export type AnswerOf<Kind extends Answer["kind"]> = Extract<Answer, { kind: Kind }>;

export interface ModelSummary extends Sizes {
  readonly type: ModelType;
  readonly hasIntervals: boolean;
  readonly parameters: readonly string[];
  readonly variables: readonly Variable[];
}

export interface TestOutcome {
  readonly status: "passed" | "failed" | "untested";
  readonly expected?: string;
  readonly message?: string;
}

export type Result = Answer & {
  /** On a design, or on regions, that hold for all values in the ranges of these parameters. */
  readonly data?: Data;
  readonly test?: TestOutcome;
  readonly property?: string;
  readonly name?: string;
  readonly constants?: ReadonlyMap<string, Constant>;
  readonly seconds?: number;
  readonly model?: ModelSummary;
  /** The one sample at a point. It keeps the model in memory. */
  readonly valueAt?: (point: Point, control: Control) => Promise<Answer>;
};
