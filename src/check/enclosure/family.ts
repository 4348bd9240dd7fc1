/** The weights of a timed problem over a box, as a fit takes them. */

import { giveUp } from "../../base/allowance.js";
import { cached } from "../../base/once.js";
import { type Approximation, ChebyshevField, Scale, shapesOf } from "../../circuit/bounds/chebyshev-field.js";
import { ChebyshevGrid } from "../../circuit/bounds/chebyshev-grid.js";
import { parametersOf, type Tape, tapeOf, TapeRun } from "../../circuit/tape.js";
import type { Bounds } from "../../engine/doubles/bounds.js";
import type { Family, Multiple } from "../../engine/implicit/aliasing.js";
import { weightsOf } from "../../engine/implicit/fit.js";
import type { Timed } from "../../engine/implicit/truncation.js";
import type { Workspace } from "../../engine/system.js";
import type { Box } from "../../regions/box.js";

const MOST_GROUPED_AXES = 6;

function tapeFor(weights: readonly number[], workspace: Workspace): Tape {
  const leaves = weights.map((weight) => workspace.leaf(weight));
  return tapeOf(workspace.circuit, leaves);
}

export const axesOf = ({ matrix, problem }: Timed, workspace: Workspace): number[] =>
  parametersOf(tapeFor(weightsOf(matrix, problem), workspace));

/** Transitions to one state are merged, so a weight is often a sum of multiples of others. */
function multiplesOf(values: ReadonlyMap<number, Approximation>, field: ChebyshevField): Family["multiples"] {
  const all = [...values].map(([weight, value]) => ({ weight, value, ...shapesOf(value) }));
  const firsts = new Map<string, (typeof all)[number]>();
  for (const each of all) cached(firsts, each.whole, () => each);
  return new Map(
    all.map(({ weight, value, whole, parts }): [number, Multiple[]] => {
      const isSum = parts.length > 1 && parts.every((shape) => firsts.has(shape));
      const others = (isSum ? parts : [whole]).flatMap((shape) => firsts.get(shape) ?? []);
      if (others[0].weight === weight) return [weight, [{ of: weight, factor: 1, rest: 0 }]];
      const { factors, rest } = field.asMultiples(
        value,
        others.map((other) => other.value),
      );
      return [weight, others.map((other, k) => ({ of: other.weight, factor: factors[k], rest: k === 0 ? rest : 0 }))];
    }),
  );
}

/** It gives up where a weight is negative at a node, or has a pole. */
export function familyOn(
  { matrix, problem }: Timed,
  scales: readonly Scale[],
  grid: ChebyshevGrid,
  ranges: Bounds,
  workspace: Workspace,
): Family {
  const field = new ChebyshevField(scales, grid);
  const weights = weightsOf(matrix, problem);
  const [atNodes, aliasing] = [0, 1].map(() => grid.places.map(() => new Float64Array(ranges.low.length)));
  const varying = new Map<number, Approximation>();
  new TapeRun(tapeFor(weights, workspace), field).finish().forEach((value, i) => {
    const weight = weights[i];
    const found = workspace.circuit.isConstant(workspace.leaf(weight)) ? undefined : field.onGrid(value);
    if (found) varying.set(weight, value);
    for (let node = 0; node < grid.size; node++) {
      atNodes[node][weight] = found ? found.values[node] : (value.terms.get(0) ?? 0);
      aliasing[node][weight] = found ? found.aliasing[node] : 0;
      if (!(atNodes[node][weight] >= 0 && ranges.high[weight] + value.remainder < Infinity)) giveUp();
    }
  });
  return { grid, atNodes, aliasing, multiples: multiplesOf(varying, field), ranges };
}

/** For steps with the worst rates. It keeps one node of a small grid, which is there to show the weights that move together. */
export async function liftedFamilyOn(timed: Timed, box: Box, ranges: Bounds, workspace: Workspace): Promise<Family> {
  const ends = box.bounds();
  const scales = box.space.axes.map((axis) => new Scale(ends[2 * axis], ends[2 * axis + 1]));
  const on = (axes: readonly number[]): Family =>
    familyOn(
      timed,
      scales,
      new ChebyshevGrid(scales.map((_, axis) => (axes.includes(axis) ? 2 : 1))),
      ranges,
      workspace,
    );
  const axes = axesOf(timed, workspace).slice(0, MOST_GROUPED_AXES);
  const { atNodes, aliasing, multiples } = (await workspace.control.attempt(() => Promise.resolve(on(axes)))) ?? on([]);
  return { grid: new ChebyshevGrid([]), atNodes: [atNodes[0]], aliasing: [aliasing[0]], multiples, ranges };
}
