/** Evaluation of terms over a list of packed states. */

import type { Control } from "../../base/control.js";
import { finish, inStretches, type Steps } from "../../base/steps.js";
import { evaluate } from "../../language/evaluate.js";
import type { Variable } from "../../language/program.js";
import type { Term } from "../../language/term.js";
import type { Scalar } from "../../polynomial/rational-function.js";
import { BitVector } from "../bit-vector.js";
import type { Compiler } from "./compiler.js";
import type { StateSpace } from "../model.js";
import type { WeightTable } from "../weights.js";

/** Enough to make the pauses cheap where a term is, and few enough to stop in time where it is not. */
export const STATES_PER_STEP = 128;

export class PackedSpace implements StateSpace {
  private readonly sets = new WeakMap<Term, BitVector>();
  private readonly readers = new WeakMap<Term, (state: number) => number>();

  constructor(
    readonly compiler: Compiler,
    private readonly words: Int32Array,
    readonly size: number,
    private readonly weights: WeightTable,
  ) {}

  get variables(): readonly Variable[] {
    return this.compiler.layout.variables;
  }

  /** Makes a state the one that compiled code reads. */
  load(state: number): void {
    this.compiler.load(this.words, state);
  }

  valuation(state: number): number[] {
    return this.compiler.layout.unpack(this.words, state * this.compiler.layout.width);
  }

  private *search(term: Term): Steps<BitVector> {
    if (term.kind === "literal") return term.value ? BitVector.full(this.size) : new BitVector(this.size);
    const known = this.sets.get(term);
    if (known) return known;
    const holds = this.compiler.function(this.compiler.compile(term));
    const set = new BitVector(this.size);
    yield* inStretches(this.size, STATES_PER_STEP, (from, to) => {
      for (let state = from; state < to; state++) {
        this.load(state);
        if (holds()) set.add(state);
      }
    });
    this.sets.set(term, set);
    return set;
  }

  satisfying(term: Term): BitVector {
    return finish(this.search(term));
  }

  async prepareSet(term: Term, control: Control): Promise<void> {
    await this.drive(control, this.search(term));
  }

  drive<T>(control: Control, steps: Steps<T>): Promise<T> {
    return this.compiler.drive(control, steps);
  }

  reader(term: Term): (state: number) => number {
    let reader = this.readers.get(term);
    if (!reader) {
      const { compiler, weights } = this;
      const text =
        term.type === "bool"
          ? `${compiler.compile(term)}?1:0`
          : compiler.memoized([term], (state) =>
              weights.intern(evaluate(term, { ...compiler.environment, state, mayBeIrrational: true }) as Scalar),
            );
      const read = compiler.function(text);
      reader = (state) => {
        this.load(state);
        return read();
      };
      this.readers.set(term, reader);
    }
    return reader;
  }
}
