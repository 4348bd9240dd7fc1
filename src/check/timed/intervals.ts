/** The intervals of one parameter, from boxes alone. Those that are open are halved on, until they bracket the ends. */

import { isLimit } from "../../base/errors.js";
import { childrenOf, isPlain, type Term } from "../../language/term.js";
import { Rational } from "../../rational/rational.js";
import type { Domain } from "../../regions/domain.js";
import { type Cell, isOpen, refineOnce } from "../../regions/refiner.js";
import { compares } from "../property-shape.js";
import type { End, Interval, Label } from "../result.js";
import type { BoxBounds } from "./box-bounds.js";

/** Open boxes multiply once rounding keeps them open, or near a value that only touches its threshold. */
const MOST_OPEN = 64;
/** Halving goes on for so many operations, or as many as the boxes took. */
const LEAST_WORK = 4e8;
const FINEST_SHARE = Rational.of(1n, 10n ** 13n);
/** An open stretch between two verdicts counts as their common end if it is shorter than this share of its ends. */
const END_SHARE = Rational.of(1, 10_000);

export function statusOf({ value }: Cell): Label["status"] {
  return typeof value === "number" ? (value === 1 ? "true" : "false") : value === "ill-defined" ? value : "unknown";
}

const isShort = (low: Rational, high: Rational, share: Rational): boolean =>
  high.sub(low).compare(share.mul(high.max(low.neg()))) <= 0;

async function narrowed(domain: Domain, bounds: BoxBounds, cells: readonly Cell[]): Promise<Cell[]> {
  const done = cells.filter((cell) => !isOpen(cell));
  let open = cells.filter(isOpen);
  const mostWork = bounds.work + Math.max(LEAST_WORK, bounds.work);
  const isFine = ({ box }: Cell): boolean => box.splittable([0]).length === 0 || isShort(...box.range(0), FINEST_SHARE);
  try {
    while (open.length <= MOST_OPEN && !open.every(isFine) && bounds.work < mostWork) {
      const next = await refineOnce(
        domain,
        bounds.decider(false),
        open.map(({ box }) => box),
      );
      done.push(...next.filter((cell) => !isOpen(cell)));
      open = next.filter(isOpen);
    }
  } catch (error) {
    if (!isLimit(error)) throw error;
  }
  return [...done, ...open].sort((a, b) => a.box.shares[0] - b.box.shares[0]);
}

/**
 * For each comparison in a Boolean term, the verdict that it favours where its two sides are equal. Nothing stands for one
 * whose sides may jump.
 */
function favouredBy(term: Term, isPositive: boolean): (boolean | undefined)[] {
  if (isPlain(term) || term.kind === "label") return [];
  const operator = term.kind === "query" ? term.threshold?.relation : "operator" in term ? term.operator : undefined;
  const parts = childrenOf(term);
  const isNegating = (i: number): boolean => operator === "!" || (operator === "=>" && i === 0);
  if (/^([!&|]|=>|forall|exists)$/.test(`${operator}`) && !(term.kind === "filter" && compares(term.states)))
    return parts.flatMap((part, i) => favouredBy(part, isPositive !== isNegating(i)));
  const isContinuous = /^[<>]=?$/.test(`${operator}`) && !parts.some(compares);
  return [isContinuous ? `${operator}`.endsWith("=") === isPositive : undefined];
}

/** The verdict at a point where it changes, if the form of the property tells. */
function verdictAtEnds(term: Term): Label["status"] | undefined {
  const [only, ...others] = new Set(favouredBy(term, true));
  return only === undefined || others.length > 0 ? undefined : `${only}`;
}

export async function intervalsOf(
  domain: Domain,
  bounds: BoxBounds,
  cells: readonly Cell[],
  term: Term,
): Promise<Interval[]> {
  const closed = verdictAtEnds(term);
  const stretches: { status: Label["status"]; low: Rational; high: Rational }[] = [];
  for (const cell of await narrowed(domain, bounds, cells)) {
    const [status, [low, high], last] = [statusOf(cell), cell.box.range(0), stretches.at(-1)];
    if (last?.status === status) last.high = high;
    else stretches.push({ status, low, high });
  }
  const isEnd = (i: number): boolean => {
    const [before, stretch, after] = [stretches[i - 1], stretches[i], stretches[i + 1]];
    return (
      before &&
      after &&
      stretch.status === "unknown" &&
      before.status !== after.status &&
      isShort(stretch.low, stretch.high, END_SHARE)
    );
  };
  // Boxes are closed, so a verdict holds at the end of its box if that meets the assumptions.
  const endOf = (own: number, way: number): End => {
    const { status, low, high } = stretches[own];
    if (isEnd(own + way)) {
      const other = stretches[own + 2 * way].status;
      return {
        low: stretches[own + way].low,
        high: stretches[own + way].high,
        included: status === closed && other !== "ill-defined",
      };
    }
    const end = way < 0 ? low : high;
    const neighbour = stretches[own + way]?.status;
    const isVerdict = (found?: string): boolean => found === "true" || found === "false";
    const isAdmissible = domain.isAdmissible([end]);
    const included = isVerdict(status)
      ? isAdmissible
      : !(isVerdict(neighbour) && isAdmissible) && (neighbour === undefined || way > 0 || isVerdict(neighbour));
    return { low: end, high: end, included };
  };
  return stretches.flatMap(({ status }, i) => (isEnd(i) ? [] : { from: endOf(i, -1), to: endOf(i, 1), status }));
}
