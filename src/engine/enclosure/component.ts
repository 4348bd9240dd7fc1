/** A strongly connected set of open states as equations of its own: each takes the best choice's `constant + entries · x`. */

import { IntList, sequence } from "../../base/int-list.js";
import type { Direction } from "../../language/syntax.js";
import { BitVector } from "../../model/bit-vector.js";
import { type Matrix, MatrixBuilder } from "../../model/matrix.js";
import { endComponentsOf } from "../graph/end-components.js";
import { Graph } from "../graph/graph.js";
import { type Bounds, rowError, RowReader, type Rows, SAFE, type Side } from "./bounds.js";

/** The equations of an unbounded property. */
export interface BoundedSystem {
  readonly rows: Rows;
  /** For each choice: the reward of a step, or in a CTMC of a unit of time. */
  readonly rewards?: Bounds;
  /** NaN for the states that are to be solved. */
  readonly values: Bounds;
  readonly direction: Direction;
  /** The value of never reaching a known state. */
  readonly trapped: number;
  /** Whether a scheduler could stay among the open states for good. The best one never gains by that. */
  readonly hasEndComponents?: boolean;
}

/** A chain among the states of a component. Each row's entries and its leak sum to 1. */
export interface Chain {
  readonly size: number;
  readonly start: Int32Array;
  readonly columns: Int32Array;
  readonly entries: Float64Array;
  readonly leaks: Float64Array;
}

/** Gives all states of an end component without rewards one place, since they have one value. Returns how many places. */
function joinEndComponents({ rows, rewards }: BoundedSystem, members: Int32Array, place: Int32Array): number {
  const { choiceStart, rowStart, targets } = rows.matrix;
  const builder = new MatrixBuilder();
  for (const state of members) {
    for (let c = choiceStart[state]; c < choiceStart[state + 1]; c++) {
      let stays = !rewards || rewards.high[c] === 0;
      for (let t = rowStart[c]; stays && t < rowStart[c + 1]; t++) stays = place[targets[t]] >= 0;
      if (!stays) continue;
      for (let t = rowStart[c]; t < rowStart[c + 1]; t++) builder.add(place[targets[t]], 0);
      builder.endChoice();
    }
    builder.endState();
  }
  const graph = new Graph(builder.finish());
  const { leader } = endComponentsOf(graph, BitVector.full(graph.owner.length));
  const joined = new Int32Array(members.length).fill(-1);
  let size = 0;
  members.forEach((state, k) => {
    const first = leader[k] < 0 ? k : leader[k];
    if (joined[first] < 0) joined[first] = size++;
    place[state] = joined[first];
  });
  return size;
}

export class Component {
  readonly size: number;
  /** Loops and transitions that leave are not in it. Its weights are unused. */
  readonly matrix: Matrix;
  readonly entries: Float64Array;
  /** For each choice: what its reward and the states outside give, and the share of those states. */
  readonly constants: Float64Array;
  readonly leaks: Float64Array;
  /** For each choice, the sum of the weights by which it was divided. */
  readonly totals: Float64Array;
  /** The share by which the value of a choice may be off. */
  readonly error: number;
  /** The states outside that it leads to, with repeats. */
  readonly exits: Int32Array;
  /** Whether a constant may have lost its relative accuracy. */
  underflows = false;
  private readonly sources: Int32Array;
  private readonly owners: Int32Array;
  private readonly reader: RowReader;
  private side: Side = "low";
  private x: Float64Array = new Float64Array(0);
  private readonly valueOf = (state: number): number =>
    this.place[state] >= 0 ? this.x[this.place[state]] : this.system.values[this.side][state];

