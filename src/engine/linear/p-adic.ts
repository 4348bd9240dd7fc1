/**
 * Exact solving by Dixon's p-adic lifting: one factorisation modulo a prime yields the solution digit by digit, in
 * doubles. Fractions are read from the digits, and count only once they satisfy the equations exactly.
 */

import { getLogger } from "@logtape/logtape";
import { IntList } from "../../base/int-list.js";
import { seededRandom } from "../../base/random.js";
import { reconstruct, reconstructAll } from "../../rational/gcd.js";
import { abs, bitLength, centred } from "../../rational/integers.js";
import { PrimeField } from "../../rational/prime-field.js";
import { planElimination } from "./elimination-plan.js";
import { type IntegerSystem, integerSystemOf, isSolution } from "./integer-system.js";
import { EXACT_TERMS, ModularLu, PRIME_LIMIT, type SparseRows } from "./modular-lu.js";
import type { Subsystem } from "../subsystem.js";
import type { Workspace } from "../system.js";

const log = getLogger(["paramark", "engine", "lifting"]);

/** A lower bound on the bits in a digit, whose base is a prime just below 2^23. */
const DIGIT_BITS = 22.9;
/** The random factors of the unknowns in their sum are small, since they lengthen its numerator. */
const GREATEST_FACTOR = 64;
/** Digits are below 2^23, so with factors that add up to this, a sum of digits is exact in doubles. */
const GREATEST_FACTOR_SUM = 2 ** 29;
/**
 * Room for what the sum of the unknowns does not show of their denominator. If it is too little, all digits are used.
 */
const SPARE_BITS = 100;
/** The first try at reading fractions comes this many digits after the length of the right-hand side. */
const FIRST_SPARE_DIGITS = 6;
/**
 * Tries come at growing distances, so there are few of them, and about 15% more digits are lifted than needed at most.
 */
const DIGIT_GROWTH = 1.15;
const LEAST_NEW_DIGITS = 2;
/** A digit takes four bytes, and three times that while its list is copied to one of twice the length. */
const DIGIT_BYTES = 12;
/** What one digit of one unknown costs besides the triangular solves, most of it in reading the fractions. */
const STEPS_PER_DIGIT = 150;

/** Conversion between integers and their centred digits in a prime base, by halving. */
class Radix {
  /** The base to the powers 1, 2, 4, … */
  private readonly squares: bigint[];

  constructor(private readonly base: number) {
    this.squares = [BigInt(base)];
  }

  private square(level: number): bigint {
    return (this.squares[level] ??= this.square(level - 1) ** 2n);
  }

  digitsOf(value: bigint): number[] {
    const digits: number[] = [];
    const split = (part: bigint, level: number): void => {
      if (level < 0) return void digits.push(Number(part));
      const low = centred(part, this.square(level));
      split(low, level - 1);
      split((part - low) / this.square(level), level - 1);
    };
    split(value, Math.ceil(Math.log2((bitLength(value) + 1) / DIGIT_BITS)) - 1);
    while (digits.at(-1) === 0) digits.pop();
    return digits;
  }

  /** `group` digits are joined in doubles: two if they are residues, one if they are larger. */
  valueOf(digitAt: (index: number) => number, from: number, count: number, group = 2): bigint {
    if (count <= group) return BigInt(digitAt(from) + (count === 2 ? digitAt(from + 1) * this.base : 0));
    const level = 31 - Math.clz32(count - 1);
    const high = this.valueOf(digitAt, from + (1 << level), count - (1 << level), group);
    return this.valueOf(digitAt, from, 1 << level, group) + high * this.square(level);
  }
}

/** The lowest digits of the coefficients, and all higher ones. Digit l of column j has the column j - l * size. */
function digitRows({ rows }: IntegerSystem, radix: Radix): [low: SparseRows, high: SparseRows, depth: number] {
  const lists = [0, 1].map(() => ({
    start: new Int32Array(rows.length + 1),
    columns: new IntList(),
    entries: new IntList(),
  }));
  const known = new Map<bigint, number[]>();
  let depth = 0;
  rows.forEach(({ columns, coefficients }, i) => {
    coefficients.forEach((coefficient, k) => {
      if (!known.has(coefficient)) known.set(coefficient, radix.digitsOf(coefficient));
      known.get(coefficient)?.forEach((digit, level) => {
        lists[Math.min(level, 1)].columns.push(columns[k] - level * rows.length);
        lists[Math.min(level, 1)].entries.push(digit);
        depth = Math.max(depth, level);
      });
    });
    for (const list of lists) list.start[i + 1] = list.columns.length;
  });
  const [low, high] = lists.map(({ start, columns, entries }) => ({
    start,
    columns: columns.view(),
    entries: entries.view(),
  }));
  return [low, high, depth];
}

class Lifting {
  readonly lu: ModularLu;
  readonly low: SparseRows;
  steps = 0;
  private readonly high: SparseRows;
  private readonly radix: Radix;
  private readonly size: number;
  /** Digit k of unknown i is at `padding + k * size + i`. The padding is zero. */
  private readonly digits = new IntList();
  private readonly padding: number;
  private readonly rights: (readonly [row: number, digits: number[]])[];
  /** What is left of the right-hand side is `residual + prime * carry`, plus the digits not yet read. */
  private readonly residual: Float64Array;
  private readonly carry: Float64Array;
  private readonly x: Float64Array;

