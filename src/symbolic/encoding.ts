/** A program's variables as named groups of bits, and its terms as diagrams whose leaves are weights. */

import type { Control } from "../base/control.js";
import { fail, isLimit } from "../base/errors.js";
import { applyOperator, applyToUndefined, evaluate, Undefined, type Value } from "../language/evaluate.js";
import type { Variable } from "../language/program.js";
import type { Term, TermOf } from "../language/term.js";
import { bitsOf } from "../model/build/layout.js";
import { WeightTable } from "../model/weights.js";
import type { Scalar } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";
import { Diagrams, type VariableSet } from "./diagrams/diagrams.js";
import type { Group } from "./diagrams/reorder.js";
import { FALSE, TRUE } from "./diagrams/store.js";

/** The value of a term whose evaluation fails. It counts only if a reachable state has it. */
export const FAULT = -1;
/** The value of 0/0 and its like. It becomes a fault unless a comparison uses it up. */
const UNDEFINED = -2;

const MAX_VARIABLE_BITS = 16;
/** Operations recurse once for each level. */
const MAX_STATE_BITS = 1200;

export class Encoding {
  readonly diagrams: Diagrams;
  readonly weights = new WeightTable();
  /** Bit i has the diagram variable 2i for its current value and 2i + 1 for its next. The highest bit comes first. */
  readonly bits: number[][];
  readonly tree: Group;
  readonly current: VariableSet;
  private readonly terms = new Map<Term, number>();
  private readonly strictTerms = new Map<Term, number>();
  private readonly values: number[] = [];
  private hasUndefined = false;

  constructor(
    readonly variables: readonly Variable[],
    control: Control,
  ) {
    const wide = variables.find((variable) => bitsOf(variable) > MAX_VARIABLE_BITS);
    if (wide)
      fail(
        "unsupported",
        `the symbolic engine takes variables of up to 2^${MAX_VARIABLE_BITS} values, and ${wide.name} has more`,
      );
    let count = 0;
    this.bits = variables.map((variable) => Array.from({ length: bitsOf(variable) }, () => count++));
    if (count > MAX_STATE_BITS) fail("unsupported", `the symbolic engine takes states of up to ${MAX_STATE_BITS} bits`);
    this.diagrams = new Diagrams(2 * count, control);
    const pair = (bit: number): Group => ({
      isFixed: true,
      members: [0, 1].map((next) => ({ variable: 2 * bit + next, isFixed: true })),
    });
    this.tree = {
      members: variables.flatMap(({ name }, i) =>
        this.bits[i].length > 0 ? { name, members: this.bits[i].map(pair) } : [],
      ),
    };
    this.current = this.bitsOf(variables.map((_, i) => i));
  }

  /** The current bits of some variables, or their next bits. */
  bitsOf(variables: Iterable<number>, next = 0): VariableSet {
    return this.diagrams.set([...variables].flatMap((variable) => this.bits[variable].map((bit) => 2 * bit + next)));
  }

  /** The set in which a variable has a value, now or next. It is empty for a value outside the range. */
  equals(variable: number, value: number, next = 0): number {
    const { diagrams } = this;
    const { low, high } = this.variables[variable];
    if (!(value >= low && value <= high)) return FALSE;
    return this.bits[variable].toReversed().reduce((rest, bit, i) => {
      const test = diagrams.variable(2 * bit + next);
      return ((value - low) >> i) & 1 ? diagrams.and(test, rest) : diagrams.minus(rest, test);
    }, TRUE);
  }

  /** The relation in which some variables keep their values. */
  unchanged(variables: Iterable<number>): number {
    const { diagrams } = this;
    return [...variables]
      .flatMap((variable) => this.bits[variable])
      .reduceRight((rest, bit) => {
        const next = diagrams.variable(2 * bit + 1);
        return diagrams.ite(diagrams.variable(2 * bit), diagrams.and(next, rest), diagrams.minus(rest, next));
      }, TRUE);
  }

  /** `leafOf` is also asked about the codes past the end of the range. */
  overValues(variable: number, leafOf: (value: number) => number): number {
    const { diagrams } = this;
    const bits = this.bits[variable];
    const from = (i: number, code: number): number =>
      i === bits.length
        ? diagrams.leaf(leafOf(this.variables[variable].low + code))
        : diagrams.ite(diagrams.variable(2 * bits[i]), from(i + 1, 2 * code + 1), from(i + 1, 2 * code));
    return from(0, 0);
  }

