/** Values at given points. A fault at one point costs only that point's value. */

import { asParamarkError, type ParamarkError } from "../../base/errors.js";
import { Rational } from "../../rational/rational.js";
import type { Point } from "../../regions/box.js";
import { satisfies } from "../../regions/provers/prover.js";
import { PointValues } from "../point-values.js";
import { hasTime } from "../property-shape.js";
import type { Finding, Sample } from "../result.js";
import { type Question, tracerFor } from "../question.js";
import { thresholdOf } from "../threshold.js";

export async function samples(question: Question, points: Iterable<Point>): Promise<Finding> {
  const { term, domain, control } = question;
  const tracer = tracerFor(question);
  const threshold = tracer.states.length === 1 ? thresholdOf(term) : undefined;
  const values = new PointValues(tracer, threshold?.quantity ?? term, question);
  const byBounds = question.settings.enclose || hasTime(term) ? await import("../timed/points.js") : undefined;
  const sampleAt = async (point: Point): Promise<Sample> => {
    if (domain.standingOf(point) === "ill-defined") return { point };
    if (byBounds) return { point, value: await byBounds.enclosedAt(question, point) };
    const value = await values.at(point);
    const isCompared = threshold && value instanceof Rational;
    return { point, value: isCompared ? satisfies(value, threshold.relation, threshold.bound) : value };
  };

  const found: Sample[] = [];
  let firstFault: ParamarkError | undefined;
  let limit: string | undefined;
  for (const point of points) {
    try {
      if (control.isDue()) await control.pause({ phase: "sample", done: found.length });
      found.push(await sampleAt(point));
    } catch (error) {
      const fault = asParamarkError(error);
      // A limit with a place is that of one operation, such as a huge power. The others are the whole run's.
      if (fault.code === "limit" && !fault.position) {
        limit = fault.reason;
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
