/** Which parameter matters: partial derivatives, and proofs that a result only rises or only falls. */

import { fail, type Limit, limitIn, limitWith } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { once } from "../../base/once.js";
import { TapeBounds } from "../../circuit/bounds/tape-bounds.js";
import { isInfinite, ZERO } from "../../circuit/circuit.js";
import { valuesByResidues } from "../../circuit/fields/residues.js";
import type { Formula } from "../../circuit/formula.js";
import { derivativesOf } from "../../circuit/gradient.js";
import { tapeOf } from "../../circuit/tape.js";
import type { AdmissiblePoint } from "../../model/instantiate.js";
import { Bracket, middleOf } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Point } from "../../regions/box.js";
import { anyPoint } from "../../regions/search/hunt.js";
import { liftedSlopesOf, slopesOfNode, trendOf } from "../boxes/trends.js";
import type { Trace, Tracer } from "../evaluation/tracer.js";
import { NO_POINT, onPlane } from "../plane.js";
import { dependsOnState } from "../property-shape.js";
import { type Question, tracerFor } from "../question.js";
import type { Finding, Trend } from "../result.js";
import { rounded } from "./enclosure.js";
import { FunctionExpander } from "./function-expander.js";

/** The proofs of all trends may take so many steps, or half as many as the derivatives took. */
const TREND_STEPS = 1e10;
/** On bounds or a large circuit, a proof that is not quick seldom ends, and numbers at a point should not wait for it. */
const HURRIED_TREND_STEPS = 1.5e8;
const MOST_UNHURRIED_NODES = 5000;

const INFINITE = "the value is infinite, so it has no derivative";

/** Central points that meet the assumptions. */
async function centralPoints({ domain, term, control }: Question): Promise<Iterable<AdmissiblePoint>> {
  const { space } = domain;
  const [central] = domain.pointsIn(space.whole());
  if (central) return domain.pointsIn(space.whole());
  const { point, limit } = await anyPoint(domain, control);
  if (limit)
    fail(
      "limit",
      `${limit.reason} in the search for a point that meets the assumptions; give one with ${mention("at")}`,
    );
  return point ? [point] : fail("model", NO_POINT, term.position);
}

/** The first point around which the property is one function, and its evaluation there. */
async function smoothPoint(
  tracer: Tracer,
  { term, domain }: Question,
  points: Iterable<AdmissiblePoint>,
): Promise<[AdmissiblePoint, Trace]> {
  const uniform = tracer.isUniform(term) ? await tracer.trace(term) : undefined;
  let first: Point | undefined;
  for (const point of points) {
    first ??= point;
    const trace = uniform ?? (await tracer.traceAt(point, term));
    const judge = tracer.judgeAt(point);
    if (trace?.constraints.every(({ node }) => judge.compare(node, ZERO) !== 0)) return [point, trace];
  }
  return fail(
    "property",
    `the function changes at ${domain.space.describe(first ?? [])}, so it may have no derivative there; give another point with ${mention("at")}`,
    term.position,
  );
}

/** The value and the derivatives at a point, and the way to prove a trend. */
interface Differentiated extends Pick<Finding, "divisors" | "limit"> {
  readonly point: Point;
  readonly value: Rational | Bracket;
  readonly slopes: readonly (Rational | Bracket)[];
  readonly functions?: readonly Formula[];
  readonly trendAlong: (axis: number) => Promise<Trend | undefined>;
  readonly isHurried?: boolean;
}

/** For a property that is one function. `slopes` are its derivatives at some point. */
function trendsOfFunction(
  tracer: Tracer,
  question: Question,
  [node, ...derivatives]: readonly number[],
  slopes: readonly Rational[],
): Differentiated["trendAlong"] {
  // These bounds exist only if the function has no pole in the whole space.
  const gradient = new TapeBounds(tapeOf(tracer.circuit, [node]))
    .evaluate(question.domain.space.whole().bounds())
    .gradient(derivatives.length);
  return async (axis) => {
    const [low, high] = gradient?.subarray(2 * axis) ?? [-1, 1];
    if (slopes[axis].sign !== 0 && (low >= 0 || high <= 0)) return low >= 0 ? "rises" : "falls";
    if (slopes[axis].sign === 0 && tracer.same(derivatives[axis], ZERO)) return "constant";
    return trendOf(slopesOfNode(tracer, derivatives[axis]), axis, question);
  };
}

function trendsByLifting(tracer: Tracer, question: Question): Differentiated["trendAlong"] {
  const lifted = once(() => liftedSlopesOf(tracer, question.domain, question.term));
  return async (axis) => {
    const slopesAlong = await lifted();
    return slopesAlong && trendOf(slopesAlong(axis), axis, question);
  };
}

