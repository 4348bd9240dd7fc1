/** Cuts the parameter space into boxes, largest first, until enough of it is settled. */

import type { Control } from "../base/control.js";
import { asParamarkError, fail } from "../base/errors.js";
import { Heap } from "../base/heap.js";
import { Rational } from "../rational/rational.js";
import type { Box } from "./box.js";
import { axesOf, type Domain } from "./domain.js";

export const SPLITS = ["auto", "longest", "all"] as const;
/** Boxes stay in memory, so a question that halving cannot settle has to end in a limit before that runs out. */
const MAX_BOXES = 2 ** 21;
/** A box takes memory for each side, so with more than eight parameters there may be fewer boxes. */
const MAX_SIDES = 8 * MAX_BOXES;
/** The split rule `all` halves a box along this many of its longest sides at most, which makes 1,024 parts. */
const MOST_SPLIT_AXES = 10;
/**
 * Boxes that the assumptions alone split never fill a batch. So that the limits are still checked, a batch also ends
 * when the number of boxes made is a multiple of this.
 */
const BOXES_PER_CHECK = 256;

/** Logarithmic sides are halved at short decimals, so their shares are a little off. This makes up for it. */
const LOG_ALLOWANCE = Rational.of(49, 50);

/** For a settled box, the index of its value in the decider's list. Otherwise the axes along which splitting may help. */
export type Decision = number | readonly number[];

export interface Decider {
  readonly batch: number;
  /** Is given only boxes whose interior is well defined. */
  decide(boxes: readonly Box[]): Promise<Decision[]>;
}

export interface Cell {
  readonly box: Box;
  readonly value: number | "unknown" | "ill-defined" | "ill-defined midpoint";
}

export interface RefinerOptions {
  readonly precision: Rational;
  readonly split: (typeof SPLITS)[number];
  readonly control: Control;
  /** Hears now and then of the boxes that are settled so far, largest first. */
  readonly onCells?: (cells: readonly Cell[]) => void;
}

export interface Refinement {
  readonly cells: Cell[];
  /** Why the precision was not reached. */
  readonly limit?: string;
}

export const boxLimit = (dimensions: number): number => Math.floor(Math.min(MAX_BOXES, MAX_SIDES / dimensions));

export async function refine(domain: Domain, decider: Decider, options: RefinerOptions): Promise<Refinement> {
  const { split, control } = options;
  const isLog = domain.space.parameters.some((parameter) => parameter.isLog);
  const precision = isLog ? options.precision.mul(LOG_ALLOWANCE) : options.precision;
  const cells: Cell[] = [];
  const stuck: Box[] = [];
  const queue = new Heap<{ box: Box; serial: number }>(
    (a, b) => (a.box.depth - b.box.depth || a.serial - b.serial) < 0,
  );
  let serial = 0;
  // The settled share is settled / 2^depth, for the depth of the latest boxes. Depths never fall.
  let [settled, depth] = [0n, 0];
  let pending: Box[] = [];
  let limit: string | undefined;
  let isDone = false;

  const coverage = (): Rational => Rational.of(settled, 1n << BigInt(depth));
  const apply = (box: Box, decision: Decision | "ill-defined"): void => {
    if (typeof decision !== "object") {
      cells.push({ box, value: decision });
      settled += 1n << BigInt(depth - box.depth);
      const whole = 1n << BigInt(depth);
      isDone ||= (whole - settled) * precision.d <= whole * precision.n;
      return;
    }
    const axes = box.splittable(decision).slice(0, split === "all" ? MOST_SPLIT_AXES : 1);
    if (axes.length === 0) return void stuck.push(box);
    let parts = [box];
    for (const axis of axes) parts = parts.flatMap((part) => part.halves(axis));
    for (const part of parts) queue.push({ box: part, serial: serial++ });
  };

  queue.push({ box: domain.space.whole(), serial: serial++ });
  try {
    while (!isDone && queue.size > 0) {
      const { depth: next, dimensions } = queue.peek().box;
      [settled, depth] = [settled << BigInt(next - depth), next];
      if (serial > boxLimit(dimensions)) fail("limit", `the limit of ${boxLimit(dimensions)} boxes was reached`);
      while (pending.length < decider.batch && queue.size > 0 && queue.peek().box.depth === depth) {
        const { box } = queue.pop();
        const open = domain.openOn(box);
        if (open?.length === 0) pending.push(box);
        else apply(box, open ? axesOf(open) : "ill-defined");
        if (isDone || serial % BOXES_PER_CHECK === 0) break;
      }
      const decisions = await decider.decide(pending);
      pending.forEach((box, i) => apply(box, decisions[i]));
      pending = [];
      if (!control.isDue()) continue;
      options.onCells?.(cells);
      await control.pause({ phase: "regions", done: coverage().toNumber(), total: 1 });
    }
    if (!isDone) limit = "the remaining boxes cannot be split further";
  } catch (error) {
    const { code, reason } = asParamarkError(error);
    if (code !== "limit") throw error;
    limit = reason;
  }
  for (const box of [...stuck, ...pending, ...queue.items.map((entry) => entry.box)]) cells.push(leftOver(box, domain));
  return { cells, limit };
}

function leftOver(box: Box, domain: Domain): Cell {
  const isIllDefined = !domain.isKnownWellDefined(box) && domain.standingOf(box.point()) === "ill-defined";
  return { box, value: isIllDefined ? "ill-defined midpoint" : "unknown" };
}

export const isOpen = ({ value }: Cell): boolean => value === "unknown" || value === "ill-defined midpoint";

/** Of cells that halving has made. */
export function coverageOf(cells: readonly Cell[]): Rational {
  const depth = cells.reduce((most, { box }) => Math.max(most, box.depth), 0);
  const settled = cells.reduce((sum, cell) => (isOpen(cell) ? sum : sum + (1n << BigInt(depth - cell.box.depth))), 0n);
  return Rational.of(settled, 1n << BigInt(depth));
}

/** One more step on some boxes that `refine` left open: each is settled or halved, or stays as it is if it is too small. */
export async function refineOnce(domain: Domain, decider: Decider, boxes: readonly Box[]): Promise<Cell[]> {
  const conditions = boxes.map((box) => domain.openOn(box));
  const decisions = await decider.decide(boxes.filter((_, i) => conditions[i]?.length === 0));
  return boxes.flatMap((box, i) => {
    const open = conditions[i];
    const decision = open?.length === 0 ? (decisions.shift() as Decision) : open ? axesOf(open) : "ill-defined";
    if (typeof decision !== "object") return { box, value: decision };
    const [axis] = box.splittable(decision);
    return (axis === undefined ? [box] : box.halves(axis)).map((part) => leftOver(part, domain));
  });
}
