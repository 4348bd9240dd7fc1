/**
 * A sparse matrix times a vector, over and over. Rows of like length lie in groups of four, entry by entry, so that SIMD
 * takes them at once and no branch is mispredicted. Each row is summed in its own order, whatever does the work.
 */

import type { Control, Job } from "../../base/control.js";
import { kernelsOn, Pool } from "../../base/kernels.js";

/** Smaller results are set to 0, because subnormal ones are slow. */
export const FLUSHED = 1e-305;

const LANES = 4;
/** Rows are sorted by length within blocks of this many, so neighbours stay near each other. */
const BLOCK = 1024;
const LONGEST_SORTED = 64;
/** A smaller matrix does not repay the memory of a kernel. */
const LEAST_COMPILED = 600;
/** A thread takes at least this many entries at once, and threads start after so many in all. */
const LEAST_CHUNK = 12_000;
const HELPED_WORK = 2e8;
const CHUNKS_PER_THREAD = 3;
/** A waiting thread looks this many times, and then sleeps for up to so many milliseconds. */
const SPINS = 50_000;
const NAP_MS = 1;

const pair = (column: number, entry: number, sum: string): string => `
  (local.set ${sum} (f64x2.add ${sum} (f64x2.mul (v128.load offset=${entry} $entry)
    (v128.load64_lane 1 (i32.add $x (i32.load offset=${column + 4} $column))
      (v128.load64_zero (i32.add $x (i32.load offset=${column} $column)))))))`;

const KERNEL = `
(func $multiply (param i32 $ends $column $entry $x $into $stop) (local i32 $end) (local v128 $first $second $zero $least)
  (local.set $least (f64x2.splat (f64.const ${FLUSHED})))
  (loop $groups
    (local.set $first (local.tee $second $zero))
    (local.set $end (i32.load $ends))
    (loop $entries
      ${pair(0, 0, "$first")}
      ${pair(8, 16, "$second")}
      (local.set $entry (i32.add $entry 32))
      (br_if $entries (i32.lt_u (local.tee $column (i32.add $column 16)) $end)))
    (v128.store $into (v128.and $first (f64x2.ge $first $least)))
    (v128.store offset=16 $into (v128.and $second (f64x2.ge $second $least)))
    (local.set $ends (i32.add $ends 4))
    (br_if $groups (i32.lt_u (local.tee $into (i32.add $into 32)) $stop))))`;

/** What threads share. All arrays lie in the memory. */
interface Layout {
  readonly memory?: WebAssembly.Memory;
  /** The address of each group's first column, and one more. */
  readonly starts: Int32Array;
  /** In bytes from the start of a vector. */
  readonly columns: Int32Array;
  readonly entries: Float64Array;
  readonly board: Int32Array;
}

/** The slots of the board. Threads take the `OPEN` chunks of `SIZE` groups each, and count those that are `DONE`. */
const [OPEN, DONE, SIZE, GROUPS, FROM, INTO, SHIFT, ASLEEP] = [0, 16, 32, 33, 34, 35, 36, 37];
const BOARD = 48;

type Multiply = (from: number, to: number, x: number, into: number) => void;

function compiled({ starts, columns, entries }: Layout, multiply: (...addresses: number[]) => number): Multiply {
  return (from, to, x, into) =>
    multiply(
      starts.byteOffset + 4 * (from + 1),
      starts[from],
      entries.byteOffset + 2 * (starts[from] - columns.byteOffset),
      x,
      into + 32 * from,
      into + 32 * to,
    );
}

/** Says whether there was a chunk left to take. */
function takeChunk(board: Int32Array, multiply: Multiply): boolean {
  const chunk = Atomics.load(board, OPEN) > 0 ? Atomics.sub(board, OPEN, 1) : 0;
  if (chunk <= 0) return false;
  multiply((chunk - 1) * board[SIZE], Math.min(board[GROUPS], chunk * board[SIZE]), board[FROM], board[INTO]);
  Atomics.add(board, DONE, 1);
  return true;
}

/** Takes chunks until its shift is over. The main thread takes them too, so it never waits for one to start. */
export const helpMultiply: Job<{ layout: Layout; shift: number }, void> = {
  name: "helpMultiply",
  run({ layout, shift }) {
    const { board, memory } = layout;
    const multiply = compiled(layout, kernelsOn(memory as WebAssembly.Memory, KERNEL).multiply);
    for (let idle = 0; Atomics.load(board, SHIFT) === shift;) {
      if (takeChunk(board, multiply)) idle = 0;
      else if (++idle > SPINS) {
        Atomics.store(board, ASLEEP, 1);
        Atomics.wait(board, OPEN, Math.min(0, Atomics.load(board, OPEN)), NAP_MS);
      }
    }
  },
};

/** The place of each row, by a counting sort within each block. */
function placesOf(lengths: Int32Array): Int32Array {
  const places = new Int32Array(lengths.length);
  const next = new Int32Array(LONGEST_SORTED + 2);
  for (let from = 0; from < lengths.length; from += BLOCK) {
    const to = Math.min(lengths.length, from + BLOCK);
    next.fill(0)[0] = from;
    for (let row = from; row < to; row++) next[Math.min(lengths[row], LONGEST_SORTED) + 1]++;
    for (let length = 1; length < next.length; length++) next[length] += next[length - 1];
    for (let row = from; row < to; row++) places[row] = next[Math.min(lengths[row], LONGEST_SORTED)]++;
  }
  return places;
}

