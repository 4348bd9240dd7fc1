/** Evaluation of terms over a list of packed states. */

import { evaluate } from "../language/evaluate.js";
import type { Variable } from "../language/program.js";
import type { Term } from "../language/term.js";
import type { Rational } from "../rational/rational.js";
import { BitVector } from "./bit-vector.js";
import type { Compiler } from "./compiler.js";
import type { StateSpace } from "./model.js";
import type { WeightTable } from "./weights.js";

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

  satisfying(term: Term): BitVector {
    if (term.kind === "literal") return term.value ? BitVector.full(this.size) : new BitVector(this.size);
    let set = this.sets.get(term);
    if (!set) {
      const holds = this.compiler.function(this.compiler.compile(term));
      set = new BitVector(this.size);
      for (let state = 0; state < this.size; state++) {
        this.load(state);
        if (holds()) set.add(state);
      }
      this.sets.set(term, set);
    }
    return set;
  }

  reader(term: Term): (state: number) => number {
    let reader = this.readers.get(term);
    if (!reader) {
      const { compiler, weights } = this;
      const text =
        term.type === "bool"
          ? `${compiler.compile(term)}?1:0`
          : compiler.memoized([term], (state) => weights.intern(evaluate(term, { state }) as Rational));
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
