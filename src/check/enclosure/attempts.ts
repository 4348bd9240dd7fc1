/** Evaluates a property to ever closer bounds, until they are good enough or get no better. */

import { asParamarkError, ParamarkError } from "../../base/errors.js";
import { ONE, ZERO } from "../../circuit/circuit.js";
import { type Bounds, meets } from "../../engine/enclosure/bounds.js";
import type { Term } from "../../language/term.js";
import { Bracket } from "../../rational/bracket.js";
import type { Evaluation } from "../evaluation/evaluation.js";
import { hasTimedValue } from "../property-shape.js";
import { type Printout, Stopped } from "../result.js";
import { thresholdOf } from "../threshold.js";
import { Encloser, rangeAt, Undecided } from "./encloser.js";
import { BeyondDoubles, numbersOf, type Range } from "./numbers.js";
import { hullOf } from "./operators.js";

/** A solver aims at this share of the width, which leaves the rest to other operators and to decimals. */
const FIRST_SHARE = 1 / 2;
/** Each further attempt aims at this share of the one before, and the last at what doubles allow. */
const TIGHTENING = 1e-4;
const TIGHTEST = 1e-15;
/** Rounding the two ends to decimals may take the rest of the width. */
const UNROUNDED_SHARE = 0.97;
/** Verdicts start from this width. */
const VERDICT_WIDTH = 1e-6;
/** Where exact arithmetic can take over, it does so after this many attempts. */
const ATTEMPTS_BEFORE_EXACT = 2;

export interface Attempt {
  readonly bounds: Bounds;
  readonly printouts: readonly Printout<Range>[];
  /** Whether all numbers are within the width, and all verdicts decided. */
  readonly isGood: boolean;
}

export interface Aim {
  /** Relative, for numbers. */
  readonly width?: number;
  /** Whether ties, and what doubles cannot hold, go to exact arithmetic. */
  readonly turnsExact: boolean;
  /** Hears the bounds of each attempt that is not good enough. */
  readonly onBounds?: (bounds: Bracket) => void;
}

export function bracketOf(bounds: Bounds): Bracket {
  let hull = rangeAt(bounds, 0);
  for (let i = 1; i < bounds.low.length; i++) hull = hullOf(hull, rangeAt(bounds, i));
  return Bracket.ofDoubles(...hull);
}

/** `isWhole` says that a verdict must hold in all the states, so that one in which it fails decides it. */
export async function attempted(
  exact: Evaluation,
  term: Term,
  states: Int32Array,
  { width = VERDICT_WIDTH, turnsExact, onBounds }: Aim,
  isWhole = true,
): Promise<Attempt | undefined> {
  const numbers = numbersOf(exact.discrete.model);
  const isRational = turnsExact && exact.discrete.isRationalFor(term);
  const mostAttempts = isRational && !hasTimedValue(term) ? ATTEMPTS_BEFORE_EXACT : Infinity;
  const goal = { relative: width * UNROUNDED_SHARE, absolute: 0 };
  const isGood = ([low, high]: Range, isBoolean: boolean): boolean =>
    isBoolean ? low === high : meets(low, high, goal);
  let last: Attempt | undefined;
  for (let count = 1, relative = FIRST_SHARE * width; ; count++, relative *= TIGHTENING) {
    const isLast = count === mostAttempts || relative <= TIGHTEST;
    const encloser = new Encloser(
      exact,
      numbers,
      { relative: Math.max(relative, TIGHTEST), absolute: 0 },
      isRational && isLast,
    );
    try {
      const bounds = await encloser.outermost(term, states);
      const { printouts } = encloser;
      const isBoolean = term.type === "bool";
      const isDone =
        (isBoolean && isWhole && bounds.high.includes(0)) ||
        bounds.low.every((_, i) => isGood(rangeAt(bounds, i), isBoolean));
      const isPrinted = printouts.every(({ rows, isBoolean }) => rows.every(({ value }) => isGood(value, isBoolean)));
      last = { bounds, printouts, isGood: isDone && isPrinted };
      if (!isBoolean) onBounds?.(bracketOf(bounds));
    } catch (error) {
      if (!(error instanceof Undecided) && !(error instanceof BeyondDoubles && isRational && !isLast)) throw error;
    }
    if (last?.isGood || isLast) return last;
  }
}

/** The error for a verdict that bounds leave open. It has the bounds of what is compared, if that is one number. */
export async function undecided(exact: Evaluation, term: Term, states: Int32Array): Promise<ParamarkError> {
  const reason = "bounds cannot decide this: what it compares is equal, or closer than doubles can show";
  const { position } = term;
  const quantity = thresholdOf(term)?.quantity;
  try {
    const found =
      quantity && (await attempted(exact, quantity, states, { width: TIGHTEST / FIRST_SHARE, turnsExact: false }));
    if (found) return new Stopped(reason, bracketOf(found.bounds), position);
  } catch (error) {
    asParamarkError(error);
  }
  return new ParamarkError("limit", reason, position);
}

/** For an exact evaluation: the verdicts of a comparison of values that have only bounds. */
export async function verdictsOf(exact: Evaluation, term: Term, states: Int32Array): Promise<Int32Array> {
  const found = await attempted(exact, term, states, { turnsExact: true }, false);
  if (found?.isGood) return states.map((_, i) => (found.bounds.low[i] === 1 ? ONE : ZERO));
  const open = found ? states.filter((_, i) => found.bounds.low[i] !== found.bounds.high[i]) : states;
  throw await undecided(exact, term, open.subarray(0, 1));
}
