/** Picks the kind of answer for a property. It follows from the form of the property, never from its value. */

import { hasTimedValue, isUniformOn, outermostQuery } from "../property-shape.js";
import type { Question } from "../question.js";
import type { Finding } from "../result.js";
import { bothEnds } from "./both-ends.js";
import { uniformFunction } from "./function.js";
import { valueOf } from "./value.js";

export async function check(question: Question): Promise<Finding> {
  const { term, settings } = question;
  const { type, hasIntervals, parameters } = question.models.reduced.model;
  if (settings.uncertainty === "both" && hasIntervals && term.type === "double" && outermostQuery(term))
    return bothEnds(question);
  if (parameters.length === 0) return valueOf(question);
  if (hasTimedValue(term)) return (await import("../timed/answers.js")).timedAnswer(question);
  if (isUniformOn(type, term)) return uniformFunction(question);
  return (await import("./regions.js")).findRegions(question);
}
