/** Fires the enabled commands of a state: synchronisation, and the mixing of choices into one row for chains. */

import type { Control } from "../base/control.js";
import { fail, ParamarkError } from "../base/errors.js";
import { IntList } from "../base/int-list.js";
import type { Synchronisation } from "../language/composition.js";
import type { Program } from "../language/program.js";
import { Rational } from "../rational/rational.js";
import { ActionTable, NO_ACTION } from "./actions.js";
import type { Compiler } from "./compiler.js";
import { Selector } from "./selector.js";
import { Successors } from "./successors.js";
import { compileUpdates } from "./updates.js";
import type { RowValidator } from "./validation.js";
import { Interval, ONE_WEIGHT, type WeightTable, ZERO_WEIGHT } from "./weights.js";

const MAX_SUCCESSORS = 2 ** 24;

/** A synchronisation, with its parts numbered. */
interface Group {
  readonly parts: Int32Array;
  readonly action: number;
  readonly mix: number;
  /** Whether two of its parts write one global variable. */
  readonly mayClash: boolean;
}

/** A variable that two of these lists of commands both write, as the second assignment to it. */
export function clashOf({ commands }: Program, parts: Synchronisation["parts"]): ParamarkError | undefined {
  const writers = new Map<number, number>();
  for (const [i, part] of parts.entries()) {
    for (const { variable, position } of part.flatMap((c) =>
      commands[c].branches.flatMap(({ assignments }) => assignments),
    )) {
      if ((writers.get(variable) ?? i) !== i) {
        return new ParamarkError("model", "two synchronising commands both update this variable", position);
      }
      writers.set(variable, i);
    }
  }
  return undefined;
}

export class Expander {
  readonly successors: Successors;
  readonly actions = new ActionTable();
  /** Chains keep their mixes of actions only where something reads them. */
  readonly keepsActions: boolean;
  private readonly selector: Selector;
  private readonly updates: (() => void)[];
  private readonly stride: number;
  private readonly partOf: Int32Array;
  /** For each part, the groups in which it comes first. */
  private readonly leads: Group[][] = [];
  /** The enabled commands of part p are `enabled[enabledStart[p]]` and on, `enabledCount[p]` in all. */
  private readonly enabled: Int32Array;
  private readonly enabledStart: Int32Array;
  private readonly enabledCount: Int32Array;
  private readonly picks: Int32Array;
  private readonly shares = new IntList();
  private readonly reciprocals: number[] = [];
  /** The command that is being fired, or the first of those that synchronise. */
  private fired = 0;
  private choiceCount = 0;
  private choiceStart = 0;
  private stateStart = 0;

  constructor(
    private readonly program: Program,
    private readonly compiler: Compiler,
    validator: RowValidator,
    private readonly weights: WeightTable,
    wantsActions: boolean,
    private readonly control: Control,
  ) {
    const { commands, synchronisations } = program;
    this.keepsActions = wantsActions || program.type === "mdp";
    this.successors = new Successors(compiler.state);
    this.stride = compiler.state.length + 1;
    this.selector = new Selector(
      compiler,
      commands.map(({ guard }) => guard),
    );
    this.updates = compileUpdates(commands, compiler, this.successors, validator, weights);

    const live = synchronisations.filter(({ parts }) => parts.every((part) => part.length > 0));
    const parts = [...new Set(live.flatMap((synchronisation) => synchronisation.parts))];
    this.partOf = new Int32Array(commands.length).fill(parts.length);
    this.enabled = new Int32Array(commands.length);
    this.enabledStart = new Int32Array(parts.length + 1);
    this.enabledCount = new Int32Array(parts.length + 1);
    this.picks = new Int32Array(parts.length);
    parts.forEach((part, p) => {
      for (const command of part) this.partOf[command] = p;
      this.enabledStart[p + 1] = this.enabledStart[p] + part.length;
    });
    this.leads = Array.from(this.enabledCount, () => []);
    for (const { action, parts } of live) {
      const numbers = Int32Array.from(parts, (part) => this.partOf[part[0]]);
      const mayClash = parts.length > 1 && clashOf(program, parts) !== undefined;
      this.leads[numbers[0]].push({
        parts: numbers,
        action: this.actions.action(action),
        mix: this.actions.only(action),
        mayClash,
      });
    }
  }

  /** Gives the compiler's state a self-loop and nothing else. */
  loop(): void {
    this.successors.push(ONE_WEIGHT);
    this.successors.endChoice(NO_ACTION);
    this.successors.endState();
  }

  /** Appends the choices of the compiler's state. False for a deadlock, which gets nothing. */
  expand(): boolean {
    const { successors, partOf, enabled, enabledStart, enabledCount } = this;
    const { selected } = this.selector;
    const count = this.selector.select();
    this.choiceCount = this.shares.length = 0;
    this.choiceStart = this.stateStart = successors.end;
    for (let i = 0; i < count; i++) {
      const part = partOf[selected[i]];
      enabled[enabledStart[part] + enabledCount[part]++] = selected[i];
    }
    for (let i = 0; i < count; i++) {
      const groups = this.leads[partOf[(this.fired = selected[i])]];
      for (let g = 0; g < groups.length; g++) {
        if (groups[g].parts.length > 1) this.synchronise(selected[i], groups[g]);
        else {
          this.updates[selected[i]]();
          this.endChoice(groups[g]);
        }
      }
    }
    for (let i = 0; i < count; i++) enabledCount[partOf[selected[i]]] = 0;
    if (this.choiceCount === 0) return false;
    if (this.program.type !== "mdp") this.endRow();
    successors.endState();
    return true;
  }

