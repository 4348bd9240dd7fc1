/** Bisimulation by signatures, on diagrams. */

import { getLogger } from "@logtape/logtape";
import { IntList } from "../base/int-list.js";
import { TupleTable } from "../base/tuple-table.js";
import { checkStateCount } from "../model/build/build.js";
import type { Signatures } from "./signatures.js";
import { forEachValue } from "./diagrams/inspect.js";
import { FALSE } from "./diagrams/store.js";
import type { SymbolicModel } from "./symbolic-model.js";

const log = getLogger(["paramark", "symbolic"]);

export class Partition {
  /** For each reachable state, its block, from 1. */
  blocks = FALSE;
  /** For each block, its class and its signature. A block with the signature 0 only loops. */
  readonly classOf = new IntList();
  readonly signatureOf = new IntList();

  /**
   * `classes` numbers from 1 what must be told apart from the start. With `isSilent`, a state of such a class whose only
   * choice goes to one block, for nothing, joins that block.
   */
  constructor(
    private readonly model: SymbolicModel,
    private readonly signatures: Signatures,
    private readonly classes: number,
    private readonly isSilent: (kind: number) => boolean,
  ) {
    this.newBlock(0, 0);
  }

  get size(): number {
    return this.classOf.length - 1;
  }

  private newBlock(kind: number, signature: number): number {
    checkStateCount(this.classOf.length, this.model.options.maxStates);
    this.classOf.push(kind);
    this.signatureOf.push(signature);
    return this.size;
  }

  /** A function that gives each pair of numbers a block, once. */
  private byPair(make: (a: number, b: number) => number): (a: number, b: number) => number {
    const [pairs, found, key] = [new TupleTable(2), new IntList(), new Int32Array(2)];
    return (a, b) => {
      [key[0], key[1]] = [a, b];
      const index = pairs.intern(key, 0);
      if (index === found.length) found.push(make(a, b));
      return found.data[index];
    };
  }

  /** One block for each class among some states. */
  private byClass(states: number): void {
    const { diagrams } = this.model;
    const operation = diagrams.operation(
      this.byPair((kind) => this.newBlock(kind, 0)),
      "absorbs",
    );
    this.blocks = diagrams.ite(states, diagrams.apply(operation, this.classes, states), this.blocks);
  }

  private safePoint(...roots: number[]): Promise<void> {
    return this.model.diagrams.safePoint(
      [...roots, this.blocks, this.classes, ...this.signatures.roots],
      "lump",
      this.size,
    );
  }

  /** A state whose successors all have their final blocks gets its own at once. Returns the states that this leaves. */
  private async peel(open: number): Promise<number> {
    const { model, signatures } = this;
    const { diagrams } = model;
    const blockFor = this.byPair((kind, signature) => {
      const [only, other] = signatures.choicesOf(signature);
      return !other && only.length === 2 && this.isSilent(kind) ? only[0] : this.newBlock(kind, signature);
    });
    const settle = diagrams.operation(blockFor, "absorbs");
    for (let candidates = open; ;) {
      const ready = diagrams.minus(candidates, model.before(open, candidates));
      if (ready === FALSE) return open;
      this.blocks = diagrams.ite(
        ready,
        diagrams.apply(settle, this.classes, signatures.of(ready, this.blocks)),
        this.blocks,
      );
      open = diagrams.minus(open, ready);
      candidates = model.before(ready, open);
      await this.safePoint(open, candidates);
    }
  }

  /** Refines until all states of a block have one signature. The states of `open` move, and the others only loop. */
  async refine(open: number): Promise<void> {
    const { diagrams, reachable } = this.model;
    this.byClass(diagrams.minus(reachable, open));
    const cyclic = await this.peel(open);
    this.byClass(cyclic);
    // Only a state with a successor in a new block can have a new signature, and it surely has one.
    for (let stale = cyclic; stale !== FALSE;) {
      const before = this.size;
      log.trace("{before} blocks after {work} operations", { before, work: diagrams.work });
      const isTaken = new Uint8Array(before + 1);
      forEachValue(
        diagrams,
        diagrams.ite(diagrams.minus(cyclic, stale), this.blocks, FALSE),
        (block) => (isTaken[block] = 1),
      );
      // One part of a block keeps its number: the states that are not stale, or else the first.
      const split = this.byPair((block, signature) => {
        if (isTaken[block]) return this.newBlock(this.classOf.data[block], signature);
        [isTaken[block], this.signatureOf.data[block]] = [1, signature];
        return block;
      });
      const refined = diagrams.apply(
        diagrams.operation(split, "absorbs"),
        this.blocks,
        this.signatures.of(stale, this.blocks),
      );
      this.blocks = diagrams.ite(stale, refined, this.blocks);
      stale = this.model.before(
        diagrams.where(refined, (block) => block > before),
        cyclic,
      );
      await this.safePoint(cyclic, stale);
    }
    log.debug("{size} blocks", { size: this.size });
  }
}
