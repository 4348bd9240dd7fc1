/** Strategy iteration in doubles on lifted rows, where a scheduler picks choices and nature picks vertices. It proves nothing. */

import { solveRoughly, type SparseRows } from "./krylov.js";
import type { LiftedRows } from "./lifted-rows.js";

/** Both players improve at once. That nearly always ends in a few rounds, but it may go round in circles. */
const MOST_ROUNDS = 20;
/** While strategies still change, their values are needed only this well, and somewhat better than they change. */
const ROUGH_TOLERANCE = 1e-3;
const FINER = 40;
/** Early strategies are soon dropped, so their solves are cut short. Each round gets some more iterations. */
const FIRST_ITERATIONS = 15;
const FURTHER_ITERATIONS = 5;
/** The root is taken to stay on its side of an aim once it is this many times as far from it as it last moved. */
const CLEAR_STEPS = 2;
/** A state that never leaves itself counts as leaving with this probability, which keeps its value finite. */
const LEAST_LEAVING = 1e-12;

/** The vertices of pattern i are at `start[i]` up to `start[i + 1]`, each a reward and then the row's probabilities. */
export interface Vertices {
  readonly start: Int32Array;
  readonly entries: Float64Array;
}

interface Effort {
  readonly tolerance: number;
  readonly iterations?: number;
  readonly guess?: Float64Array;
}

export class Strategy {
  /** For each state, its choice and the place of its vertex. */
  readonly choices: Int32Array;
  readonly places: Int32Array;

  /** `side` is 1 if nature maximises and -1 if it minimises. */
  constructor(
    private readonly rows: LiftedRows,
    private readonly vertices: Vertices,
    private readonly side: number,
  ) {
    this.choices = new Int32Array(rows.size);
    this.places = new Int32Array(rows.size);
  }

  /** What a vertex of a choice is worth under some values. */
  worth(choice: number, place: number, values: Float64Array): number {
    const { rowStart, targets } = this.rows;
    const { entries } = this.vertices;
    let sum = entries[place];
    for (let t = rowStart[choice], end = rowStart[choice + 1]; t < end; t++)
      sum += entries[++place] * values[targets[t]];
    return sum;
  }

  /** One Gauss-Seidel sweep that takes the best moves. Returns the largest relative change of a value. */
  improve(values: Float64Array, factor: number): number {
    const { size, choiceStart, rowStart, patternOf, maximises } = this.rows;
    const { side, choices, places } = this;
    const { start } = this.vertices;
    const toward = maximises ? 1 : -1;
    let change = 0;
    for (let s = 0; s < size; s++) {
      let best = -Infinity;
      for (let c = choiceStart[s], last = choiceStart[s + 1]; c < last; c++) {
        const stride = 1 + rowStart[c + 1] - rowStart[c];
        let worst = -Infinity;
        let place = start[patternOf[c]];
        for (let at = place, stop = start[patternOf[c] + 1]; at < stop; at += stride) {
          const worth = side * this.worth(c, at, values);
          if (worth > worst) {
            worst = worth;
            place = at;
          }
        }
        if (toward * side * worst > best || c === choiceStart[s]) {
          best = toward * side * worst;
          choices[s] = c;
          places[s] = place;
        }
      }
      const value = toward * best * factor;
      if (value !== values[s]) change = Math.max(change, Math.abs(value - values[s]) / Math.max(value, values[s]));
      values[s] = value;
    }
    return change;
  }

  /** The chain that the strategy leaves, each step scaled by `factor`. `leaving` is what its rows were divided by. */
  private chain(values: Float64Array, factor: number): SparseRows & { b: Float64Array; leaving: Float64Array } {
    const { size, rowStart, targets } = this.rows;
    const { choices, places, vertices } = this;
    let count = 0;
    for (let s = 0; s < size; s++) count += rowStart[choices[s] + 1] - rowStart[choices[s]];
    const [start, columns] = [new Int32Array(size + 1), new Int32Array(count)];
    const [entries, b, leaving] = [new Float64Array(count), new Float64Array(size), new Float64Array(size)];
    count = 0;
    for (let s = 0; s < size; s++) {
      let at = places[s];
      let constant = vertices.entries[at];
      let staying = 0;
      for (let t = rowStart[choices[s]], end = rowStart[choices[s] + 1]; t < end; t++) {
        const probability = vertices.entries[++at];
        if (targets[t] === s) staying += probability;
        else if (targets[t] >= size) constant += probability * values[targets[t]];
        else {
          columns[count] = targets[t];
          entries[count++] = probability;
        }
      }
      leaving[s] = Math.max(LEAST_LEAVING, 1 / factor - staying);
      b[s] = constant / leaving[s];
      for (let t = start[s]; t < count; t++) entries[t] /= leaving[s];
      start[s + 1] = count;
    }
    return { start, columns, entries, b, leaving };
  }

  /**
   * Moves `values` to the fixed point of the game in which each step is scaled by `factor`, until a sweep changes no value
   * by more than the share `tolerance`, or it is clear on which side of `aim` the root will end.
   */
  solve(values: Float64Array, factor: number, tolerance: number, aim = NaN): void {
    const { size, root, choiceStart, maximises } = this.rows;
    const unknown = values.subarray(0, size);
    // If all who choose pull one way, the value of any strategy that misses the aim shows that the best one does.
    const isOneSided = choiceStart[size] === size || maximises === this.side > 0;
    let step = Infinity;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const before = values[root];
      const change = this.improve(values, factor);
      const room = this.side * (aim - values[root]);
      const isClear = Math.abs(room) > CLEAR_STEPS * step;
      if (!(change > tolerance) || isClear || (isOneSided && round > 0 && room < 0)) return;
      const chain = this.chain(values, factor);
      const wanted = Math.min(ROUGH_TOLERANCE, change / FINER);
      solveRoughly(chain, chain.b, unknown, wanted, FIRST_ITERATIONS + round * FURTHER_ITERATIONS);
      for (let s = 0; s < size; s++) if (unknown[s] < 0) unknown[s] = 0;
      step = Math.abs(values[root] - before);
    }
  }

  /** How often each state is visited from the root. `guess` may be an earlier result. */
  visits(values: Float64Array, factor: number, { tolerance, iterations, guess }: Effort): Float64Array {
    const { size, root } = this.rows;
    const { start, columns, entries, leaving } = this.chain(values, factor);
    // Transposed, and numbered from the end, so that a sweep goes with the flow.
    const last = size - 1;
    const back = { start: new Int32Array(size + 2), columns: columns.slice(), entries: entries.slice() };
    for (let t = 0; t < start[size]; t++) back.start[last - columns[t] + 2]++;
    for (let s = 0; s < size; s++) back.start[s + 2] += back.start[s + 1];
    for (let s = 0; s < size; s++) {
      for (let t = start[s]; t < start[s + 1]; t++) {
        const at = back.start[last - columns[t] + 1]++;
        back.columns[at] = last - s;
        back.entries[at] = entries[t];
      }
    }
    const [b, arrivals] = [new Float64Array(size), new Float64Array(size)];
    b[last - root] = 1;
    for (let s = 0; guess && s < size; s++) arrivals[last - s] = guess[s] * leaving[s] || 0;
    solveRoughly(back, b, arrivals, tolerance, iterations);
    return leaving.map((share, s) => arrivals[last - s] / share);
  }
}