  constructor(
    private readonly system: IntegerSystem,
    private readonly field: PrimeField,
    plan: ConstructorParameters<typeof ModularLu>[0],
  ) {
    const size = (this.size = system.rows.length);
    this.radix = new Radix(field.prime);
    this.lu = new ModularLu(plan, field);
    let depth: number;
    [this.low, this.high, depth] = digitRows(system, this.radix);
    this.digits.reserve((this.padding = depth * size));
    this.digits.length = this.padding;
    this.rights = system.rows.flatMap(({ right }, i) =>
      right === 0n ? [] : [[i, this.radix.digitsOf(right)] as const],
    );
    [this.residual, this.carry, this.x] = [0, 1, 2].map(() => new Float64Array(size));
  }

  /** Subtracts the rows times the digits around `base`, and leaves residues in `residual`. */
  private subtract({ start, columns, entries }: SparseRows, base: number): void {
    const { residual, carry, field } = this;
    const digits = this.digits.data;
    for (let i = 0, at = 0; i < residual.length; i++) {
      do {
        let sum = residual[i];
        for (const end = Math.min(start[i + 1], at + EXACT_TERMS); at < end; at++)
          sum -= entries[at] * digits[base + columns[at]];
        residual[i] = field.reduce(sum);
        carry[i] += Math.round((sum - residual[i]) * field.reciprocal);
      } while (at < start[i + 1]);
    }
  }

  step(): void {
    const { residual, carry, x, digits } = this;
    const base = digits.length;
    digits.reserve(this.size);
    residual.set(carry);
    carry.fill(0);
    for (const [row, right] of this.rights) if (this.steps < right.length) residual[row] += right[this.steps];
    this.subtract(this.high, base);
    x.set(residual);
    this.lu.solve(x);
    digits.data.set(x, base);
    digits.length += this.size;
    this.subtract(this.low, base);
    this.steps++;
  }

  /** A sum of all unknowns with small positive factors shows the common denominator, and bounds each numerator. */
  private readonly combined: number[] = [];

  private combination(): bigint {
    const { size, combined } = this;
    const random = seededRandom(1);
    const greatest = Math.min(GREATEST_FACTOR, GREATEST_FACTOR_SUM / size);
    const factors = Int32Array.from({ length: size }, () => 1 + Math.floor(random() * greatest));
    for (let k = combined.length; k < this.steps; k++) {
      const digits = this.digits.data.subarray(this.padding + k * size);
      let sum = 0;
      for (let i = 0; i < size; i++) sum += factors[i] * digits[i];
      combined.push(sum);
    }
    return this.radix.valueOf((k) => combined[k], 0, combined.length, 1);
  }

  /** The solution, if the digits so far are enough to show it. */
  solution(skew: number): { numerators: bigint[]; denominator: bigint } | undefined {
    const { size, padding, radix } = this;
    const prime = BigInt(this.field.prime);
    const sum = reconstruct(this.combination(), prime ** BigInt(this.steps), skew);
    if (!sum) return undefined;
    const digits = this.digits.data;
    const attempt = (count: number, skew: number): ReturnType<typeof reconstructAll> => {
      const residueAt = (i: number): bigint => radix.valueOf((k) => digits[padding + k * size + i], 0, count);
      const found = reconstructAll(size, residueAt, prime ** BigInt(count), sum.d, skew);
      return found && isSolution(this.system, found.numerators, found.denominator) ? found : undefined;
    };
    // With the denominator known but for a small factor, about half of the digits give the numerators.
    const longest = Math.max(bitLength(sum.n), bitLength(sum.d));
    const enough = Math.ceil((longest + SPARE_BITS) / DIGIT_BITS);
    return (enough < this.steps ? attempt(enough, longest) : undefined) ?? attempt(this.steps, skew);
  }
}

/** The values of a chain's unknown states, as constant nodes with one denominator. */
export async function solveByLifting(chain: Subsystem, workspace: Workspace): Promise<Int32Array> {
  const { control, circuit, settings } = workspace;
  const plan = await planElimination(chain, workspace);
  const system = integerSystemOf(chain, plan, workspace);
  let field = PrimeField.below(PRIME_LIMIT);
  let lifting = new Lifting(system, field, plan);
  while (!(await lifting.lu.factor(lifting.low, control))) {
    field = PrimeField.below(field.prime);
    lifting = new Lifting(system, field, plan);
  }
  const skew = bitLength(system.rows.reduce((most, { right }) => (abs(right) > most ? abs(right) : most), 0n));
  const firstGoal = Math.ceil(skew / DIGIT_BITS) + FIRST_SPARE_DIGITS;
  for (let goal = firstGoal; ; goal = Math.ceil(goal * DIGIT_GROWTH) + LEAST_NEW_DIGITS) {
    settings.allowance?.spend((plan.columns.length + STEPS_PER_DIGIT * chain.size) * (goal - lifting.steps));
    control.reserve(DIGIT_BYTES * chain.size * (goal - lifting.steps));
    while (lifting.steps < goal) {
      lifting.step();
      if (control.isDue()) await control.pause({ phase: "lift", done: lifting.steps });
    }
    const solution = lifting.solution(skew);
    if (!solution) continue;
    log.debug("{size} states took {steps} digits", { size: chain.size, steps: goal });
    const d = solution.denominator * system.scale;
    return plan.place.map((i) => circuit.constant({ n: solution.numerators[i], d }));
  }
}