async function exactly(
  tracer: Tracer,
  question: Question,
  points: Iterable<AdmissiblePoint>,
  hasFunctions: boolean,
): Promise<Differentiated> {
  const { term, settings, control } = question;
  const { circuit } = tracer;
  const [point, { nodes, constraints }] = await control.phase("solve", () => smoothPoint(tracer, question, points));
  const node = tracer.onlyNode(nodes, term.position);
  if (isInfinite(node)) fail("property", INFINITE, term.position);

  const derivatives = derivativesOf(circuit, node, point.length);
  const roots = [node, ...derivatives];
  const tape = tapeOf(circuit, roots);
  const [value, ...slopes] = await control.phase(
    "evaluate",
    async () => (await valuesByResidues(tape, point, control)) ?? tracer.judgeAt(point).results(roots),
  );
  if (!tracer.isUniform(term)) return { point, value, slopes, trendAlong: trendsByLifting(tracer, question) };
  const expander = new FunctionExpander(circuit, settings.form, control);
  const functions = hasFunctions ? await expander.of(derivatives) : [];
  return {
    ...{ point, value, slopes, functions, limit: expander.limit },
    isHurried: !hasFunctions && tape.size > MOST_UNHURRIED_NODES,
    divisors: constraints.map(({ node }) => tapeOf(circuit, [node])),
    trendAlong: constraints.length > 0 ? async () => undefined : trendsOfFunction(tracer, question, roots, slopes),
  };
}

async function byBounds(
  tracer: Tracer,
  question: Question,
  [point]: Iterable<AdmissiblePoint>,
): Promise<Differentiated> {
  const { term, domain, settings, control } = question;
  const refuse = (what: string): never => fail("unsupported", `${mention("sensitivity")} ${what}`, term.position);
  if (tracer.model.type === "mdp")
    refuse(`is not supported for an MDP with a root or an irrational constant; ${mention("sample")} shows the values`);
  if (tracer.states.length > 1 && dependsOnState(term))
    refuse('needs one value; pick it with a filter, such as filter(avg, …, "init")');
  const { slopesAt, slopesOnBoxes } = await import("../slopes/bounded-slopes.js");
  const found = await control.phase("solve", () => slopesAt(tracer, term, point, settings.width.toNumber()));
  const ranges = [found[0].value, ...found.map(({ slope }) => slope)];
  if (ranges[0][0] === Infinity) fail("property", INFINITE, term.position);
  if (!ranges.flat().every(Number.isFinite)) {
    if (found[0].obstacle) fail("limit", found[0].obstacle, term.position);
    const reason = `bounds cannot show that there is a derivative at ${domain.space.describe(point)}`;
    fail("property", `${reason}; give another point with ${mention("at")}`, term.position);
  }
  const [value, ...slopes] = ranges.map((range) => rounded(Bracket.ofDoubles(...range), settings.width));
  const slopesAlong = slopesOnBoxes(tracer, question);
  return { point, value, slopes, isHurried: true, trendAlong: (axis) => trendOf(slopesAlong(axis), axis, question) };
}

/** Each parameter gets an equal share of the steps that are left. A limit costs only the trends that are not yet proven. */
async function trendsOf(
  { trendAlong }: Differentiated,
  { domain, control }: Question,
  steps: number,
): Promise<{ trends: (Trend | undefined)[]; limit?: Limit }> {
  const { axes } = domain.space;
  const trends: (Trend | undefined)[] = [];
  const end = control.work + steps;
  const limit = await limitIn(async () => {
    for (const axis of axes)
      trends.push(await control.attempt(() => trendAlong(axis), (end - control.work) / (axes.length - axis)));
  });
  return { trends, limit: limit && limitWith(limit, ", so some trends are left unproven") };
}

function elasticityOf(
  slope: Rational | Bracket,
  { value }: Differentiated,
  at: Rational,
  width: Rational,
): Rational | Bracket | undefined {
  if (slope instanceof Rational) return value.sign ? slope.mul(at).div(value as Rational) : undefined;
  const inverse = (value as Bracket).inverse();
  return inverse && rounded(slope.mul(new Bracket(at)).mul(inverse), width);
}

async function sensitivityIn(question: Question, at?: AdmissiblePoint): Promise<Finding> {
  const { term, domain, settings, control } = question;
  const { space } = domain;
  const tracer = tracerFor(question);
  const points = at ? [at] : await centralPoints(question);
  const start = control.work;
  const found = await (tracer.needsBounds(term)
    ? byBounds(tracer, question, points)
    : exactly(tracer, question, points, !at));
  const { point, value, slopes, functions, divisors } = found;
  const steps = Math.max(found.isHurried ? HURRIED_TREND_STEPS : TREND_STEPS, (control.work - start) / 2);
  const { trends, limit } = await trendsOf(found, question, steps);
  const derivatives = space.names
    .map((parameter, axis) => ({
      parameter,
      value: slopes[axis],
      elasticity: elasticityOf(slopes[axis], found, point[axis], settings.width),
      function: functions?.at(axis),
      trend: trends.at(axis) ?? "unknown",
    }))
    .sort((a, b) => middleOf(b.value).abs().compare(middleOf(a.value).abs()));
  return { kind: "sensitivity", point, value, derivatives, space, divisors, limit: found.limit ?? limit };
}

/** With a point, derivatives are given there only. Without, they are functions too, and are ranked at a central point. */
export function sensitivity(question: Question, at?: Point): Promise<Finding> {
  const { term, domain } = question;
  if (term.type === "bool") fail("property", `${mention("sensitivity")} needs a =? property`, term.position);
  if (at && !domain.isAdmissible(at))
    fail("model", `the point ${domain.space.describe(at)} breaks the assumptions`, term.position);
  if (at && !domain.space.whole().contains(at))
    question.control.warn("ambiguous", "the point lies outside the ranges of the parameters, where no trend applies");
  return onPlane(question, (flat, project) => sensitivityIn(flat, at && (project(at) as AdmissiblePoint)));
}