  /** Fires `first` with each combination of enabled commands from the other parts. */
  private synchronise(first: number, group: Group): void {
    const { picks, enabled, enabledStart, enabledCount, successors } = this;
    const { parts } = group;
    for (let p = 1; p < parts.length; p++) {
      if (enabledCount[parts[p]] === 0) return;
      picks[p] = 0;
    }
    for (let p = 0; p < parts.length;) {
      if ((this.choiceCount & 4095) === 4095) this.control.check();
      if (group.mayClash) this.refuseClash(first, parts);
      this.updates[first]();
      for (p = 1; p < parts.length; p++) {
        const middle = successors.end;
        this.updates[enabled[enabledStart[parts[p]] + picks[p]]]();
        this.multiply(this.choiceStart, middle);
      }
      this.endChoice(group);
      for (p = 1; p < parts.length && ++picks[p] === enabledCount[parts[p]]; p++) picks[p] = 0;
    }
  }

  private refuseClash(first: number, parts: Int32Array): void {
    const chosen = Array.from(parts, (part, p) => [
      p === 0 ? first : this.enabled[this.enabledStart[part] + this.picks[p]],
    ]);
    const clash = clashOf(this.program, chosen);
    if (clash) throw this.compiler.inState(clash);
  }

  /** Replaces the entries before and after `middle` by their products. Each side changed other bits of the source. */
  private multiply(start: number, middle: number): void {
    const { successors, stride, weights } = this;
    const source = this.compiler.state;
    const end = successors.end;
    const inPlace = end - middle === stride;
    if ((middle - start) * (end - middle) + stride * (start - this.stateStart) > MAX_SUCCESSORS * stride * stride) {
      fail("limit", `a state has more than ${MAX_SUCCESSORS} transitions`);
    }
    for (let a = start; a < middle; a += stride) {
      for (let b = middle; b < end; b += stride) {
        const to = inPlace ? a : successors.push(ZERO_WEIGHT);
        const { entries } = successors;
        entries[to] = weights.mul(entries[a], entries[b]);
        for (let k = 1; k < stride; k++) entries[to + k] = entries[a + k] ^ entries[b + k] ^ source[k - 1];
      }
    }
    if (!inPlace) successors.entries.copyWithin(start, end, successors.end);
    successors.end = inPlace ? middle : start + successors.end - end;
  }

  private endChoice(group: Group): void {
    const { successors, shares } = this;
    if (successors.end === this.choiceStart) return;
    this.choiceCount++;
    if (this.program.hasIntervals && this.program.type === "dtmc") this.refuseSecondUncertainChoice();
    if (this.program.type === "mdp") successors.endChoice(group.mix);
    else if (this.keepsActions) {
      shares.push(group.action);
      shares.push(this.program.type === "ctmc" ? this.rateSince(this.choiceStart) : ONE_WEIGHT);
    }
    this.choiceStart = successors.end;
  }

  /** In one row nature could move probability from one command to another, which no resolution of the model does. */
  private refuseSecondUncertainChoice(): void {
    const { entries, end } = this.successors;
    const isUncertain = (from: number, to: number): boolean => {
      for (let at = from; at < to; at += this.stride)
        if (this.weights.get(entries[at]) instanceof Interval) return true;
      return false;
    };
    if (!isUncertain(this.choiceStart, end) || !isUncertain(this.stateStart, this.choiceStart)) return;
    const reason =
      "two commands with intervals that are enabled in one state of a DTMC are not supported; make the choice between them a step of its own";
    throw this.compiler.inState(new ParamarkError("unsupported", reason, this.program.commands[this.fired].position));
  }

  private rateSince(start: number): number {
    const { entries, end } = this.successors;
    let rate = ZERO_WEIGHT;
    for (let at = start; at < end; at += this.stride) rate = this.weights.add(rate, entries[at]);
    return rate;
  }

  /** A DTMC takes each of its enabled choices with the same probability; in a CTMC they race. */
  private endRow(): void {
    const { successors, shares, weights, choiceCount } = this;
    if (choiceCount > 1 && this.program.type === "dtmc") {
      const share = (this.reciprocals[choiceCount] ??= weights.intern(Rational.of(1, choiceCount)));
      const { entries, end } = successors;
      for (let at = this.stateStart; at < end; at += this.stride) entries[at] = weights.mul(entries[at], share);
      for (let at = 1; at < shares.length; at += 2) shares.data[at] = share;
    }
    successors.endChoice(this.keepsActions ? this.actions.mix(shares.data, shares.length) : NO_ACTION);
  }
}
