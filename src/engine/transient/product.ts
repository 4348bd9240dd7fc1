/** The steps of a uniformised chain: a sparse matrix times a vector, over and over. */

import type { Part } from "./part.js";

/** Smaller values are set to 0, because subnormal ones are slow. */
export const FLUSHED = 1e-290;

/** Rows in compressed form, and the probability of staying in each state. */
export interface StepMatrix {
  readonly start: Int32Array;
  readonly columns: Int32Array;
  readonly entries: Float64Array;
  readonly stays: Float64Array;
}

export function stepMatrixOf({ rates, states, place, exits, transitions, size }: Part, rate: number): StepMatrix {
  const { rowStart, targets, weights } = rates.matrix;
  const shares = rates.doubles.map((weight) => weight / rate);
  const [start, columns, entries] = [
    new Int32Array(size + 1),
    new Int32Array(transitions),
    new Float64Array(transitions),
  ];
  for (let k = 0, at = 0; k < size; start[++k] = at) {
    for (let t = rowStart[states[k]], end = rowStart[states[k] + 1]; t < end; t++) {
      const column = place[targets[t]];
      if (column < 0 || column === k) continue;
      columns[at] = column;
      entries[at++] = shares[weights[t]];
    }
  }
  return { start, columns, entries, stays: exits.map((exit) => 1 - exit / rate) };
}

export function multiplyRows(matrix: StepMatrix, x: Float64Array, into: Float64Array, from: number, to: number): void {
  const { start, columns, entries, stays } = matrix;
  for (let s = from, t = start[from]; s < to; s++) {
    let sum = stays[s] * x[s];
    for (const end = start[s + 1]; t < end; t++) sum += entries[t] * x[columns[t]];
    into[s] = sum < FLUSHED ? 0 : sum;
  }
}