export class SparseProduct {
  /** Where the result of each row goes. */
  readonly places: Int32Array;
  /** Two to multiply from and into. They may be a little longer than was asked for. */
  readonly vectors: readonly Float64Array[];
  private readonly layout: Layout;
  private readonly kernel?: Multiply;
  private work = 0;
  private isHelped = false;

  /** `lengths` has the entries of each row, which are then `set`. `width` is the number of columns. */
  constructor(lengths: Int32Array, width: number, control: Control) {
    const places = (this.places = placesOf(lengths));
    const depths = new Int32Array(Math.ceil(lengths.length / LANES)).fill(1);
    for (let row = 0; row < lengths.length; row++)
      depths[places[row] >> 2] = Math.max(depths[places[row] >> 2], lengths[row]);
    const size = LANES * depths.reduce((sum, depth) => sum + depth, 0);
    const length = Math.max(width, LANES * depths.length);
    const bytes = 12 * size + 16 * length + 4 * (depths.length + 1 + BOARD);
    control.reserve(bytes);
    const pool = new Pool(
      bytes,
      6,
      size >= LEAST_COMPILED ? KERNEL : undefined,
      control.threadCount > 1 && size >= 2 * LEAST_CHUNK,
    );
    const [starts, columns, board] = [depths.length + 1, size, BOARD].map((count) => pool.integers(count));
    starts[0] = columns.byteOffset;
    for (let group = 0; group < depths.length; group++) starts[group + 1] = starts[group] + 4 * LANES * depths[group];
    this.layout = { memory: pool.memory, starts, columns, entries: pool.doubles(size), board };
    this.vectors = [pool.doubles(length), pool.doubles(length)];
    this.kernel = pool.kernels && compiled(this.layout, pool.kernels.multiply);
  }

  get size(): number {
    return this.layout.columns.length;
  }

  /** Where a row's first entry lies. Each further one lies `STRIDE` on. */
  slotOf(row: number): number {
    const { starts, columns } = this.layout;
    return (((starts[this.places[row] >> 2] - columns.byteOffset) >>> 0) >>> 2) + (this.places[row] & 3);
  }

  static readonly STRIDE = LANES;

  set(slot: number, column: number, entry: number): void {
    this.layout.columns[slot] = 8 * column;
    this.layout.entries[slot] = entry;
  }

  private interpreted(groups: number, x: Float64Array, into: Float64Array): void {
    const { starts, columns, entries } = this.layout;
    for (let group = 0, t = 0; group < groups; group++) {
      let [a, b, c, d] = [0, 0, 0, 0];
      for (const end = starts[group + 1] >>> 2; t < end; t += LANES) {
        a += entries[t] * x[columns[t] >>> 3];
        b += entries[t + 1] * x[columns[t + 1] >>> 3];
        c += entries[t + 2] * x[columns[t + 2] >>> 3];
        d += entries[t + 3] * x[columns[t + 3] >>> 3];
      }
      into[LANES * group] = a >= FLUSHED ? a : 0;
      into[LANES * group + 1] = b >= FLUSHED ? b : 0;
      into[LANES * group + 2] = c >= FLUSHED ? c : 0;
      into[LANES * group + 3] = d >= FLUSHED ? d : 0;
    }
  }

  private shared(kernel: Multiply, groups: number, chunks: number, x: number, into: number): void {
    const { board } = this.layout;
    const size = Math.ceil(groups / chunks);
    const count = Math.ceil(groups / size);
    [board[SIZE], board[GROUPS], board[FROM], board[INTO]] = [size, groups, x, into];
    Atomics.store(board, DONE, 0);
    Atomics.store(board, OPEN, count);
    if (Atomics.exchange(board, ASLEEP, 0) === 1) Atomics.notify(board, OPEN);
    while (takeChunk(board, kernel));
    for (let spins = 0, done; (done = Atomics.load(board, DONE)) < count;)
      if (++spins > SPINS) Atomics.wait(board, DONE, done, NAP_MS / 20);
  }

  /** Of at least the first `rows` rows. `x` and `into` are the two vectors, and `x` must be finite. */
  multiply(x: Float64Array, into: Float64Array, control: Control, rows = this.places.length): void {
    const { kernel, layout } = this;
    const groups = Math.min(layout.starts.length - 1, (Math.ceil(rows / BLOCK) * BLOCK) / LANES);
    if (!kernel || groups === 0) return this.interpreted(groups, x, into);
    const work = (layout.starts[groups] - layout.starts[0]) / 4;
    const chunks = Math.min(CHUNKS_PER_THREAD * control.threadCount, Math.floor(work / LEAST_CHUNK));
    const canShare = chunks > 1 && control.threadCount > 1 && !(x.buffer instanceof ArrayBuffer);
    if (!canShare || (this.work += work) < HELPED_WORK) return kernel(0, groups, x.byteOffset, into.byteOffset);
    if (!this.isHelped)
      control.offer(helpMultiply, { layout, shift: layout.board[SHIFT] }, Math.floor(this.size / LEAST_CHUNK) - 1);
    this.isHelped = true;
    this.shared(kernel, groups, chunks, x.byteOffset, into.byteOffset);
  }

  /** Lets the threads go. It must follow each series of products. */
  dismiss(): void {
    if (this.isHelped) Atomics.add(this.layout.board, SHIFT, 1);
    this.isHelped = false;
  }
}
