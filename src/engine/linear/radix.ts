/** Integers as centred digits in a prime base. */

import { bitLength, centred } from "../../rational/integers.js";

/** A lower bound on the bits in a digit, whose base is a prime just below 2^23. */
export const DIGIT_BITS = 22.9;

/** Converts both ways by halving. */
export class Radix {
  /** The base to the powers 1, 2, 4, … */
  private readonly squares: bigint[];
  /** A system has few distinct numbers. */
  private readonly known = new Map<bigint, number[]>();

  constructor(private readonly base: number) {
    this.squares = [BigInt(base)];
  }

  private square(level: number): bigint {
    return (this.squares[level] ??= this.square(level - 1) ** 2n);
  }

  digitsOf(value: bigint): readonly number[] {
    const known = this.known.get(value);
    if (known) return known;
    const digits: number[] = [];
    this.known.set(value, digits);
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
