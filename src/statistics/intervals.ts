/**
 * Exact confidence intervals: Clopper and Pearson's for a count, and Garwood's for a rate.
 *
 * At least k events in n trials have the chance that beta(k, n−k+1) is below p, and at most k have the chance that
 * beta(k+1, n−k) is above it. For a rate they are gamma(k) and gamma(k+1), at the rate times the time. Each end is
 * guessed, moved outward to a short decimal, and kept only if the chance there is proven to be small enough.
 */

import { fail } from "../base/errors.js";
import { decimalBetween, powerOfTen } from "../rational/decimals.js";
import { Rational } from "../rational/rational.js";
import type { Observation } from "./knowledge.js";
import { requireWithin } from "./limits.js";
import { Span } from "./span.js";
import { ExactTails, type Side, Tails } from "./tails.js";

export { normalQuantile } from "./normal.js";

const { ZERO, ONE } = Rational;

/** An end moves outward by at most ten to this power of its scale, unless a proof needs more. */
const SLACK = -7;

/** With at most `tail`, which is below 1/2, on each side. */
export function intervalOf({ kind, events, exposure }: Observation, tail: Rational): [Rational, Rational] {
  const others = kind === "count" ? exposure.sub(events) : undefined;
  const rarer = others ? events.min(others) : events;
  if (rarer.sign !== 0) requireWithin("shape", "the number of observed events", rarer);
  requireWithin("size", others ? "the number of trials" : "the observed time", exposure);
  requireWithin("size", "the chance that is left for each end of a confidence interval", tail);
  const unit = others ? ONE : exposure;
  const allowed = Span.of(tail);

  const tails = {
    lower: events.sign === 0 ? undefined : new ExactTails(events, others?.add(ONE)),
    upper: others?.sign === 0 ? undefined : new ExactTails(events.add(ONE), others),
  };
  const guessed = (side: Side): Rational | undefined =>
    tails[side]?.fractionAt(tails[side].guess(side, allowed.middle)).div(unit);
  const [low, high] = [guessed("lower") ?? ZERO, guessed("upper") ?? ONE];

  function proven(side: Side, guess: Rational): Rational {
    if (!tails[side]) return guess;
    const scale = guess.min(high.sub(low).abs()).min(others ? ONE.sub(guess) : guess);
    for (let slack = SLACK; slack < 0 && scale.sign > 0; slack++) {
      const [near, far] = [slack - 1, slack].map((decade) => scale.mul(powerOfTen(decade)));
      const end =
        side === "lower"
          ? decimalBetween(guess.sub(far), guess.sub(near))
          : decimalBetween(guess.add(near), guess.add(far));
      if (tails[side].chanceAt(side, end.mul(unit)).high <= allowed.low) return end;
    }
    return fail("limit", "the confidence interval is too narrow to be proven: ask for a higher confidence");
  }
  return [proven("lower", low), proven("upper", high)];
}

/** The same interval without a proof, for events that need not be whole. */
export function guessedInterval(
  kind: Observation["kind"],
  events: number,
  exposure: number,
  tail: number,
): [number, number] {
  function end(side: Side, a: number, b: number): number {
    const tails = new Tails(new Span(a), kind === "count" ? new Span(b) : undefined);
    return tails.valueAt(tails.guess(side, tail)) / (kind === "count" ? 1 : exposure);
  }
  const others = kind === "count" ? Math.max(0, exposure - events) : Infinity;
  return [events > 0 ? end("lower", events, others + 1) : 0, others > 0 ? end("upper", events + 1, others) : 1];
}
