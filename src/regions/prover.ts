/** What all provers offer: bounds that hold at every point of a closed box that meets the assumptions. */

import type { Relation } from "../language/syntax.js";
import type { Box } from "./box.js";

export type Enclosure = readonly [low: number, high: number];

export const UNBOUNDED: Enclosure = [-Infinity, Infinity];

/** A prover may stop once its lower bound is over `above`, or its upper bound under `below`. An infinite aim asks nothing. */
export interface Goal {
  readonly above: number;
  readonly below: number;
  /** Asks for the best bounds on both sides, whatever the aims. */
  readonly converges?: boolean;
  /** Only the signs of the bounds will be read, so they may be those of a positive multiple. */
  readonly isSignOnly?: boolean;
}

export const SIGN: Goal = { above: 0, below: 0, isSignOnly: true };

export const meets = ([low, high]: Enclosure, { above, below }: Goal): boolean => low > above || high < below;

export const intersection = (a: Enclosure, b: Enclosure): Enclosure => [Math.max(a[0], b[0]), Math.min(a[1], b[1])];

export interface Prover {
  /** The parameters that the quantity depends on. */
  readonly axes: readonly number[];
  /** How many boxes it likes to get at once. Results depend on this number, so it never depends on the threads. */
  readonly batch: number;
  enclose(boxes: readonly Box[], goal: Goal): Promise<Enclosure[]>;
}

/** Whether a quantity within the enclosure stands in a relation to zero, if that follows. */
export function verdictOf([low, high]: Enclosure, relation: Relation): boolean | undefined {
  const isStrictAbove = relation === ">" || relation === "<=";
  const isAbove = isStrictAbove ? low > 0 : low >= 0;
  const isBelow = isStrictAbove ? high <= 0 : high < 0;
  return isAbove === isBelow ? undefined : isAbove === relation.startsWith(">");
}
