/** A parametric property at single points, by bounds. */

import { fail } from "../../base/errors.js";
import { termOver } from "../../language/substitution.js";
import type { Term } from "../../language/term.js";
import { modelAt } from "../../model/instantiate.js";
import type { Bracket } from "../../rational/bracket.js";
import { type Point, Space } from "../../regions/box.js";
import { Domain } from "../../regions/domain.js";
import { enclosure } from "../answers/enclosure.js";
import { attempted, bracketOf } from "../enclosure/attempts.js";
import { DiscreteModel } from "../evaluation/discrete-model.js";
import { DIFFERENT_VALUES } from "../point-values.js";
import { type Question, tracerFor } from "../question.js";

/** The point must not be ill-defined. */
async function questionAt(question: Question, term: Term, point: Point): Promise<Question> {
  const { domain, models, settings } = question;
  const model = domain.isAdmissible(point)
    ? modelAt(models.reduced.model, point)
    : modelAt(await models.graphFree(), point);
  return {
    ...question,
    term: termOver(term, point),
    models: { reduced: new DiscreteModel(model), graphFree: async () => model },
    domain: new Domain(new Space([]), []),
    settings: { ...settings, scheduler: false },
  };
}

/** The verdict, or bounds within the user's width. */
export async function enclosedAt(question: Question, point: Point): Promise<Bracket | boolean> {
  const { term } = question;
  const found = await enclosure(await questionAt(question, term, point));
  if (found.kind === "boolean") return found.value;
  return found.kind === "enclosure" ? found.bounds : fail("unsupported", DIFFERENT_VALUES, term.position);
}

/** The closest bounds that are found on the way to a width. A verdict is 0 or 1. Nothing if there are none. */
export async function closeBoundsAt(
  question: Question,
  term: Term,
  point: Point,
  width: number,
): Promise<Bracket | undefined> {
  const fixed = await questionAt(question, term, point);
  const tracer = tracerFor(fixed);
  const found = await attempted(tracer.evaluationAt(), fixed.term, tracer.states, { width, turnsExact: true });
  if (!found) return undefined;
  const { low, high } = found.bounds;
  const least = (ends: Float64Array): Float64Array => Float64Array.of(ends.reduce((a, b) => Math.min(a, b)));
  return bracketOf(term.type === "bool" ? { low: least(low), high: least(high) } : found.bounds);
}
