/** Derivatives of circuits by one pass: as circuits, and in floating point to steer a search. */

import type { Control } from "../base/control.js";
import { bracketOfAtom } from "../polynomial/irrational.js";
import { nearestDouble } from "../rational/rational.js";
import { type Circuit, constantAt, INVERSE, LARGE, MINUS_ONE, MIX, ONE, PARAMETER, ZERO } from "./circuit.js";
import { type Tape, tapeOf, TapeRun } from "./tape.js";

/** The node of each partial derivative of `root`. */
export function derivativesOf(circuit: Circuit, root: number, dimensions: number): number[] {
  const adjoints = new Int32Array(root + 1).fill(ONE, root);
  const derivatives = new Array<number>(dimensions).fill(ZERO);
  for (let node = root; node >= 0; node--) {
    const adjoint = adjoints[node];
    if (adjoint === ZERO) continue;
    const [operation, a, b, c] = circuit.words.subarray(4 * node, 4 * node + 4);
    const pass = (to: number, factor: () => number): void => {
      if (!circuit.isConstant(to)) adjoints[to] = circuit.mulAdd(adjoint, factor(), adjoints[to]);
    };
    if (operation === PARAMETER) derivatives[a] = adjoint;
    else if (operation === INVERSE) pass(a, () => circuit.mul(MINUS_ONE, circuit.mul(node, node)));
    else if (operation > INVERSE) {
      pass(a, () => (operation === MIX ? circuit.sub(b, c) : b));
      pass(b, () => a);
      pass(c, () => (operation === MIX ? circuit.sub(ONE, a) : ONE));
    }
  }
  return derivatives;
}

/** The derivative of each of many nodes along one axis, by a forward pass. */
export function derivativesAlong(circuit: Circuit, roots: readonly number[], axis: number): number[] {
  const pairs = new TapeRun<readonly [value: number, slope: number]>(tapeOf(circuit, roots), {
    constant: (value) => [circuit.constant(value), ZERO],
    parameter: (index) => [circuit.parameter(index), index === axis ? ONE : ZERO],
    add: ([a, da], [b, db]) => [circuit.add(a, b), circuit.add(da, db)],
    mul: ([a, da], [b, db]) => [circuit.mul(a, b), circuit.mulAdd(da, b, circuit.mul(a, db))],
    inverse: ([a, da]) => [
      circuit.inverse(a),
      circuit.mul(circuit.mul(MINUS_ONE, da), circuit.pow(circuit.inverse(a), 2)),
    ],
    mix: ([w, dw], [a, da], [b, db]) => [
      circuit.mix(w, a, b),
      circuit.mulAdd(dw, circuit.sub(a, b), circuit.mix(w, da, db)),
    ],
  });
  return pairs.finish().map(([, slope]) => slope);
}

/** Mantissas are kept between 1/HUGE and HUGE, so that a product of two is well within the range of doubles. */
const HUGE = 2 ** 256;
/** The square of HUGE: scaling by it brings such a product back between them. */
const STEP = 2 ** 512;

/** Number i is `numbers[2 * i] * STEP^numbers[2 * i + 1]`, so a product of thousands of probabilities does not underflow. */
function accumulate(numbers: Float64Array, i: number, mantissa: number, exponent: number): void {
  if (mantissa === 0) return;
  const gap = numbers[2 * i] === 0 ? -Infinity : numbers[2 * i + 1] - exponent;
  if (gap === 0) mantissa += numbers[2 * i];
  else if (gap > 0) [mantissa, exponent] = [numbers[2 * i] + (gap === 1 ? mantissa / STEP : 0), numbers[2 * i + 1]];
  else if (gap === -1) mantissa += numbers[2 * i] / STEP;
  const size = Math.abs(mantissa);
  const shift = size > HUGE ? 1 : size < 1 / HUGE ? -1 : 0;
  numbers[2 * i] = shift === 0 ? mantissa : shift > 0 ? mantissa / STEP : mantissa * STEP;
  numbers[2 * i + 1] = exponent + shift;
}

/** Within this factor of 1, a value is taken to have lost nothing to an underflow on its way. */
const TAME = 1e100;

/** Unproven values of a function, for searches only. */

export interface Estimate {
  /** Whether each value takes a solve, so that a search should make do with few. */
  readonly isCostly?: boolean;
  /** A costly value may be off by about the share `slack`. */
  evaluate(point: ArrayLike<number>, slack?: number): this;
  value(): number;
  /** At the point that was last evaluated. A derivative that underflows keeps its sign. */
  gradient(dimensions: number): Float64Array;
}

export class Slope implements Estimate {
  private readonly constants: Float64Array;
  private readonly values: Float64Array;
  private readonly adjoints: Float64Array;
  private doubles?: Float64Array;
  private roots?: Float64Array;

