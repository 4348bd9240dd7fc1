/** Evaluation of a tape modulo a prime at many points at once, so that decoding a node is paid for once for all. */

import { type Kernels, Pool } from "../../base/kernels.js";
import { type PrimeField, ROUNDER } from "../../rational/prime-field.js";
import { constantAt, INVERSE, isInfinite, LARGE, MIX, PARAMETER } from "../circuit.js";
import { lastUses, type Tape } from "../tape.js";

/** The points that are evaluated at once. Among this many, the cost of decoding a node is small. */
const MOST_LANES = 64;
/** A tape that keeps many values alive gets fewer lanes, so that they take no more than 128 MiB. */
const MOST_MEMORY_WORDS = 2 ** 24;

/** A shorter tape does not repay the memory of a kernel. */
const LEAST_COMPILED = 2000;
/** The kernel takes this many lanes in one turn. */
const TURN = 4;
/** The words of a node for the kernel: whether it mixes, and the addresses of its lanes and those of its operands. */
const STEP = 5;

const turns = (product: (load: (from: string) => string) => string): string => `(loop $turns
  ${[0, 16]
    .map((offset) => {
      const load = (from: string): string => `(v128.load offset=${offset} (i32.add ${from} $lane))`;
      return `(local.set $x (f64x2.add ${product(load)} ${load("$c")}))
        (v128.store offset=${offset} (i32.add $to $lane)
          (f64x2.sub $x (f64x2.mul (f64x2.sub (f64x2.add (f64x2.mul $x $inverses) $rounder) $rounder) $primes)))`;
    })
    .join("")}
  (br_if $turns (i32.lt_u (local.tee $lane (i32.add $lane ${8 * TURN})) $bytes)))`;

/** The twin of `mulAdd` and `mix`, for a stretch of nodes. */
const KERNEL = `
(func $stretch (param i32 $step $stop $bytes) (param f64 $prime $reciprocal)
  (local i32 $to $a $b $c $lane) (local v128 $x $primes $inverses $rounder)
  (local.set $primes (f64x2.splat $prime))
  (local.set $inverses (f64x2.splat $reciprocal))
  (local.set $rounder (f64x2.splat (f64.const ${ROUNDER})))
  (loop $steps
    ${["$to", "$a", "$b", "$c"].map((name, i) => `(local.set ${name} (i32.load offset=${4 * i + 4} $step))`).join("")}
    (local.set $lane 0)
    (block $done
      (block $mixing
        (br_if $mixing (i32.load $step))
        ${turns((load) => `(f64x2.mul ${load("$a")} ${load("$b")})`)}
        (br_if $done 1))
      ${turns((load) => `(f64x2.mul ${load("$a")} (f64x2.sub ${load("$b")} ${load("$c")}))`)})
    (br_if $steps (i32.lt_u (local.tee $step (i32.add $step ${4 * STEP})) $stop))))`;

function mulAdd(
  memory: Float64Array,
  to: number,
  a: number,
  b: number,
  c: number,
  count: number,
  field: PrimeField,
): void {
  const { prime, reciprocal } = field;
  for (let i = 0; i < count; i++) {
    const x = memory[a + i] * memory[b + i] + memory[c + i];
    memory[to + i] = x - (x * reciprocal + ROUNDER - ROUNDER) * prime;
  }
}

function mix(
  memory: Float64Array,
  to: number,
  a: number,
  b: number,
  c: number,
  count: number,
  field: PrimeField,
): void {
  for (let i = 0; i < count; i++)
    memory[to + i] = field.reduce(memory[a + i] * (memory[b + i] - memory[c + i]) + memory[c + i]);
}

/** Montgomery's trick: one inverse serves all lanes. False if a lane is zero. */
function invert(memory: Float64Array, to: number, from: number, count: number, field: PrimeField): boolean {
  let product = 1;
  for (let i = 0; i < count; i++) {
    memory[to + i] = product;
    product = field.mul(product, memory[from + i]);
  }
  if (product === 0) return false;
  for (let i = count - 1, inverse = field.inverse(product); i >= 0; i--) {
    memory[to + i] = field.mul(memory[to + i], inverse);
    inverse = field.mul(inverse, memory[from + i]);
  }
  return true;
}

