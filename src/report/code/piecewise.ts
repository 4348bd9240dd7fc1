/** Results that are functions of the parameters, in one form for all exports. */

import type { Result } from "../../check/result.js";
import type { Formula } from "../../circuit/formula.js";
import type { Box, Space } from "../../regions/box.js";
import { constantsText } from "../text/text.js";

export interface Piecewise {
  readonly name?: string;
  /** The property and the constants, on one line of printable characters. */
  readonly title: string;
  readonly space: Space;
  readonly assumptions: readonly string[];
  /** A piece without boxes holds everywhere. */
  readonly pieces: readonly { readonly formula: Formula; readonly boxes?: readonly Box[] }[];
}

export function titleOf({ property = "", constants }: Pick<Result, "property" | "constants">): string {
  return (constants?.size ? `${property} with ${constantsText(constants)}` : property).replace(
    /[\p{C}\u2028\u2029]/gu,
    " ",
  );
}

export function piecewiseOf(result: Result): Piecewise[] {
  if (result.kind !== "function" && result.kind !== "sensitivity" && result.kind !== "regions") return [];
  // Code may be called outside the ranges.
  const assumptions = result.fullAssumptions ?? result.assumptions;
  const common = { name: result.name, title: titleOf(result), space: result.space, assumptions };
  if (result.kind === "function") return [{ ...common, pieces: [{ formula: result.function }] }];
  if (result.kind === "sensitivity") {
    return result.derivatives.flatMap(({ parameter, function: formula }) =>
      formula
        ? { ...common, name: `d_${parameter}`, title: `d/d${parameter} of ${common.title}`, pieces: [{ formula }] }
        : [],
    );
  }
  const boxesOf = (index: number): Box[] =>
    result.regions.flatMap((region) => (region.function === index ? region.box : []));
  const pieces = result.functions
    .map((formula, index) => ({ formula, boxes: boxesOf(index) }))
    .filter(({ boxes }) => boxes.length > 0);
  return pieces.length > 0 ? [{ ...common, pieces }] : [];
}
