/**
 * Leaves out the states that paths hardly ever enter, and the transitions to them. The smaller chain goes the same way as
 * the whole one until that takes such a transition, so the chance of this bounds how far their values differ. Which states
 * stay is a guess from a few nodes. The chance is then proven for the whole box.
 */

import { getLogger } from "@logtape/logtape";
import type { Control } from "../../base/control.js";
import { picked, sequence } from "../../base/int-list.js";
import { BitVector } from "../../model/bit-vector.js";
import { type Matrix, MatrixBuilder } from "../../model/matrix.js";
import { Rational } from "../../rational/rational.js";
import { addUp, UNIT } from "../../rational/rounding.js";
import { type Bounds, filled, largest, raised, rowError, SAFE } from "../doubles/bounds.js";
import { transposed } from "../doubles/drift-order.js";
import { Krylov } from "../doubles/krylov.js";
import { ceilingOf } from "../transient/lifted.js";
import type { Phase, TimedProblem } from "../transient/timed.js";
import type { Family } from "./aliasing.js";
import { raiseTo } from "./node-step.js";
import { exitsAt, type OpenRows, openRowsOf } from "./open-rows.js";
import { worstSums } from "./worst-sums.js";

const log = getLogger(["paramark", "engine", "implicit"]);

/** A smaller chain, or one that keeps a greater share of its states, gains less than the proof costs. */
const LEAST_STATES = 500;
const MOST_KEPT = 0.7;
const MOST_GUIDES = 8;
/** Small counts of visits come out only once the larger ones are known, by this factor in each round. */
const ROUND_FACTOR = 1e-6;
const VISITS_TARGET = { residual: () => 1e-8, iterations: 100 };

const MOST_TRIES = 3;

export interface Timed {
  readonly matrix: Matrix;
  readonly problem: TimedProblem;
  readonly roots: Int32Array;
}

/** The states that are open at some time, and all that time. */
export function extentOf({ phases }: TimedProblem): { open: BitVector; time: number } {
  return {
    open: phases.map((phase) => phase.open).reduce((all, each) => all.or(each)),
    time: phases.reduce((sum, phase) => sum.add(phase.time), Rational.ZERO).toNumber(),
  };
}

/** The weights of its rewards. */
export const listsOf = ({ structure }: Phase): Int32Array[] =>
  [structure?.state, structure?.choice].filter((list) => list !== undefined);

/** No path earns more than this, in either chain. The problem's own bounds on its rewards may be for a part of the box only. */
function topOf(problem: TimedProblem, { high }: Bounds): number {
  const mostIn = (list: Int32Array): number => largest(Float64Array.from(list, (weight) => high[weight]));
  const phases = problem.phases.map((phase) => ({
    ...phase,
    rewards: filled(1, 0, listsOf(phase).map(mostIn).reduce(addUp, 0)),
  }));
  return ceilingOf({ ...problem, phases, ceiling: Infinity });
}

/** About how often a path that ends at the rate 1/T enters each state, where that is above `least`. */
async function visitsAt(
  rows: OpenRows,
  rates: Float64Array,
  time: number,
  roots: Int32Array,
  least: number,
  control: Control,
): Promise<Float64Array> {
  const { start, targets, weights } = rows;
  const exits = exitsAt(rows, rates);
  const entries = new Float64Array(targets.length);
  for (let s = 0, t = 0; s < exits.length; s++)
    for (; t < start[s + 1]; t++) entries[t] = rates[weights[t]] / (exits[s] + 1 / time);
  const [visits, starts, scale] = [0, 0, 1].map((value) => new Float64Array(exits.length).fill(value));
  for (const root of roots) starts[root] = 1;
  const krylov = new Krylov(transposed({ start, columns: targets, entries }, exits.length), scale, control);
  for (let known = ROUND_FACTOR; ; known *= ROUND_FACTOR) {
    await control.drive(krylov.improve(visits, starts, VISITS_TARGET));
    if (known < least) return visits;
    visits.forEach((count, s) => (scale[s] = Math.max(count, known)));
    krylov.reload();
  }
}

