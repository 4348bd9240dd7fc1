/** Values at given points. A fault at one point costs only that point's value. */

import { asParamarkError, fail, type Limit, type ParamarkError } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { gridOf } from "../../formats/points.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Point } from "../../regions/box.js";
import { satisfies } from "../../regions/provers/prover.js";
import { PointValues } from "../point-values.js";
import { hasTimedValue, isQualitative } from "../property-shape.js";
import { type Question, tracerFor } from "../question.js";
import type { Finding, Sample } from "../result.js";
import { thresholdOf } from "../threshold.js";

/** The points along each axis at which a value that is no function is shown unasked, for one parameter and for two. */
const GRID = [41, 15];

export async function samples(question: Question, points: Iterable<Point>): Promise<Finding> {
  const { term, domain, control } = question;
  const tracer = tracerFor(question);
  const isByBounds = question.settings.enclose || tracer.needsBounds(term);
  // The circuit of a threshold's quantity serves all points.
  const threshold = tracer.states.length === 1 && !isByBounds && !isQualitative(term) ? thresholdOf(term) : undefined;
  const values = new PointValues(tracer, threshold?.quantity ?? term, question, isByBounds);
  const sampleAt = async (point: Point): Promise<Sample> => {
    if (domain.standingOf(point) === "ill-defined") return { point };

    const value = await values.at(point);
    if (threshold && value instanceof Bracket)
      return { point, value: await new PointValues(tracer, term, question).at(point) };
    const isCompared = threshold && value instanceof Rational;
    return { point, value: isCompared ? satisfies(value, threshold.relation, threshold.bound) : value };
  };

  const found: Sample[] = [];
  let firstFault: ParamarkError | undefined;
  let limit: Limit | undefined;
  for (const point of points) {
    try {
      if (control.isDue()) await control.pause({ phase: "sample", done: found.length });
      found.push(await sampleAt(point));
    } catch (error) {
      const fault = asParamarkError(error);
      // A limit with a place is that of one operation, such as a huge power. The others are the whole run's.
      if (fault.code === "limit" && !fault.position) {
        limit = { reason: fault.reason };
        break;
      }
      firstFault ??= fault;
      found.push({ point, message: fault.reason });
    }
  }
  // A fault at every point is the property's.
  if (firstFault && found.every(({ value }) => value === undefined)) throw firstFault;
  return { kind: "samples", space: domain.space, samples: found, limit };
}

/** For a value that no rational function gives. A curve is short enough to print, and a map needs a picture. */
export function onGrid(question: Question): Promise<Finding> {
  const { term, domain, settings, control } = question;
  const { parameters } = domain.space;
  const cause = hasTimedValue(term) ? "with a time bound" : "with a root or an irrational number";
  const reason = `a value ${cause} is no rational function of the parameters`;
  const count = settings.isDrawn || parameters.length === 1 ? GRID[parameters.length - 1] : undefined;
  const advice = `use ${mention("sample")}, ${mention("maximize")} or a threshold`;
  if (!count) return fail("unsupported", `${reason}; ${advice}`, term.position);
  control.warn("grid", `${reason}, so it is given on a grid; ${mention("sample")} sets the points`);
  return samples(question, gridOf(parameters, count));
}
