/** The best point, and a bound that no point beats. */

import { fail, type Limit, limitWith, messageAt } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { Direction } from "../../language/syntax.js";
import { makeTerm, type Term } from "../../language/term.js";
import { TRAITS } from "../../language/traits.js";
import { Rational } from "../../rational/rational.js";
import { search, shortBound } from "../../regions/search/branch-and-bound.js";
import { anyPoint } from "../../regions/search/hunt.js";
import { gapAt, type Tolerance } from "../../regions/search/landscape.js";
import { landscapeOf } from "../boxes/landscape.js";
import { attended } from "../boxes/slow-runs.js";
import { opposite } from "../plan/directions.js";
import { NO_POINT } from "../plane.js";
import { dependsOnState } from "../property-shape.js";
import { type Question, tracerFor } from "../question.js";
import type { Finding } from "../result.js";

export const NO_BOUNDS =
  "bounds over a box are not supported for this property: it has nested thresholds, a range filter, a divisor that may be zero, or a total reward that is infinite for some parameters only";

const TOO_WIDE = "an optimum of this property needs ranges within the limit of 1e308";

/** A search that ends with value and bound closer than this share of the value has met the limits of doubles. */
const ROUNDING_SHARE = 1e-9;

export function isProbability(term: Term): boolean {
  if (term.kind === "filter") return term.operator !== "sum" && isProbability(term.value);
  return term.kind === "query" && term.type !== "bool" && TRAITS[term.quantity.kind].isProbability === true;
}

export function amongInitial(term: Term, operator: Direction | "forall"): Term {
  const { type, position } = term;
  const states = makeTerm({ kind: "label", name: "init" }, "bool", position);
  return makeTerm({ kind: "filter", operator, value: term, states, statesText: '"init"' }, type, position);
}

/** Of several initial states the worst one counts, as it does for a threshold. */
function inWorstState(question: Question, direction: Direction): Question {
  const { term, control } = question;
  const { position } = term;
  const operator = opposite(direction);
  const worst = `the ${operator === "min" ? "least" : "greatest"} of their values is ${direction}imized`;
  const advice = `filter(${direction}, …, "init") takes the best one`;
  control.warn("ambiguous", messageAt(position, `there are several initial states, so ${worst}; ${advice}`));
  return { ...question, term: amongInitial(term, operator) };
}

async function optimumIn(question: Question, direction: Direction, tolerance: Tolerance): Promise<Finding> {
  const { term, domain, control } = question;
  const { space } = domain;
  const tracer = tracerFor(question);
  const noPoint = (limit?: Limit): never =>
    limit ? fail("limit", limit.reason) : fail("model", NO_POINT, term.position);
  const scale = tolerance.absolute.toNumber();
  const landscape = await control.phase("solve", () => landscapeOf(tracer, question, term, Rational.ZERO, scale));
  if (!landscape && tracer.states.length > 1 && dependsOnState(term))
    return optimumIn(inWorstState(question, direction), direction, tolerance);
  if (!landscape)
    return space.fitsDoubles ? fail("unsupported", NO_BOUNDS, term.position) : fail("limit", TOO_WIDE, term.position);
  if (landscape instanceof Rational) {
    const { point, limit } = await anyPoint(domain, control);
    return { kind: "optimum", direction, point: point ?? noPoint(limit), value: landscape, bound: landscape, space };
  }

  const toward = direction === "max" ? 1 : -1;
  const aim = { toward, tolerance, isProbability: isProbability(term) } as const;
  const { best, bound, approach, limit } = await control.phase("search", () => search(landscape, aim));
  const { value, ...rest } = best ?? noPoint(limit);
  const isRounding = Math.abs(bound / value.toNumber() - 1) < ROUNDING_SHARE && !control.isOver;
  const advice = `; for a value of this size, give ${mention("relativeTolerance")}`;
  return {
    ...{ kind: "optimum", direction, space, value, approach, ...rest },
    bound: shortBound(bound, value, toward, gapAt(value, tolerance)),
    limit: limit && isRounding && tolerance.relative.sign === 0 ? limitWith(limit, advice) : limit,
  };
}

export function optimum(question: Question, direction: Direction, tolerance: Tolerance): Promise<Finding> {
  const { type, position } = question.term;
  const analysis = mention(`${direction}imize`);
  if (type === "bool")
    fail("property", `${analysis} needs a =? property; ${mention("find")} takes a threshold`, position);
  return attended(question, "search", (flat) => optimumIn(flat, direction, tolerance));
}