  /** `place` is -1 for all states, and gets the members' places. Choices that never leave, or that risk infinity, are dropped. */
  constructor(
    readonly system: BoundedSystem,
    readonly members: Int32Array,
    readonly place: Int32Array,
  ) {
    const { choiceStart, rowStart, targets } = system.rows.matrix;
    const { low } = system.values;
    let room = 0;
    for (let k = 0; k < members.length; k++) {
      place[members[k]] = k;
      room += rowStart[choiceStart[members[k] + 1]] - rowStart[choiceStart[members[k]]];
    }
    const size = (this.size = system.hasEndComponents ? joinEndComponents(system, members, place) : members.length);
    const ordered = size < members.length ? members.toSorted((a, b) => place[a] - place[b]) : members;
    const [starts, sources, owners, exits] = Array.from({ length: 4 }, () => new IntList());
    const firstChoices = new Int32Array(size + 1);
    const columns = new Int32Array(room);
    let [count, longest] = [0, 0];
    starts.push(0);
    for (let k = 0; k < ordered.length; k++) {
      const own = place[ordered[k]];
      for (let c = choiceStart[ordered[k]]; c < choiceStart[ordered[k] + 1]; c++) {
        const [first, exitsBefore] = [count, exits.length];
        let isInfinite = false;
        for (let t = rowStart[c]; t < rowStart[c + 1]; t++) {
          const column = place[targets[t]];
          if (column < 0) {
            exits.push(targets[t]);
            isInfinite ||= low[targets[t]] === Infinity;
          } else if (column !== own) columns[count++] = column;
        }
        if (isInfinite) [count, exits.length] = [first, exitsBefore];
        if (count === first && exits.length === exitsBefore) continue;
        longest = Math.max(longest, rowStart[c + 1] - rowStart[c]);
        starts.push(count);
        sources.push(c);
        owners.push(own);
      }
      firstChoices[own + 1] = sources.length;
    }
    const inner = columns.subarray(0, count);
    this.matrix = {
      stateCount: size,
      choiceStart: firstChoices,
      rowStart: starts.view(),
      targets: inner,
      weights: inner,
    };
    [this.sources, this.owners, this.exits] = [sources.view(), owners.view(), exits.view()];
    this.entries = new Float64Array(count);
    [this.constants, this.leaks, this.totals] = Array.from({ length: 3 }, () => new Float64Array(sources.length));
    this.error = rowError(longest);
    this.reader = new RowReader(system.rows);
  }

  get hasOneChoiceEach(): boolean {
    return this.sources.length === this.size;
  }

  /** Whether the rows depend on the values. */
  get isPicked(): boolean {
    return this.system.rows.pick !== undefined;
  }

  /** Sets up the equations of a side. Rows that are picked follow `x` from now on. */
  load(side: Side, x: Float64Array): void {
    [this.side, this.x, this.underflows] = [side, x, false];
    for (let choice = 0; choice < this.sources.length; choice++) this.fill(choice);
  }

  fill(choice: number): void {
    const { place, entries, side, system } = this;
    const { rowStart, targets } = system.rows.matrix;
    const values = system.values[side];
    const source = this.sources[choice];
    const own = this.owners[choice];
    const weights = this.reader.read(source, this.valueOf, this.x[own], side);
    const first = rowStart[source];
    const length = rowStart[source + 1] - first;
    let total = 0;
    for (let k = 0; k < length; k++) if (place[targets[first + k]] !== own) total += weights[k];
    const reward = system.rewards ? system.rewards[side][source] : 0;
    let constant = reward / total;
    let isPaid = reward > 0;
    let leak = 0;
    for (let k = 0, at = this.matrix.rowStart[choice]; k < length; k++) {
      const target = targets[first + k];
      const share = weights[k] / total;
      if (place[target] < 0) {
        leak += share;
        constant += share * values[target];
        isPaid ||= values[target] > 0;
      } else if (place[target] !== own) entries[at++] = share;
    }
    this.constants[choice] = constant;
    this.leaks[choice] = leak;
    this.totals[choice] = total;
    if (isPaid && constant < SAFE) this.underflows = true;
  }

  /** The chain in which each state takes a choice. Without choices, each must have just one. */
  chainUnder(choices?: Int32Array): Chain {
    const { size, entries, leaks } = this;
    const { rowStart, targets } = this.matrix;
    if (!choices || this.hasOneChoiceEach) return { size, start: rowStart, columns: targets, entries, leaks };
    const start = sequence(size + 1);
    for (let s = 0; s < size; s++) start[s + 1] = start[s] + rowStart[choices[s] + 1] - rowStart[choices[s]];
    const chain = {
      ...{ size, start, columns: new Int32Array(start[size]), entries: new Float64Array(start[size]) },
      leaks: new Float64Array(size),
    };
    for (let s = 0; s < size; s++) {
      chain.leaks[s] = leaks[choices[s]];
      for (let t = rowStart[choices[s]], at = start[s]; at < start[s + 1]; t++, at++) {
        chain.columns[at] = targets[t];
        chain.entries[at] = entries[t];
      }
    }
    return chain;
  }
}
