/** The part of a parameter space that a picture shows. */

import type { Draft, Region } from "../../check/result.js";
import type { Rational } from "../../rational/rational.js";

/** Values for some parameters. The first two others are the axes. The rest stand at the model's own values, or at their centres. */
export type Slice = ReadonlyMap<string, Rational>;

export interface View {
  readonly axes: number[];
  readonly point: Rational[];
}

export function viewOf({ space, nominal }: Omit<Draft, "regions">, slice: Slice): View {
  const free = space.names.flatMap((name, axis) => (slice.has(name) ? [] : axis));
  const home = nominal && space.contains(nominal.point) ? nominal.point : space.whole().point();
  return {
    axes: (free.length > 0 ? free : [0]).slice(0, 2),
    point: home.map((x, axis) => slice.get(space.names[axis]) ?? x),
  };
}

export function regionsIn({ axes, point }: View, regions: readonly Region[]): Region[] {
  const isCut = ({ box }: Region, axis: number): boolean => {
    const [low, high] = box.range(axis);
    return (
      low.compare(point[axis]) <= 0 &&
      (point[axis].compare(high) < 0 || (box.shares[2 * axis + 1] === 1 && point[axis].equals(high)))
    );
  };
  return regions.filter((region) => point.every((_, axis) => axes.includes(axis) || isCut(region, axis)));
}
