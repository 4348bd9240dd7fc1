/** A model has few distinct probabilities, rates and rewards. They are kept once and referred to by index. */

import { fail } from "../base/errors.js";
import { IntList } from "../base/int-list.js";
import { TupleTable } from "../base/tuple-table.js";
import { isIrrational } from "../polynomial/irrational.js";
import { addScalars, formatScalar, mulScalars, type Scalar, scalarKey } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";

/** An uncertain probability, with 0 <= low < high. */
export class Interval {
  constructor(
    readonly low: Rational,
    readonly high: Rational,
  ) {}

  static of(low: Rational, high: Rational): Weight {
    return low.equals(high) ? low : new Interval(low, high);
  }

  static around(weight: Weight): Interval {
    return weight instanceof Interval ? weight : new Interval(weight as Rational, weight as Rational);
  }
}

export type Weight = Scalar | Interval;

export const ZERO_WEIGHT = 0;
export const ONE_WEIGHT = 1;

export const UNWRITABLE = "the model has irrational numbers, which cannot be written exactly";

export function formatWeight(weight: Weight, parameters: readonly string[]): string {
  if (isIrrational(weight)) fail("unsupported", UNWRITABLE);
  return weight instanceof Interval ? `[${weight.low},${weight.high}]` : formatScalar(weight, parameters);
}

function endwise(join: (a: Scalar, b: Scalar) => Scalar): (a: Weight, b: Weight) => Weight {
  return (a, b) => {
    if (!(a instanceof Interval) && !(b instanceof Interval)) return join(a, b);
    if (isIrrational(a) || isIrrational(b))
      fail("unsupported", "an interval cannot be combined with an irrational probability");
    const [x, y] = [Interval.around(a), Interval.around(b)];
    return Interval.of(join(x.low, y.low) as Rational, join(x.high, y.high) as Rational);
  };
}

const [ADD, MUL, SUB, DIV] = [0, 1, 2, 3];
const OPERATIONS = [
  endwise(addScalars),
  endwise(mulScalars),
  endwise((a, b) => addScalars(a, b.neg())),
  endwise((a, b) => mulScalars(a, b.inverse())),
];

const WORD_LIMIT = 2n ** 31n;

export class WeightTable {
  private hasIrrational = false;
  private readonly values: Weight[] = [];
  private readonly indexByKey = new Map<string, number>();
  /** Fractions that fit two words need no text as their key, which would take more memory than they do. */
  private readonly fractions = new TupleTable(2);
  private readonly indexByFraction = new IntList();
  private readonly fraction = new Int32Array(2);
  private readonly operations = new TupleTable(3);
  private readonly results = new IntList();
  private readonly key = new Int32Array(3);

  constructor() {
    this.intern(Rational.ZERO);
    this.intern(Rational.ONE);
  }

  get size(): number {
    return this.values.length;
  }

  get(index: number): Weight {
    return this.values[index];
  }

  /** For a model without intervals. */
  scalar(index: number): Scalar {
    return this.values[index] as Scalar;
  }

  intern(value: Weight): number {
    if (value instanceof Rational && value.d < WORD_LIMIT && value.n < WORD_LIMIT && value.n > -WORD_LIMIT) {
      const { fraction, indexByFraction } = this;
      fraction[0] = Number(value.n);
      fraction[1] = Number(value.d);
      const entry = this.fractions.intern(fraction, 0);
      if (entry === indexByFraction.length) indexByFraction.push(this.values.push(value) - 1);
      return indexByFraction.data[entry];
    }
    const key = value instanceof Interval ? `${scalarKey(value.low)}:${scalarKey(value.high)}` : scalarKey(value);
    let index = this.indexByKey.get(key);
    if (index === undefined) this.indexByKey.set(key, (index = this.values.push(value) - 1));
    this.hasIrrational ||= isIrrational(value);
    return index;
  }

  areRational(indices?: Int32Array): boolean {
    return !this.hasIrrational || !indices?.some((index) => isIrrational(this.values[index]));
  }

  private apply(operation: number, a: number, b: number): number {
    const { key, results } = this;
    key[0] = operation;
    key[1] = a;
    key[2] = b;
    const entry = this.operations.intern(key, 0);
    if (entry === results.length) results.push(-1);
    if (results.data[entry] < 0)
      results.data[entry] = this.intern(OPERATIONS[operation](this.values[a], this.values[b]));
    return results.data[entry];
  }

  add(a: number, b: number): number {
    return a === ZERO_WEIGHT ? b : b === ZERO_WEIGHT ? a : this.apply(ADD, a, b);
  }

  mul(a: number, b: number): number {
    return a === ONE_WEIGHT ? b : b === ONE_WEIGHT ? a : this.apply(MUL, a, b);
  }

  sub(a: number, b: number): number {
    return b === ZERO_WEIGHT ? a : this.apply(SUB, a, b);
  }

  div(a: number, b: number): number {
    return b === ONE_WEIGHT || a === ZERO_WEIGHT ? a : this.apply(DIV, a, b);
  }
}