/** Corners of the grid, with the first and the last node among them. */
function guidesIn({ grid, atNodes }: Family): Float64Array[] {
  const corners = atNodes.filter((_, node) =>
    grid.places[node].every((k, axis) => k === 0 || k === grid.sides[axis] - 1),
  );
  const count = Math.min(corners.length, MOST_GUIDES);
  return Array.from({ length: count }, (_, i) => corners[Math.round((i * (corners.length - 1)) / (count - 1)) || 0]);
}

/** All states but those with the fewest visits, which sum to about `share`. */
function statesWith(visits: Float64Array, share: number): Int32Array {
  let sum = 0;
  const least = visits.toSorted().find((count) => (sum += count) > share) ?? 0;
  return sequence(visits.length).filter((s) => visits[s] >= least);
}

/** The problem on some states, and for each of those a bound on its rate to the others. */
function restricted(
  { problem, roots }: Timed,
  rows: OpenRows,
  states: Int32Array,
  rates: Float64Array,
): Timed & { ratesOut: Float64Array } {
  const { start, targets, weights } = rows;
  const places = new Int32Array(start.length - 1).fill(-1);
  states.forEach((state, k) => (places[state] = k));
  const [builder, ratesOut] = [new MatrixBuilder(), new Float64Array(states.length)];
  states.forEach((state, k) => {
    for (let t = start[state]; t < start[state + 1]; t++) {
      if (places[targets[t]] >= 0) builder.add(places[targets[t]], weights[t]);
      else ratesOut[k] += rates[weights[t]];
    }
    ratesOut[k] &&= raised(ratesOut[k], rowError(rows.longest));
    builder.endChoice();
    builder.endState();
  });
  const within = ({ low, high }: Bounds): Bounds => ({
    low: Float64Array.from(states, (s) => low[s]),
    high: Float64Array.from(states, (s) => high[s]),
  });
  const phases = problem.phases.map(({ time, open, values, rewards, structure }) => ({
    time,
    open: BitVector.of(
      states.length,
      sequence(states.length).filter((k) => open.has(states[k])),
    ),
    values: within(values),
    rewards: rewards && within(rewards),
    structure: structure && {
      ...structure,
      state: structure.state && picked(structure.state, states),
      choice: structure.choice && picked(structure.choice, states),
    },
  }));
  const smaller = { ...problem, phases, final: within(problem.final) };
  return { matrix: builder.finish(), problem: smaller, roots: picked(places, roots), ratesOut };
}

/** With a bound for each root on what that changes, which is at most `most`. Nothing if too few states can go. */
export async function truncated(
  timed: Timed,
  family: Family,
  most: number,
  control: Control,
): Promise<(Timed & { errors: Float64Array }) | undefined> {
  const { matrix, problem, roots } = timed;
  const { open, time } = extentOf(problem);
  const top = topOf(problem, family.ranges);
  let share = Math.min(1, most / top) / Math.E;
  if (matrix.stateCount < LEAST_STATES || !(time > 0 && share > SAFE)) return undefined;
  const rows = openRowsOf(matrix, open);
  const visits = new Float64Array(matrix.stateCount);
  for (const root of roots) visits[root] = 1;
  for (const rates of guidesIn(family)) {
    raiseTo(visits, await visitsAt(rows, rates, time, roots, share / matrix.stateCount, control));
    if (statesWith(visits, share).length > MOST_KEPT * matrix.stateCount) return undefined;
  }
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const states = statesWith(visits, share);
    if (states.length > MOST_KEPT * matrix.stateCount || !roots.every((root) => states.includes(root))) break;
    const { ratesOut, ...part } = restricted(timed, rows, states, family.ranges.high);
    const inside = openRowsOf(part.matrix, extentOf(part.problem).open);
    const sums = await worstSums(inside, family, time, ratesOut, most / top / 16, control);
    if (!sums) break;
    const errors = Float64Array.from(part.roots, (root) => raised(top * sums[root], UNIT));
    log.debug("keeping {count} states errs by {error}", { count: states.length, error: largest(errors) });
    if (errors.every((error) => error <= most)) return { ...part, errors };
    share *= (most / largest(errors)) ** 1.5 / 2;
  }
  return undefined;
}
