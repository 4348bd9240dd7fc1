/** The states of a part in the order of their likeliest paths from the roots, by Dijkstra's algorithm. It only steers. */

import { Heap } from "../../base/heap.js";
import { IntList } from "../../base/int-list.js";
import type { Steps } from "../../base/steps.js";
import type { Part } from "./part.js";

const STATES_PER_STEP = 1024;

export class LikelyStates {
  private readonly found = new IntList();
  /** Minus the logarithm of the likeliest path so far, by place. */
  private readonly distances: Float64Array;
  private readonly queue = new Heap<{ place: number; distance: number }>((a, b) => a.distance < b.distance);

  constructor(
    private readonly part: Part,
    roots: Int32Array,
  ) {
    this.distances = new Float64Array(part.size).fill(Infinity);
    for (const place of roots) this.reach(place, -1);
  }

  private reach(place: number, distance: number): void {
    if (distance >= this.distances[place]) return;
    this.distances[place] = distance;
    this.queue.push({ place, distance });
  }

  /** In rising order of their numbers. The roots are among them. */
  *first(count: number): Steps<Int32Array> {
    const { found, queue, distances } = this;
    const { rates, states, place: placeOf, exits } = this.part;
    const { rowStart, targets, weights } = rates.matrix;
    while (found.length < count && queue.size > 0) {
      const { place, distance } = queue.pop();
      if (distance > distances[place]) continue;
      const state = states[place];
      found.push(state);
      for (let t = rowStart[state]; t < rowStart[state + 1]; t++) {
        const cost = Math.max(0, Math.log(exits[place] / rates.doubles[weights[t]]));
        if (placeOf[targets[t]] >= 0) this.reach(placeOf[targets[t]], Math.max(0, distance) + cost);
      }
      if (found.length % STATES_PER_STEP === 0) yield;
    }
    return found.view().slice(0, count).sort();
  }
}
