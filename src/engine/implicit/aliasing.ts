/** The residual between the nodes of a grid: a rate times a difference of values has degrees that the grid cannot hold. */

import type { Control, Job } from "../../base/control.js";
import { IntList } from "../../base/int-list.js";
import { ChebyshevGrid } from "../../circuit/bounds/chebyshev-grid.js";
import { UNIT } from "../../rational/rounding.js";
import { type Bounds, largest } from "../doubles/bounds.js";
import { BASIS_ERROR, type Laguerre } from "./laguerre.js";
import { addMultiple, type Rates } from "./node-step.js";
import type { OpenRows } from "./open-rows.js";
import type { Method } from "./resolvent.js";

/** A summand of a weight that is a multiple of another: see `ChebyshevField.asMultiples`. */
export interface Multiple {
  readonly of: number;
  readonly factor: number;
  readonly rest: number;
}

/** The weights of a model over a box. */
export interface Family {
  readonly grid: ChebyshevGrid;
  /** For each node, by index of weight. Those that are the same in the whole box are within two units. */
  readonly atNodes: readonly Float64Array[];
  /** For each member of the grid's basis, by index of weight: see `ChebyshevField.onGrid`. It is 0 for the others. */
  readonly aliasing: readonly Float64Array[];
  /** For each weight that has parameters. */
  readonly multiples: ReadonlyMap<number, readonly Multiple[]>;
  readonly ranges: Bounds;
  /** One that is known to serve for the matrix. */
  readonly method?: Method;
}

/**
 * The transitions whose rates have parameters. Those of one state whose rates are multiples of one weight make a group.
 * Their differences of values largely cancel, so they are summed before their size is taken.
 */
export interface Varying {
  /** For each group. */
  readonly sources: Int32Array;
  readonly weights: Int32Array;
  readonly ends: Int32Array;
  /** For each transition of a group. Its place is that in the rows. */
  readonly places: Int32Array;
  readonly targets: Int32Array;
  readonly factors: Float64Array;
  readonly rests: Float64Array;
}

/** `peaks` bounds, by index of weight, what a group's sum is multiplied by. */
export function varyingIn(rows: OpenRows, multiples: Family["multiples"], peaks: Float64Array): Varying {
  const [sources, weights, ends, places, targets] = [0, 1, 2, 3, 4].map(() => new IntList());
  const [factors, rests]: number[][] = [[], []];

  for (let s = 0; s + 1 < rows.start.length && multiples.size > 0; s++) {
    const row: [place: number, Multiple][] = [];
    for (let t = rows.start[s]; t < rows.start[s + 1]; t++)
      for (const multiple of multiples.get(rows.weights[t]) ?? []) row.push([t, multiple]);
    row.sort(([, a], [, b]) => a.of - b.of);
    row.forEach(([place, { of, factor, rest }], i) => {
      places.push(place);
      targets.push(rows.targets[place]);
      factors.push(factor);
      // With the rounding of the group's sum.
      rests.push(rest + (row.length + 2) * UNIT * Math.abs(factor) * peaks[of]);
      if (row[i + 1]?.[1].of === of) return;
      sources.push(s);
      weights.push(of);
      ends.push(targets.length);
    });
  }
  return {
    ...{ sources: sources.view(), weights: weights.view(), ends: ends.view(), targets: targets.view() },
    ...{ places: places.view(), factors: Float64Array.from(factors), rests: Float64Array.from(rests) },
  };
}

function addDifferences(varying: Varying, byWeight: Float64Array, x: Float64Array, into: Float64Array): void {
  const { sources, weights, ends, targets, factors, rests } = varying;
  for (let group = 0, t = 0; group < sources.length; group++) {
    const own = x[sources[group]];
    let sum = 0;
    let rest = 0;
    for (const end = ends[group]; t < end; t++) {
      const difference = x[targets[t]] - own;
      sum += factors[t] * difference;
      rest += rests[t] * Math.abs(difference);
    }
    into[sources[group]] += byWeight[weights[group]] * Math.abs(sum) + rest;
  }
}

/** The largest size of an entry, in units of its own size or of a floor. */
function largestShare(x: Float64Array, sizes: Float64Array, floor: number): number {
  let most = 0;
  for (let s = 0; s < x.length; s++) most = Math.max(most, Math.abs(x[s]) / Math.max(sizes[s], floor));
  return most;
}