  valuationOf(bitsByLevel: Uint8Array): number[] {
    const { levelOf } = this.diagrams;
    return this.variables.map(
      ({ low }, i) => low + this.bits[i].reduce((code, bit) => 2 * code + bitsByLevel[levelOf[2 * bit]], 0),
    );
  }

  private weightOf(compute: () => Value | Undefined): number {
    try {
      const value = compute();
      this.hasUndefined ||= value instanceof Undefined;
      if (value instanceof Undefined) return UNDEFINED;
      return typeof value === "boolean" ? Number(value) : this.weights.intern(value);
    } catch (error) {
      if (isLimit(error)) throw error;
      return FAULT;
    }
  }

  /** If the condition holds then `a` else `b`, with the condition's faults kept. */
  private choose(condition: number, a: number, b: number): number {
    const { diagrams } = this;
    const chosen = diagrams.ite(
      diagrams.where(condition, (value) => value === 1),
      a,
      b,
    );
    return diagrams.ite(this.faultsOf(condition), diagrams.leaf(FAULT), chosen);
  }

  faultsOf(f: number): number {
    return this.diagrams.where(f, (value) => value === FAULT);
  }

  private application(term: TermOf<"apply">, isStrict: boolean): number {
    const { diagrams } = this;
    const { operator, operands, type } = term;
    const parts = operands.map((operand) => this.part(operand, isStrict));
    if (operator === "&") return parts.reduceRight((rest, part) => this.choose(part, rest, FALSE));
    if (operator === "|") return parts.reduceRight((rest, part) => this.choose(part, TRUE, rest));
    if (operator === "=>") return this.choose(parts[0], parts[1], TRUE);
    if (operator === "?")
      return parts.reduceRight((rest, part, i) => (i % 2 ? rest : this.choose(part, parts[i + 1], rest)));
    const valueOf = (weight: number, i: number): Value | Undefined => {
      if (weight === UNDEFINED) return new Undefined(term.position);
      return operands[i].type === "bool" ? weight === 1 : (this.weights.get(weight) as Scalar);
    };
    const compute = (found: (Value | Undefined)[]): Value | Undefined =>
      applyToUndefined(term, found) ?? applyOperator(operator, found as Value[], type);
    const leafOf = (...weights: number[]): number =>
      weights.includes(FAULT) || (isStrict && weights.includes(UNDEFINED))
        ? FAULT
        : this.weightOf(() => compute(weights.map(valueOf)));
    if (parts.length === 1) return diagrams.map(parts[0], (a) => leafOf(a));
    const operation = diagrams.operation(leafOf);
    return parts.reduce((a, b) => diagrams.apply(operation, a, b));
  }

  /** The diagram of a term over variables and parameters. It is valid until `forget` and the next collection. */
  of(term: Term): number {
    const values = this.part(term, false);
    if (!this.hasUndefined || term.type !== "double") return values;
    return this.diagrams.map(values, (value) => (value === UNDEFINED ? FAULT : value));
  }

  /** A set that holds the states in which a term compares an undefined value, and no other state without a fault. */
  undefinedIn(term: Term): number {
    this.part(term, false);
    return this.hasUndefined ? this.faultsOf(this.part(term, true)) : FALSE;
  }

  /** With `isStrict`, any use of an undefined value is a fault. */
  private part(term: Term, isStrict: boolean): number {
    const { diagrams } = this;
    if (term.kind === "variable") {
      const { high } = this.variables[term.index];
      return (this.values[term.index] ??= this.overValues(term.index, (value) =>
        this.weights.intern(Rational.of(Math.min(value, high))),
      ));
    }
    if (term.kind !== "apply") return diagrams.leaf(this.weightOf(() => evaluate(term)));
    const known = isStrict ? this.strictTerms : this.terms;
    if (!known.has(term)) known.set(term, this.application(term, isStrict));
    return known.get(term) as number;
  }

  /** Must come before a collection that is not told of the terms' diagrams. */
  forget(): void {
    this.terms.clear();
    this.strictTerms.clear();
    this.values.length = 0;
  }
}
