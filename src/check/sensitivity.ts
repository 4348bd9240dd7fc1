/** Which parameter matters: partial derivatives, and proofs that a result only rises or only falls. */

import { fail } from "../base/errors.js";
import { isInfinite, ZERO } from "../polynomial/circuit.js";
import { derivativesOf } from "../polynomial/gradient.js";
import { tapeOf } from "../polynomial/tape.js";
import { TapeBounds } from "../polynomial/tape-bounds.js";
import type { Rational } from "../rational/rational.js";
import type { Box, Point } from "../regions/box.js";
import { axesOf } from "../regions/domain.js";
import { FunctionProver } from "../regions/function-prover.js";
import { SIGN } from "../regions/prover.js";
import { Formulas } from "./formulas.js";
import type { Answer, Trend } from "./result.js";
import type { Subject } from "./subject.js";
import { requireParameters } from "./synthesis.js";

/** Node evaluations that the proofs of all trends may take together, and boxes that one may take. */
const TREND_BUDGET = 4e7;
const MOST_BOXES = 2000;

async function trendOf(subject: Subject, derivative: number, budget: number): Promise<Trend> {
  const { domain, circuit, question } = subject;
  const tape = tapeOf(circuit, [derivative]);
  if (tape.size > budget) return "unknown";
  if (subject.identities?.same(derivative, ZERO)) return "constant";
  const prover = new FunctionProver(tape, question.control);
  // The signs that some box may have, and those that some point is known to have.
  const [possible, certain] = [new Set<number>(), new Set<number>()];
  const boxes: Box[] = [domain.space.whole()];
  for (const box of boxes) {
    if (boxes.length > Math.min(MOST_BOXES, budget / tape.size)) return "unknown";
    const [part] = domain.partsOf(box);
    if (!part) continue;
    const [low, high] = await prover.encloseOne(box, SIGN);
    const point = part.point();
    if (domain.standingOf(point) === "admissible") {
      const sign = low > 0 ? 1 : high < 0 ? -1 : subject.judgeAt(point).compare(derivative, ZERO);
      if (sign !== 0 && certain.add(sign).size === 2) return "neither";
    }
    if (low >= 0 || high <= 0) possible.add(low >= 0 ? 1 : -1);
    else {
      const [axis] = box.splittable([...new Set([...prover.axes, ...axesOf(domain.openOn(box) ?? domain.conditions)])]);
      if (axis === undefined) return "unknown";
      boxes.push(...box.halves(axis));
    }
    if (question.control.isDue()) await question.control.pause();
  }
  return possible.size !== 1 ? "unknown" : possible.has(1) ? "rises" : "falls";
}

/** The centre of the space, or a point nearer to one end if the centre breaks the assumptions. */
function defaultPoint({ domain }: Subject): Point | undefined {
  return [1 / 2, 1 / 4, 3 / 4, 1 / 16]
    .map((share) => domain.space.whole().point(() => share))
    .find((point) => domain.standingOf(point) === "admissible");
}

/** With a point, derivatives are given there only. Without, they are functions too, and are ranked at a central point. */
export async function sensitivity(subject: Subject, at?: Point): Promise<Answer> {
  const { domain, circuit, question } = subject;
  const { term, space, control } = question;
  requireParameters(subject, "--sensitivity");
  if (term.type === "bool") fail("property", "--sensitivity needs a =? property", term.position);
  subject.requireVolume();
  const point =
    at ??
    defaultPoint(subject) ??
    fail("model", "the centre of the space breaks the assumptions; give a point with --at", term.position);
  if (domain.standingOf(point) !== "admissible")
    fail("model", `the point ${space.describe(point)} breaks the assumptions`, term.position);
  const isUniform = subject.isUniform(term);
  const { nodes, constraints } = await control.phase("solve", () => subject.traceAt(isUniform ? [] : point));
  const node = subject.onlyNode(nodes);
  const judge = subject.judgeAt(point);
  if (isInfinite(node)) fail("property", "the value is infinite, so it has no derivative", term.position);
  if (constraints.some((constraint) => judge.compare(constraint.node, ZERO) === 0)) {
    fail(
      "property",
      `the function changes at ${space.describe(point)}, so it may have no derivative there; give another point with --at`,
      term.position,
    );
  }

  const derivatives = derivativesOf(circuit, node, point.length);
  const [value, ...slopes] = await control.phase("evaluate", () => judge.results([node, ...derivatives]));
  const formulas = new Formulas(subject);
  const functions = isUniform && !at ? await formulas.of(derivatives) : [];
  const hasTrends = isUniform && constraints.length === 0;
  const gradient = hasTrends
    ? new TapeBounds(tapeOf(circuit, [node])).evaluate(space.whole().bounds()).gradient(point.length)
    : undefined;
  const trends: Trend[] = [];
  for (const [axis, derivative] of derivatives.entries()) {
    const [low, high] = gradient?.subarray(2 * axis) ?? [-1, 1];
    if (!hasTrends || control.isOver) trends.push("unknown");
    else if (slopes[axis].sign !== 0 && (low >= 0 || high <= 0)) trends.push(low >= 0 ? "rises" : "falls");
    else trends.push(await trendOf(subject, derivative, TREND_BUDGET / point.length));
  }
  const size = (slope: Rational): Rational => slope.max(slope.neg());
  const ranked = space.names
    .map((parameter, axis) => ({ parameter, value: slopes[axis], function: functions.at(axis), trend: trends[axis] }))
    .sort((a, b) => size(b.value).compare(size(a.value)));
  return {
    kind: "sensitivity",
    point,
    value,
    derivatives: ranked,
    space,
    assumptions: domain.assumptions(),
    limit: formulas.limit,
  };
}
