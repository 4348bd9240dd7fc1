/** The results of a search for a design. Unlike an `Optimum`, they may have no point, and a point may hold truth values. */

import type { Exact } from "../numbers.js";
import type { Inference, Intervals } from "./data-types.js";
import type { AnyResult, Parametric, Presentable, RunFields } from "./result-types.js";

export type DesignPoint = Readonly<Record<string, Exact | boolean>>;

export interface Reading<Value = Exact> {
  readonly value: Value;
  /** Set if it is only proven that the design is no worse than `value`. */
  readonly isBound?: boolean;
  /** The values of the `forAll` parameters at which the worst case lies, or comes near. */
  readonly worst?: DesignPoint;
}

interface Named {
  readonly property: string;
  readonly name?: string;
}

interface Design {
  /** It has no value for the parameters of `forAll`. */
  readonly point: DesignPoint;
  /** The left side of each, if there are any. */
  readonly requirements?: readonly (Named & Reading)[];
}

/** One of some requirements that no design meets together. */
interface Conflict extends Named {
  /** How near its left side can come while the others hold. No design passes `bound`. */
  readonly nearest?: Reading & { readonly point: DesignPoint; readonly bound: Exact };
}

interface Showable extends Omit<Presentable, "as"> {
  /** The result itself, typed as that kind. Throws if it is of another. */
  as<Kind extends AnyDesignResult["kind"]>(kind: Kind): Extract<AnyDesignResult, { kind: Kind }>;
}

interface OnData {
  /** With observations or priors: the result is about all values in these ranges. */
  readonly data?: Intervals;
}

interface Search extends Showable, Parametric, OnData {
  /** With the status `none`. */
  readonly conflict?: readonly Conflict[];
}

/** `none` is proven. `unknown` comes with a `limit`, and so does a design that is not proven to be the best. */
type Single<Value> =
  | ({ readonly status: "found" } & Design & Reading<Value>)
  | { readonly status: "none" | "unknown"; readonly point?: undefined; readonly value?: undefined };

interface Front extends Search {
  readonly kind: "pareto";
  readonly status: "found" | "none" | "unknown";
  readonly directions: readonly ("min" | "max")[];
  /** Sorted by the first value. `readings` has the same values with what more is known of them. */
  readonly points: readonly (Design & { readonly values: readonly Exact[]; readonly readings: readonly Reading[] })[];
  readonly value?: undefined;
}

export type DesignResult =
  /** No design that meets the requirements is better than `bound`. */
  | (Search & Single<Exact> & { readonly kind: "optimum"; readonly bound?: Exact })
  /** Its value is the left side of the property, which is also its first requirement. */
  | (Search & Single<Exact | boolean> & { readonly kind: "witness" })
  | Front;

export type DataResult = Inference & Showable;

type Others<Each> = Each extends { readonly kind: "optimum" | "witness" }
  ? never
  : Omit<Each, "as"> & Showable & OnData;

export type AnyDesignResult = DesignResult | DataResult | Others<AnyResult>;

export type DesignRunResult = AnyDesignResult & RunFields;
