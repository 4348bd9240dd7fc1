/** The best point, a point that satisfies a property, and values at given points. */

import { asParamarkError, fail } from "../base/errors.js";
import { DegeneratePoint } from "../engine/judge.js";
import type { Direction } from "../language/syntax.js";
import type { Term } from "../language/term.js";
import { ONE, ZERO } from "../polynomial/circuit.js";
import { Slope } from "../polynomial/gradient.js";
import { tapeOf } from "../polynomial/tape.js";
import { Rational } from "../rational/rational.js";
import type { Point } from "../regions/box.js";
import { type Prover, verdictOf } from "../regions/prover.js";
import { type Cell, refine } from "../regions/refiner.js";
import { type Landscape, search, shortBound } from "../regions/search.js";
import { PointValues } from "./at-point.js";
import { proverFor, requireProver } from "./provers.js";
import { isQualitative } from "./queries.js";
import type { Answer, Sample } from "./result.js";
import type { Subject } from "./subject.js";
import { thresholdOf } from "./threshold-decider.js";
import { TraceDecider } from "./trace-decider.js";

export const DEFAULT_TOLERANCE = Rational.of(1, 10_000);

export function requireParameters({ question }: Subject, analysis: string): void {
  if (question.space.parameters.length === 0) fail("usage", `${analysis} needs parameters; name them with --param`);
}

function landscapeOf(subject: Subject, term: Term, prover: Prover): Landscape {
  const values = new PointValues(subject, term);
  let slope: Slope | undefined;
  return {
    domain: subject.domain,
    control: subject.question.control,
    prover,
    exactAt: (point) => values.at(point) as Promise<Rational>,
    async slopeAt(point) {
      const tape = await values.tape();
      if (tape) return (slope ??= new Slope(tape));
      // Without a circuit for a chain, the search has only the values at the boxes' midpoints to go by.
      const nodes = subject.isUniform(term)
        ? [subject.circuit.constant((await values.at(point)) as Rational)]
        : await nodesAt(subject, term, point);
      return new Slope(tapeOf(subject.circuit, [subject.onlyNode(nodes)]));
    },
  };
}

async function nodesAt(subject: Subject, term: Term, point: Point): Promise<readonly number[]> {
  try {
    return (await subject.traceAt(point, term)).nodes;
  } catch (error) {
    if (error instanceof DegeneratePoint) return [ZERO];
    throw error;
  }
}

export async function optimum(subject: Subject, direction: Direction, tolerance: Rational): Promise<Answer> {
  const { term, space, control } = subject.question;
  requireParameters(subject, `--${direction}imize`);
  if (term.type === "bool")
    fail("property", `--${direction}imize needs a =? property; --find takes a threshold`, term.position);
  subject.requireVolume();
  const toward = direction === "max" ? 1 : -1;
  const prover = await control.phase("solve", () => requireProver(subject, term, Rational.ZERO));
  const { best, bound, limit } = await control.phase("search", () =>
    search(landscapeOf(subject, term, prover), { toward, tolerance }),
  );
  if (!best)
    return limit
      ? fail("limit", limit)
      : fail("model", "no point of the parameter space meets the assumptions", term.position);
  const assumptions = subject.domain.assumptions();
  return {
    kind: "optimum",
    direction,
    ...best,
    bound: shortBound(bound, best.value, toward, tolerance),
    space,
    assumptions,
    limit,
  };
}

/** The cells are false or ill-defined. What is left are the edges of the ill-defined ones. */
async function findOnRims(subject: Subject, cells: readonly Cell[]): Promise<{ point?: Point; limit?: string }> {
  const { domain, question } = subject;
  const values = new PointValues(subject, question.term);
  const failing = cells.filter(({ value }) => value !== "ill-defined").map(({ box }) => box);
  let limit: string | undefined;
  for (const face of cells.flatMap(({ box, value }) => (value === "ill-defined" ? domain.partsOf(box) : []))) {
    if (face.isCoveredBy(failing)) continue;
    const point = face.point();
    if (domain.standingOf(point) === "admissible" && (await values.at(point))) return { point };
    if (point.some((_, axis) => face.width(axis) > 0))
      limit ??= `the edge through ${question.space.describe(point)} is not settled; fix its parameters with --const`;
  }
  return { limit };
}

/** For any Boolean property: refine until a box is true, or all are false. */
async function findByRegions(subject: Subject): Promise<{ point?: Point; limit?: string }> {
  const { settings, control } = subject.question;
  const traces = new TraceDecider(subject, "proof");
  const isTrue = ({ value }: Cell): boolean => typeof value === "number" && traces.pieces[value].nodes[0] === ONE;
  const { cells, limit } = await refine(subject.domain, traces, {
    ...settings,
    precision: Rational.ZERO,
    control,
    isEnough: isTrue,
  });
  const point = cells.find(isTrue)?.box.point();
  return point || limit ? { point, limit } : findOnRims(subject, cells);
}

export async function witness(subject: Subject): Promise<Answer> {
  const { term, space, control } = subject.question;
  requireParameters(subject, "--find");
  if (term.type !== "bool")
    fail("property", "--find needs a threshold, such as P>=0.9 […]; --maximize takes a =? property", term.position);
  subject.requireVolume();
  const threshold = thresholdOf(term);
  const common = { kind: "witness", space, assumptions: subject.domain.assumptions() } as const;
  const isSimple = threshold && !(term.kind === "query" && isQualitative(term)) && subject.states.length === 1;
  const prover = isSimple
    ? await control.phase("solve", () => proverFor(subject, threshold.quantity, threshold.bound))
    : undefined;
  if (threshold && prover) {
    const { quantity, relation, bound } = threshold;
    const toward = relation.startsWith(">") ? 1 : -1;
    const { best, limit } = await control.phase("search", () =>
      search(landscapeOf(subject, quantity, prover), { toward, relation, threshold: bound }),
    );
    const sign = best?.value.compare(bound) ?? NaN;
    if (best && verdictOf([sign, sign], relation)) return { ...common, status: "found", ...best };
    return { ...common, status: limit ? "unknown" : "none", limit };
  }
  const { point, limit } = await control.phase("search", () => findByRegions(subject));
  if (!point) return { ...common, status: limit ? "unknown" : "none", limit };
  const value = await new PointValues(subject, threshold && subject.states.length === 1 ? threshold.quantity : term).at(
    point,
  );
  return { ...common, status: "found", point, value };
}

export async function samples(subject: Subject, points: Iterable<Point>): Promise<Answer> {
  const { term, space, control } = subject.question;
  requireParameters(subject, "--sample");
  const threshold = subject.states.length === 1 ? thresholdOf(term) : undefined;
  const values = new PointValues(subject, threshold?.quantity ?? term);
  const found: Sample[] = [];
  try {
    for (const point of points) {
      const value = subject.domain.standingOf(point) === "ill-defined" ? undefined : await values.at(point);
      const sign = threshold && value instanceof Rational ? value.compare(threshold.bound) : undefined;
      found.push({
        point,
        value: threshold && sign !== undefined ? verdictOf([sign, sign], threshold.relation) : value,
      });
      if (control.isDue()) await control.pause({ phase: "sample", done: found.length });
    }
  } catch (error) {
    const { code, reason } = asParamarkError(error);
    if (code !== "limit") throw error;
    return { kind: "samples", space, samples: found, limit: reason };
  }
  return { kind: "samples", space, samples: found };
}