interface Task {
  readonly varying: Varying;
  readonly sides: readonly number[];
  readonly aliasing: readonly Float64Array[];
  /** One coefficient of the time, with all states for each node. */
  readonly values: Float64Array;
}

/** Its part of the residual in each state, and its coefficients in the parameters. */
function partOf(
  { varying, aliasing, values }: Task,
  grid: ChebyshevGrid,
  room?: Float64Array[],
): { bounds: Float64Array; members: Float64Array[] } {
  const length = values.length / grid.size;
  const [bounds, coefficients] = [new Float64Array(length), grid.coefficientsOf(values, room)];
  const members = aliasing.map((_, member) => coefficients.subarray(member * length, (member + 1) * length));
  members.forEach((own, member) => addDifferences(varying, aliasing[member], own, bounds));
  return { bounds, members };
}

export const aliasingOf: Job<Task, Float64Array> = {
  name: "aliasingOf",
  run: (task) => partOf(task, new ChebyshevGrid(task.sides)).bounds,
};

/** For each state, the sum of what rounding may have done to its coefficients. `error` is that of the grid. */
export function coefficientErrors(
  { inBasis }: Laguerre,
  sizes: readonly Float64Array[],
  error: number,
  axisCount: number,
): Float64Array {
  const errors = new Float64Array(sizes[0].length);
  inBasis.forEach((factors, k) => {
    const weight = factors.reduce((sum, factor) => sum + Math.abs(factor), 0);
    addMultiple(4 * weight * error + 2 ** axisCount * BASIS_ERROR, sizes[k], errors);
  });
  return errors;
}

export class Aliasing implements Rates {
  readonly atNodes: readonly Float64Array[];
  private readonly varying: Varying;
  /** By index of weight, the sum over all members of the basis. */
  private readonly totals: Float64Array;
  private readonly room: Float64Array[];

  constructor(
    private readonly family: Family,
    readonly rows: OpenRows,
    readonly rewards: readonly Int32Array[],
    private readonly control: Control,
  ) {
    const peaks = family.aliasing.reduce((most, each) => most.map((peak, weight) => Math.max(peak, each[weight])));
    this.atNodes = family.atNodes;
    this.varying = varyingIn(rows, family.multiples, peaks);
    this.room = [0, 1].map(() => new Float64Array(family.grid.size * (rows.start.length - 1)));
    this.totals = family.aliasing.reduce((sums, each) => sums.map((sum, weight) => sum + each[weight]));
  }

  /** The terms largely cancel, so it takes them combined into coefficients of the time. */
  async addTo(
    bounds: Float64Array,
    inTime: readonly Float64Array[],
    sizes: readonly Float64Array[],
    laguerre: Laguerre,
    floor: number,
    isHeavy: boolean,
  ): Promise<number[]> {
    const { varying, control, room } = this;
    const { grid, aliasing } = this.family;
    const { sources, weights, ends, targets, factors, rests } = varying;
    const { length } = bounds;
    for (const list of this.rewards) list.forEach((weight, s) => (bounds[s] += aliasing[0][weight]));
    const used = sources.length > 0 ? sizes.findLastIndex((each) => largest(each) !== 0) + 1 : 0;
    if (used === 0) return [];
    const passes = grid.sides.reduce((sum, side) => sum + side, used);
    control.spend(used * grid.size * (2 * targets.length + passes * length));
    const [first, ...rest] = inTime.slice(0, used).map((values) => ({ varying, sides: grid.sides, aliasing, values }));
    const { bounds: own, members } = partOf(first, grid, room);
    const shares = members.map((member) => largestShare(member, sizes[0], floor));
    const here = { ...aliasingOf, run: (task: Task) => partOf(task, grid, room).bounds };
    for (const part of [own, ...(await control.map(here, rest, isHeavy))]) addMultiple(1, part, bounds);
    const errors = coefficientErrors(laguerre, sizes, grid.error, grid.axisCount);
    sources.forEach((s, group) => {
      for (let t = ends[group - 1] ?? 0; t < ends[group]; t++)
        bounds[s] +=
          (Math.abs(factors[t]) * this.totals[weights[group]] + grid.size * rests[t]) *
          (errors[s] + errors[targets[t]]);
    });
    return shares;
  }
}
