/** Cutting a set of states out of a system. */

import { IntList } from "../base/int-list.js";
import { RowWriter } from "../model/row-writer.js";
import { type WeightTable, ZERO_WEIGHT } from "../model/weights.js";
import { type System, UNKNOWN } from "./system.js";

/** A system whose first `size` states are unknown. The others have distinct values and no choices. */
export interface Subsystem extends System {
  readonly size: number;
  readonly rewards: Int32Array;
}

export const isChain = ({ matrix, size }: Subsystem): boolean => matrix.choiceStart[size] === size;

/**
 * Writes a set of unknown states as a flat list, which is equal for sets with the same equations: for each state the
 * number of choices, for each choice its reward and length, and for each transition its target and weight. A target in
 * the set is its place there, and any other is the bitwise complement of its value. `values` holds the places meanwhile.
 */
export function encodeStates(
  { matrix, rewards, values }: System,
  states: Int32Array,
  from: number,
  to: number,
  code: IntList,
): void {
  const { choiceStart, rowStart, targets, weights } = matrix;
  let length = 0;
  for (let i = from; i < to; i++) {
    const [first, last] = [choiceStart[states[i]], choiceStart[states[i] + 1]];
    values[states[i]] = ~(i - from);
    length += 1 + 2 * (last - first + rowStart[last] - rowStart[first]);
  }
  code.length = 0;
  const words = code.reserve(length);
  let at = 0;
  for (let i = from; i < to; i++) {
    const last = choiceStart[states[i] + 1];
    words[at++] = last - choiceStart[states[i]];
    for (let c = choiceStart[states[i]]; c < last; c++) {
      const end = rowStart[c + 1];
      words[at++] = rewards ? rewards[c] : ZERO_WEIGHT;
      words[at++] = end - rowStart[c];
      for (let t = rowStart[c]; t < end; t++) {
        words[at++] = ~values[targets[t]];
        words[at++] = weights[t];
      }
    }
  }
  code.length = at;
}

export class SubsystemBuilder {
  private readonly rows: RowWriter;
  private readonly rewards = new IntList();
  private readonly targets = new IntList();
  private readonly weights = new IntList();
  private readonly exits = new Map<number, number>();

  constructor(
    private readonly size: number,
    table: WeightTable,
  ) {
    this.rows = new RowWriter(table);
  }

  /** `target` is a state, or the bitwise complement of a value. */
  add(target: number, weight: number): void {
    if (target < 0 && !this.exits.has(~target)) this.exits.set(~target, this.size + this.exits.size);
    this.targets.push(target < 0 ? (this.exits.get(~target) as number) : target);
    this.weights.push(weight);
  }

  endChoice(reward: number): void {
    this.rows.addChoice(this.targets.data, this.weights.data, 0, this.targets.length);
    this.rewards.push(reward);
    this.targets.length = this.weights.length = 0;
  }

  endState(): void {
    this.rows.endState();
  }

  finish(): Subsystem {
    const values = new Int32Array(this.size + this.exits.size).fill(UNKNOWN);
    for (const [value, state] of this.exits) {
      values[state] = value;
      this.rows.endState();
    }
    return { size: this.size, matrix: this.rows.finish(), rewards: this.rewards.view(), values };
  }
}

export function decodeStates(code: Int32Array, size: number, table: WeightTable): Subsystem {
  const builder = new SubsystemBuilder(size, table);
  for (let state = 0, at = 0; state < size; state++) {
    for (let choices = code[at++]; choices > 0; choices--) {
      const reward = code[at++];
      for (let length = code[at++]; length > 0; length--, at += 2) builder.add(code[at], code[at + 1]);
      builder.endChoice(reward);
    }
    builder.endState();
  }
  return builder.finish();
}