export class LaneEvaluator {
  /** Where each node's lanes start in `memory`. A place is reused after the node's last use, to stay in the cache. */
  private readonly places: Int32Array;
  private readonly memory: Float64Array;
  private readonly lanes: number;
  private readonly constants: Float64Array;
  /** Evaluates the nodes from one on, as long as they are products, and returns the first that is not. */
  private readonly stretch?: (node: number, lanes: number) => number;

  constructor(
    private readonly tape: Tape,
    private readonly field: PrimeField,
    leastCompiled = LEAST_COMPILED,
  ) {
    const { words, size } = tape;
    const last = lastUses(tape);
    const registers = new Int32Array(size);
    const free: number[] = [];
    let count = 0;
    this.constants = new Float64Array(size);
    for (let node = 0; node < size; node++) {
      registers[node] = free.pop() ?? count++;
      if (words[4 * node] <= LARGE && !isInfinite(node)) this.constants[node] = field.ofRatio(constantAt(tape, node));
      for (let at = 4 * node + 1; words[4 * node] >= INVERSE && at < 4 * node + 4; at++) {
        if (last[words[at]] !== node) continue;
        free.push(registers[words[at]]);
        last[words[at]] = -1;
      }
    }
    const most = Math.max(1, Math.min(MOST_LANES, Math.floor(MOST_MEMORY_WORDS / count)));
    const isCompiled = size >= leastCompiled && most >= TURN;
    this.lanes = isCompiled ? most - (most % TURN) : most;
    this.places = registers.map((register) => register * this.lanes);
    const pool = new Pool(8 * count * this.lanes + 4 * STEP * size, 2, isCompiled ? KERNEL : undefined);
    this.memory = pool.doubles(count * this.lanes);
    if (pool.kernels) this.stretch = this.compiled(pool.kernels.stretch, pool.integers(STEP * size));
  }

  private compiled(kernel: Kernels[string], steps: Int32Array): NonNullable<LaneEvaluator["stretch"]> {
    const { words, size } = this.tape;
    const { prime, reciprocal } = this.field;
    const addressOf = (node: number): number => this.memory.byteOffset + 8 * this.places[node];
    const ends = new Int32Array(size);
    for (let node = size - 1, end = size; node >= 0; node--) {
      if (words[4 * node] <= INVERSE) end = node;
      else {
        ends[node] = end;
        steps[STEP * node] = Number(words[4 * node] === MIX);
        for (let k = 0; k < 4; k++) steps[STEP * node + 1 + k] = addressOf(k === 0 ? node : words[4 * node + k]);
      }
    }
    return (node, lanes) => {
      kernel(
        steps.byteOffset + 4 * STEP * node,
        steps.byteOffset + 4 * STEP * ends[node],
        8 * lanes,
        prime,
        reciprocal,
      );
      return ends[node];
    };
  }

  /**
   * The values of the first root at origin + t * direction, for t = first, first + 1, …; nothing if one of these points
   * is a pole of some node, or the prime divides the denominator of a constant.
   */
  alongLine(
    origin: readonly number[],
    direction: readonly number[],
    first: number,
    count: number,
  ): Float64Array | undefined {
    if (this.constants.includes(NaN)) return undefined;
    const { memory, places, field, stretch } = this;
    const { words, size, roots } = this.tape;
    const values = new Float64Array(count);
    for (let done = 0; done < count; done += this.lanes) {
      const lanes = Math.min(this.lanes, count - done);
      for (let node = 0; node < size; node++) {
        const at = 4 * node;
        const operation = words[at];
        const to = places[node];
        const a = words[at + 1];
        if (operation > INVERSE && stretch) node = stretch(node, lanes) - 1;
        else if (operation > INVERSE) {
          const b = places[words[at + 2]];
          const c = places[words[at + 3]];
          if (operation === MIX) mix(memory, to, places[a], b, c, lanes, field);
          else mulAdd(memory, to, places[a], b, c, lanes, field);
        } else if (operation === INVERSE) {
          if (!invert(memory, to, places[a], lanes, field)) return undefined;
        } else if (operation === PARAMETER) {
          for (let i = 0; i < lanes; i++) memory[to + i] = field.reduce(origin[a] + (first + done + i) * direction[a]);
        } else memory.fill(this.constants[node], to, to + lanes);
      }
      values.set(memory.subarray(places[roots[0]], places[roots[0]] + lanes), done);
    }
    return values;
  }
}
