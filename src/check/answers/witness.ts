/** A point that satisfies a Boolean property, or proof that there is none. */

import { fail, isLimit } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { Term } from "../../language/term.js";
import { ONE } from "../../circuit/circuit.js";
import { Rational } from "../../rational/rational.js";
import type { Box, Point } from "../../regions/box.js";
import type { Domain } from "../../regions/domain.js";
import { anyPoint, type Catch, hunt, type Sighting } from "../../regions/search/hunt.js";
import { satisfies, SIGN, verdictOf } from "../../regions/provers/prover.js";
import { search } from "../../regions/search/branch-and-bound.js";
import type { Landscape } from "../../regions/search/landscape.js";
import { PointValues } from "../point-values.js";
import { landscapeOf, sparseLandscapeOf } from "../boxes/landscape.js";
import { type Bounding, boundingOf } from "../boxes/bounding.js";
import type { Finding } from "../result.js";
import type { Tracer } from "../evaluation/tracer.js";
import { onPlane } from "../plane.js";
import { hasTime } from "../property-shape.js";
import { type Question, tracerFor } from "../question.js";
import { qualitativeForm, type Threshold, thresholdOf } from "../threshold.js";
import { TraceDecider } from "../boxes/trace-decider.js";

type Examiner = (box: Box) => Promise<Sighting>;

/** The threshold of a term in one state, unless the graph decides it. */
function plainThreshold(tracer: Tracer, term: Term): Threshold | undefined {
  const threshold = thresholdOf(term);
  return threshold && !qualitativeForm(threshold) && tracer.states.length === 1 ? threshold : undefined;
}

/** The same with bounds on its quantity, if there are any. */
async function boundedThreshold(
  tracer: Tracer,
  domain: Domain,
  term: Term,
): Promise<(Threshold & { bounding: Bounding }) | undefined> {
  const threshold = plainThreshold(tracer, term);
  if (!threshold) return undefined;
  const bounding = await boundingOf(tracer, domain, threshold.quantity, threshold.bound);
  return bounding && { ...threshold, bounding };
}

/** Evaluates the term at a point of the box. If it is false there, the same evaluation may hold wherever it matters. */
function byTraces(tracer: Tracer, domain: Domain, term: Term): Examiner {
  const threshold = thresholdOf(term);
  const traces = new TraceDecider(tracer, (threshold && qualitativeForm(threshold)) ?? term);
  const everyAxis = domain.space.parameters.map((_, axis) => axis);
  return async (box) => {
    for (const point of domain.pointsIn(box)) {
      const candidate = await traces.candidateAt(point, box);
      if (candidate && traces.pieces[candidate.piece].nodes[0] === ONE) return { point };
      if (candidate) break;
    }
    const { piece, constraints } = traces.inherited(box) ?? {};
    if (piece === undefined || !constraints || traces.pieces[piece].nodes[0] === ONE) return { axes: everyAxis };
    for (const part of domain.partsOf(box))
      if (!(await constraints.isProvenOn(part))) return { axes: constraints.axes };
    return "none";
  };
}

/** Rules out the boxes on which one conjunct is false. It gives up on a conjunct that only the ones before it make valid. */
function byConjunct(tracer: Tracer, domain: Domain, conjunct: Term): Examiner {
  const prepare = async (): Promise<Examiner> => {
    const threshold = await boundedThreshold(tracer, domain, conjunct);
    if (!threshold || threshold.bounding instanceof Rational) return byTraces(tracer, domain, conjunct);
    const { bounding: prover, relation } = threshold;
    return async (box) => {
      const verdict = verdictOf((await prover.enclose([box], SIGN))[0], relation);
      return verdict === false ? "none" : { axes: verdict ? [] : prover.axes };
    };
  };
  let examine: Examiner | undefined;
  return async (box) => {
    try {
      return await (examine ??= await prepare())(box);
    } catch (error) {
      if (isLimit(error)) throw error;
      examine = async () => ({ axes: [] });
      return examine(box);
    }
  };
}

