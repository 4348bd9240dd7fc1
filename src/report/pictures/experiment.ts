/** Figures of runs over the values of constants. */

import type { Result } from "../../check/result.js";
import type { Rational } from "../../rational/rational.js";
import { titleOf } from "../code/piecewise.js";
import type { Figure } from "./figure.js";
import { scaleFor } from "./scale.js";

/** With more, dots would hide the curve. */
const MOST_DOTS = 60;

/** For each property of an experiment, its numbers against the constant that has the most values. */
export function experimentFigures(results: readonly Result[]): Figure[] {
  const numbers = results.flatMap((result) =>
    result.kind === "number" ? result : result.kind === "enclosure" ? { ...result, value: result.bounds.middle } : [],
  );
  return [...new Set(numbers.map(({ property }) => property))].flatMap((property) => {
    const runs = numbers.filter((result) => result.property === property);
    const valuesOf = (name: string): number => new Set(runs.map(({ constants }) => `${constants?.get(name)}`)).size;
    const varied = [...(runs[0].constants?.keys() ?? [])]
      .filter((name) => valuesOf(name) > 1)
      .sort((a, b) => valuesOf(b) - valuesOf(a));
    if (varied.length === 0) return [];
    const curve = runs.map(({ constants, value }) => ({
      x: (constants?.get(varied[0]) as Rational).toNumber(),
      value: value.toNumber(),
      label:
        varied
          .slice(1)
          .map((name) => `${name}=${constants?.get(name)}`)
          .join(", ") || "value",
    }));
    return {
      title: titleOf({ ...runs[0], constants: undefined }),
      subtitle: "",
      axes: [
        {
          label: varied[0],
          ...scaleFor(
            curve.map(({ x }) => x),
            false,
          ),
        },
      ],
      tiles: [],
      curve,
      showsDots: valuesOf(varied[0]) <= MOST_DOTS,
    };
  });
}
