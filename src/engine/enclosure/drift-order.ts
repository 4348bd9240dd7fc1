/** An order for sweeps in which each state comes after a likely successor, so that one sweep follows the drift of the chain. */

/** The rows of a matrix P without its diagonal, which is divided out. */
export interface SparseRows {
  readonly start: Int32Array;
  readonly columns: Int32Array;
  readonly entries: Float64Array;
}

/** A transition is likely if it has this share of the largest one of its row. */
const LIKELY_SHARE = 1 / 4;

export function driftOrder({ start, columns, entries }: SparseRows, size: number): Int32Array {
  const heaviest = new Int32Array(size).fill(-1);
  const isLikely = (s: number, t: number): boolean => entries[t] >= LIKELY_SHARE * entries[heaviest[s]];
  const order = new Int32Array(size);
  // 1 for a state that is in the order, and 2 for one that a walk has passed.
  const marks = new Uint8Array(size);
  const firstSource = new Int32Array(size + 2);
  let count = 0;
  for (let s = 0; s < size; s++) {
    let leak = 1;
    for (let t = start[s]; t < start[s + 1]; leak -= entries[t++])
      if (heaviest[s] < 0 || entries[t] > entries[heaviest[s]]) heaviest[s] = t;
    for (let t = start[s]; t < start[s + 1]; t++) if (isLikely(s, t)) firstSource[columns[t] + 2]++;
    if (heaviest[s] < 0 || leak >= entries[heaviest[s]]) marks[(order[count++] = s)] = 1;
  }
  for (let s = 0; s < size; s++) firstSource[s + 2] += firstSource[s + 1];
  const sources = new Int32Array(firstSource[size + 1]);
  for (let s = 0; s < size; s++)
    for (let t = start[s]; t < start[s + 1]; t++) if (isLikely(s, t)) sources[firstSource[columns[t] + 1]++] = s;

  for (let head = 0, unplaced = 0; head < size; head++) {
    if (head === count) {
      // The rest drifts toward cycles. A walk along the largest entries comes to one.
      while (marks[unplaced] === 1) unplaced++;
      let state = unplaced;
      for (; marks[state] === 0; state = columns[heaviest[state]]) marks[state] = 2;
      marks[(order[count++] = state)] = 1;
    }
    for (let at = firstSource[order[head]]; at < firstSource[order[head] + 1]; at++)
      if (marks[sources[at]] !== 1) marks[(order[count++] = sources[at])] = 1;
  }
  return order;
}
