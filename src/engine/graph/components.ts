/** Strongly connected components, by Tarjan's algorithm without recursion. */

import { IntList } from "../../base/int-list.js";
import type { Matrix } from "../../model/matrix.js";
import { UNKNOWN } from "../system.js";

/** Component i is `states[starts[i]]` up to `states[starts[i + 1]]`. It comes after all that it can reach. */
export interface Components {
  readonly states: Int32Array;
  readonly starts: Int32Array;
}

/** Marks a state whose component is finished. As the largest 32-bit integer, it never lowers a minimum. */
const DONE = 2 ** 31 - 1;

/** The components that `roots` reach. If `values` are given, states that have one are left out. */
export function componentsOf(matrix: Matrix, roots: Int32Array, values?: Int32Array): Components {
  const { choiceStart, rowStart, targets, stateCount } = matrix;
  // For an open state, the least visit number that it is known to reach.
  const low = new Int32Array(stateCount);
  for (let s = 0; values && s < stateCount; s++) if (values[s] !== UNKNOWN) low[s] = DONE;
  // Finished components fill `states` from the front; states that wait for their root are stacked from the back.
  const states = new Int32Array(stateCount);
  const starts = new IntList();
  // Triples of state, its next transition and its visit number.
  const path = new IntList();
  let finished = 0;
  let waiting = stateCount;
  let visits = 0;
  starts.push(0);
  for (let r = 0; r < roots.length; r++) {
    let state = roots[r];
    if (low[state] !== 0) continue;
    let next = rowStart[choiceStart[state]];
    let visit = (low[state] = ++visits);
    for (;;) {
      const end = rowStart[choiceStart[state + 1]];
      let least = low[state];
      for (; next < end && low[targets[next]] !== 0; next++) least = Math.min(least, low[targets[next]]);
      low[state] = least;
      if (next < end) {
        const frames = path.reserve(3);
        frames[path.length++] = state;
        frames[path.length++] = next;
        frames[path.length++] = visit;
        state = targets[next];
        next = rowStart[choiceStart[state]];
        visit = low[state] = ++visits;
        continue;
      }
      if (least < visit) states[--waiting] = state;
      else {
        const first = finished;
        while (waiting < stateCount && low[states[waiting]] >= visit) states[finished++] = states[waiting++];
        // Deepest first is the order in which value iteration converges fastest.
        for (let i = first, j = finished - 1; i < j; i++, j--) [states[i], states[j]] = [states[j], states[i]];
        states[finished++] = state;
        for (let i = first; i < finished; i++) low[states[i]] = DONE;
        starts.push(finished);
      }
      if (path.length === 0) break;
      visit = path.data[--path.length];
      next = path.data[--path.length];
      state = path.data[--path.length];
    }
  }
  return { states: states.subarray(0, finished), starts: starts.view() };
}

/** The components of a chain that `roots` reach and that are never left. */
export function* bottomComponentsOf(matrix: Matrix, roots: Int32Array): Generator<Int32Array> {
  const { rowStart, targets, stateCount } = matrix;
  const { states, starts } = componentsOf(matrix, roots);
  const isEarlier = new Uint8Array(stateCount);
  for (let i = 0; i + 1 < starts.length; i++) {
    let isBottom = true;
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      for (let t = rowStart[states[at]]; t < rowStart[states[at] + 1]; t++) if (isEarlier[targets[t]]) isBottom = false;
    }
    for (let at = starts[i]; at < starts[i + 1]; at++) isEarlier[states[at]] = 1;
    if (isBottom) yield states.subarray(starts[i], starts[i + 1]);
  }
}