/** For any Boolean property. No single evaluation holds across the boundary of a conjunct, so those get a say too. */
function huntFor(tracer: Tracer, question: Question): Promise<Catch> {
  const { term, domain, control } = question;
  const whole = byTraces(tracer, domain, term);
  const conjuncts = term.kind === "apply" && term.operator === "&" ? term.operands : [];
  const parts = conjuncts.map((conjunct) => byConjunct(tracer, domain, conjunct));
  const values = new PointValues(tracer, term, question);
  const holdsAt = (point: Point): Promise<unknown> =>
    values.at(point).catch((error: unknown) => (isLimit(error) ? Promise.reject(error) : false));
  return hunt(domain, control, async (box) => {
    const sighting = await whole(box);
    if (sighting === "none" || "point" in sighting) return sighting;
    const axes = new Set(sighting.axes);
    for (const examine of parts) {
      const found = await examine(box);
      if (found === "none") return found;
      if ("axes" in found) for (const axis of found.axes) axes.add(axis);
    }
    // What is left when halving ends is often a face on which alone the property holds.
    for (const end of box.splittable([...axes]).length === 0 ? [0, 1] : []) {
      const point = box.point((axis) => (axes.has(axis) ? end : 1 / 2));
      if (domain.isAdmissible(point) && (await holdsAt(point))) return { point };
    }
    return { axes: [...axes] };
  });
}

async function witnessIn(question: Question): Promise<Finding> {
  const { term, domain, control } = question;
  const { space } = domain;
  if (term.type !== "bool") {
    const reason = `${mention("find")} needs a threshold, such as P>=0.9 […]; ${mention("maximize")} takes a =? property`;
    fail("property", reason, term.position);
  }
  const tracer = tracerFor(question);
  const missed = (limit?: string): Finding => ({ kind: "witness", space, status: limit ? "unknown" : "none", limit });
  const searched = async (landscape: Landscape, { relation, bound }: Threshold): Promise<Finding> => {
    const aim = { toward: relation.startsWith(">") ? 1 : -1, relation, threshold: bound } as const;
    const { best, limit } = await control.phase("search", () => search(landscape, aim));
    const isFound = best && satisfies(best.value, relation, bound);
    const direction = aim.toward > 0 ? "max" : "min";
    return isFound ? { kind: "witness", space, status: "found", direction, ...best, limit } : missed(limit);
  };
  const plain = plainThreshold(tracer, term);
  if (hasTime(term)) {
    if (!plain) {
      const { huntTimed } = await import("../timed/answers.js");
      const { point, limit } = await control.phase("search", () => huntTimed(question));
      return point ? { kind: "witness", space, status: "found", point, value: true } : missed(limit);
    }
    const { timedLandscape } = await import("../timed/landscape.js");
    const { quantity, relation, bound } = plain;
    const landscape = timedLandscape(
      question,
      quantity,
      relation.startsWith(">") ? 1 : -1,
      bound,
      Math.abs(bound.toNumber()),
    );
    const found = await searched(landscape, plain);
    return "value" in found ? ({ ...found, isBound: true } as Finding) : found;
  }
  const sparse =
    plain && (await control.phase("solve", () => sparseLandscapeOf(tracer, question, plain.quantity, plain.bound)));
  if (sparse) return searched(sparse, plain);
  const threshold = await control.phase("solve", () => boundedThreshold(tracer, domain, term));
  if (!threshold) {
    const { point, limit } = await control.phase("search", () => huntFor(tracer, question));
    if (!point) return missed(limit);
    const shown = (tracer.states.length === 1 ? thresholdOf(term)?.quantity : undefined) ?? term;
    return {
      kind: "witness",
      space,
      status: "found",
      point,
      value: await new PointValues(tracer, shown, question).at(point),
    };
  }
  const { quantity, relation, bound, bounding } = threshold;
  if (bounding instanceof Rational) {
    const { point, limit } = satisfies(bounding, relation, bound) ? await anyPoint(domain, control) : ({} as Catch);
    return point ? { kind: "witness", space, status: "found", point, value: bounding } : missed(limit);
  }
  return searched(landscapeOf(tracer, question, quantity, bounding), threshold);
}

export const witness = (question: Question): Promise<Finding> => onPlane(question, witnessIn);