  constructor(
    protected readonly tape: Tape,
    private readonly control?: Control,
  ) {
    [this.constants, this.values, this.adjoints] = [0, 1, 2].map(() => new Float64Array(2 * tape.size));
    for (let node = 0; node < tape.size; node++) {
      if (tape.words[4 * node] <= LARGE) accumulate(this.constants, node, nearestDouble(constantAt(tape, node)), 0);
    }
  }

  private plain(node: number): number {
    const exponent = this.values[2 * node + 1];
    return exponent === 0 || this.values[2 * node] === 0
      ? this.values[2 * node]
      : this.values[2 * node] * STEP ** exponent;
  }

  evaluate(point: ArrayLike<number>): this {
    const { values } = this;
    const { words, size } = this.tape;
    // With the gradient that follows.
    this.control?.spend(30 * size);
    values.set(this.constants);
    for (let node = 0, at = 0; node < size; node++, at += 4) {
      const operation = words[at];
      const a = words[at + 1];
      const b = words[at + 2];
      const c = words[at + 3];
      if (operation === PARAMETER) accumulate(values, node, point[a] ?? bracketOfAtom(a).low.toNumber(), 0);
      else if (operation === INVERSE) accumulate(values, node, 1 / values[2 * a], -values[2 * a + 1]);
      else if (operation > INVERSE) {
        accumulate(values, node, values[2 * a] * values[2 * b], values[2 * a + 1] + values[2 * b + 1]);
        accumulate(values, node, (operation === MIX ? 1 - this.plain(a) : 1) * values[2 * c], values[2 * c + 1]);
      }
    }
    return this;
  }

  /** The roots alone, in plain doubles, which is several times as fast. Where those may not reach, it is `evaluate` after all. */
  rootsAt(point: ArrayLike<number>): Float64Array {
    const { words, size, roots } = this.tape;
    const x = (this.doubles ??= Float64Array.from(
      { length: size },
      (_, node) => this.constants[2 * node] * STEP ** this.constants[2 * node + 1] || 0,
    ));
    const isTame = (value: number): boolean => Math.abs(value) > 1 / TAME && Math.abs(value) < TAME;
    let isSafe = true;
    this.control?.spend(5 * size);
    for (let node = 0, at = 0; node < size; node++, at += 4) {
      const operation = words[at];
      const a = words[at + 1];
      if (operation > INVERSE)
        x[node] = x[a] * x[words[at + 2]] + (operation === MIX ? 1 - x[a] : 1) * x[words[at + 3]];
      else if (operation === INVERSE) isSafe = isTame((x[node] = 1 / x[a])) && isSafe;
      else if (operation === PARAMETER) x[node] = point[a] ?? bracketOfAtom(a).low.toNumber();
    }
    const found = (this.roots ??= new Float64Array(roots.length));
    for (let root = 0; root < roots.length; root++) isSafe = isTame((found[root] = x[roots[root]])) && isSafe;
    if (!isSafe) this.evaluate(point);
    for (let root = 0; !isSafe && root < roots.length; root++) found[root] = this.value(root);
    return found;
  }

  value(root = 0): number {
    return this.plain(this.tape.roots[root]);
  }

  /** For the first root, or for the sum of all roots times their `seeds`. */
  gradient(dimensions: number, seeds: ArrayLike<number> = [1]): Float64Array {
    const { values } = this;
    const { words, roots } = this.tape;
    const adjoints = this.adjoints.fill(0);
    const gradient = new Float64Array(dimensions);
    for (let i = 0; i < seeds.length; i++) accumulate(adjoints, roots[i], seeds[i], 0);
    for (let node = this.tape.size - 1; node >= 0; node--) {
      const operation = words[4 * node];
      const a = words[4 * node + 1];
      const b = words[4 * node + 2];
      const c = words[4 * node + 3];
      const mantissa = adjoints[2 * node];
      const exponent = adjoints[2 * node + 1];
      if (operation === PARAMETER)
        gradient[a] = mantissa && (mantissa * STEP ** exponent || Math.sign(mantissa) * Number.MIN_VALUE);
      else if (operation === INVERSE)
        accumulate(adjoints, a, -mantissa * values[2 * node] ** 2, exponent + 2 * values[2 * node + 1]);
      else if (operation > INVERSE) {
        accumulate(adjoints, a, mantissa * values[2 * b], exponent + values[2 * b + 1]);
        if (operation === MIX) accumulate(adjoints, a, -mantissa * values[2 * c], exponent + values[2 * c + 1]);
        accumulate(adjoints, b, mantissa * values[2 * a], exponent + values[2 * a + 1]);
        accumulate(adjoints, c, mantissa * (operation === MIX ? 1 - this.plain(a) : 1), exponent);
      }
    }
    return gradient;
  }
}
