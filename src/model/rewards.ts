/** Evaluates a reward structure on a built model. */

import type { RewardStructure } from "../language/program.js";
import type { ActionTable } from "./actions.js";
import type { Matrix } from "./matrix.js";
import { choiceCountOf } from "./matrix.js";
import type { Rewards } from "./model.js";
import type { PackedSpace } from "./packed-space.js";
import { Selector } from "./selector.js";
import { scalarAt } from "./updates.js";
import { Conditions } from "./validation.js";
import { type WeightTable, ZERO_WEIGHT } from "./weights.js";

export interface RewardSetting {
  readonly space: PackedSpace;
  readonly matrix: Matrix;
  readonly weights: WeightTable;
  readonly actions: ActionTable;
  readonly mixes: Int32Array;
}

const STATE_ITEM = -1;

export function evaluateRewards(
  { items }: RewardStructure,
  { space, matrix, weights, actions, mixes }: RewardSetting,
): Rewards {
  const { compiler } = space;
  const conditions = new Conditions();
  const selector = new Selector(
    compiler,
    items.map(({ guard }) => guard),
  );
  const actionOf = Int32Array.from(items, ({ action }) => (action === undefined ? STATE_ITEM : actions.action(action)));
  const codes = items.map(({ value }) =>
    compiler.memoized([value], (state) => weights.intern(scalarAt(value, state, conditions))),
  );
  const values = compiler.run<(() => number)[]>(`return [${codes.map((code) => `() => ${code}`)}]`);
  const isChecked: boolean[] = [];
  const pairsByMix: Int32Array[] = [];

  /** Items add up, and it is their sum that must not be negative. */
  const sumFor = (action: number, count: number): number => {
    let sum = ZERO_WEIGHT;
    let last = -1;
    for (let i = 0; i < count; i++) {
      const item = selector.selected[i];
      if (actionOf[item] === action) sum = weights.add(sum, values[(last = item)]() | 0);
    }
    if (last < 0 || isChecked[sum]) return sum;
    try {
      conditions.requireSign(weights.scalar(sum), ">=", "reward", items[last].position);
    } catch (error) {
      throw compiler.inState(error);
    }
    isChecked[sum] = true;
    return sum;
  };

  const state = actionOf.includes(STATE_ITEM) ? new Int32Array(matrix.stateCount) : undefined;
  const choice = actionOf.some((action) => action !== STATE_ITEM) ? new Int32Array(choiceCountOf(matrix)) : undefined;
  for (let s = 0; s < matrix.stateCount; s++) {
    space.load(s);
    const count = selector.select();
    if (count === 0) continue;
    if (state) state[s] = sumFor(STATE_ITEM, count);
    for (let c = matrix.choiceStart[s]; choice && c < matrix.choiceStart[s + 1]; c++) {
      const pairs = (pairsByMix[mixes[c]] ??= actions.pairsOf(mixes[c]));
      for (let i = 0; i < pairs.length; i += 2)
        choice[c] = weights.add(choice[c], weights.mul(sumFor(pairs[i], count), pairs[i + 1]));
    }
  }
  return { state, choice, conditions: conditions.all };
}
