/** Lists the reachable states of a program, breadth first. */

import type { Control } from "../base/control.js";
import { fail, ParamarkError } from "../base/errors.js";
import { IntList, sequence } from "../base/int-list.js";
import { hashOf, TupleTable } from "../base/tuple-table.js";
import { describeState, type Program } from "../language/program.js";
import type { Term } from "../language/term.js";
import { BitVector } from "./bit-vector.js";
import { Compiler } from "./compiler.js";
import { Expander } from "./expander.js";
import { initialStates } from "./initial-states.js";
import { Layout } from "./layout.js";
import { type Model, type Rewards, sizesOf } from "./model.js";
import { PackedSpace } from "./packed-space.js";
import { evaluateRewards } from "./rewards.js";
import { RowWriter } from "./row-writer.js";
import { RowValidator } from "./validation.js";
import { WeightTable } from "./weights.js";

export const MAX_STATES = 2 ** 28;
export const MAX_TRANSITIONS = 2 ** 30;
const BATCH_WORDS = 4096;

export interface BuildOptions {
  readonly control: Control;
  readonly normalize: boolean;
  readonly maxStates: number;
  /** States in which this plain term holds get a self-loop in place of their successors. */
  readonly stop?: Term;
  /** Whether a chain should remember its actions even if no reward reads them. */
  readonly keepActions?: boolean;
}

export function checkStateCount(count: number, maxStates: number): void {
  const limit = Math.min(maxStates, MAX_STATES);
  if (count > limit) fail("limit", `the model has more than ${limit} states, which is the limit (--max-states)`);
}

export function warnOfDeadlocks(control: Control, count: number | bigint, example: string): void {
  control.warn(
    "deadlock",
    count > 1
      ? `${count} states are deadlocks and got a self-loop, such as ${example}`
      : `the state ${example} is a deadlock and got a self-loop`,
  );
}

class Exploration {
  readonly weights = new WeightTable();
  readonly compiler: Compiler;
  readonly validator: RowValidator;
  readonly expander: Expander;
  readonly table: TupleTable;
  readonly rows = new RowWriter(this.weights);
  readonly mixes = new IntList();
  readonly deadlocks = new IntList();
  next = 0;
  /** Kept so that the reads that warm the cache are not optimised away. */
  touched = 0;
  private readonly stops: () => number;
  private readonly targets = new IntList();
  private readonly targetWeights = new IntList();

  constructor(program: Program, options: BuildOptions) {
    const wantsActions =
      options.keepActions || program.rewards.some(({ items }) => items.some(({ action }) => action !== undefined));
    this.compiler = new Compiler(new Layout(program.variables));
    this.validator = new RowValidator({ ...options, type: program.type, parameters: program.parameters });
    this.expander = new Expander(program, this.compiler, this.validator, this.weights, wantsActions, options.control);
    this.table = new TupleTable(this.compiler.layout.width);
    this.stops = this.compiler.function(options.stop ? this.compiler.compile(options.stop) : "false");
  }

  /** A fault in a property's target is reported for that property, when it is checked. */
  private isStop(): boolean {
    try {
      return !!this.stops();
    } catch (error) {
      if (error instanceof ParamarkError) return false;
      throw error;
    }
  }

  expandBatch(): void {
    const { expander, table, compiler } = this;
    const { successors } = expander;
    successors.clear();
    for (; this.next < table.size && successors.end < BATCH_WORDS; this.next++) {
      compiler.load(table.words, this.next);
      if (this.isStop()) expander.loop();
      else if (!expander.expand()) {
        this.deadlocks.push(this.next);
        expander.loop();
      }
    }
  }

  numberBatch(): void {
    const { table } = this;
    const { entries, end } = this.expander.successors;
    const stride = table.width + 1;
    const count = (end / stride) | 0;
    const targets = this.targets.reserve(count);
    const weights = this.targetWeights.reserve(count);
    for (let i = 0, at = 0; i < count; i++, at += stride) {
      weights[i] = entries[at];
      targets[i] = hashOf(entries, at + 1, at + stride);
    }
    let touched = 0;
    for (let i = 0; i < count; i++) touched ^= table.touch(targets[i]);
    this.touched = touched & 1;
    for (let i = 0, at = 1; i < count; i++, at += stride) targets[i] = table.intern(entries, at, targets[i]);
  }

  writeBatch(): void {
    const { rows } = this;
    const { keepsActions, successors } = this.expander;
    const { choiceEnds, choiceActions, stateEnds } = successors;
    const stride = this.table.width + 1;
    for (let state = 0, choice = 0, start = 0; state < stateEnds.length; state++) {
      for (; choice < stateEnds.data[state]; choice++) {
        const end = (choiceEnds.data[choice] / stride) | 0;
        rows.addChoice(this.targets.data, this.targetWeights.data, start, end);
        if (keepsActions) this.mixes.push(choiceActions.data[choice]);
        start = end;
      }
      rows.endState();
    }
  }
}

export async function buildModel(program: Program, options: BuildOptions): Promise<Model> {
  const { control, maxStates } = options;
  const exploration = new Exploration(program, options);
  const { table, compiler, weights, rows } = exploration;
  const progress = (): Promise<void> => control.pause({ phase: "build", done: table.size });
  for (const state of initialStates(program, compiler)) {
    if (state) checkStateCount(table.intern(state, 0) + 1, maxStates);
    if (control.isDue()) await progress();
  }
  const initial = sequence(table.size);
  for (let batch = 1; exploration.next < table.size; batch++) {
    exploration.expandBatch();
    exploration.numberBatch();
    exploration.writeBatch();
    checkStateCount(table.size, maxStates);
    if (rows.targets.length > MAX_TRANSITIONS) fail("limit", `the model has more than ${MAX_TRANSITIONS} transitions`);
    const isLarge = exploration.expander.successors.end > 2 * BATCH_WORDS;
    if ((isLarge || batch % 16 === 0) && control.isDue()) await progress();
  }

  const matrix = rows.finish();
  const space = new PackedSpace(compiler, table.words, table.size, weights);
  const deadlocks = exploration.deadlocks.view();
  if (deadlocks.length > 0)
    warnOfDeadlocks(control, deadlocks.length, describeState(program.variables, space.valuation(deadlocks[0])));
  return assemble(program, {
    setting: { space, matrix, weights, actions: exploration.expander.actions, mixes: exploration.mixes.view() },
    initial,
    conditions: exploration.validator.conditions.all,
    labels: new Map([["deadlock", BitVector.of(matrix.stateCount, deadlocks)]]),
  });
}

/** Apart from `buildModel`, so that the model's closures do not keep the hash table of the states alive. */
export function assemble(
  program: Program,
  {
    setting,
    ...rest
  }: Pick<Model, "initial" | "conditions" | "labels"> & { setting: Parameters<typeof evaluateRewards>[1] },
): Model {
  const { space, matrix, weights, actions, mixes } = setting;
  const { type, hasIntervals, parameters } = program;
  const rewards: Rewards[] = [];
  return {
    ...{ type, hasIntervals, parameters, matrix, weights, ...rest },
    states: space,
    sizes: sizesOf(matrix),
    actionOf: (choice) => (mixes.length > 0 ? actions.nameOf(mixes[choice]) : ""),
    rewards: (index) => (rewards[index] ??= evaluateRewards(program.rewards[index], setting)),
  };
}
