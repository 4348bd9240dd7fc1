/** The one way from a property to an answer, so that no kind of answer can lack its assumptions. */

import type { Control } from "../base/control.js";
import { mention } from "../base/mention.js";
import { rewardsOf, type Term, TIME_REWARD } from "../language/term.js";
import { Conditions } from "../model/validation.js";
import { Rational } from "../rational/rational.js";
import type { Space } from "../regions/box.js";
import { Domain } from "../regions/domain.js";
import { assumptionsOf, divisorConditions } from "./assumptions.js";
import { nominalOf } from "./nominal.js";
import type { DiscreteModel } from "./plan/discrete-model.js";
import type { Question } from "./question.js";
import type { Answer, Finding, Result } from "./result.js";
import { tidied } from "./threshold.js";

const WIDE_RATIO = Rational.of(1000);
/** No picture shows more parameters, and the advice would be too long to read. */
const MOST_SUGGESTED = 12;

export interface Analysis {
  (question: Question): Promise<Finding>;
  /** Whether it deals by itself with the parts of the space in which the model is ill-defined. */
  readonly seesToFlaws?: boolean;
}

/** Where the model, and the reward structures that the term reads, are well defined. */
export async function domainOf(discrete: DiscreteModel, term: Term, space: Space, control: Control): Promise<Domain> {
  const conditions = new Conditions();
  for (const condition of discrete.model.conditions) conditions.add(condition);
  for (const index of rewardsOf(term).filter((index) => index !== TIME_REWARD)) {
    await discrete.model.prepareRewards?.(index, control);
    for (const condition of discrete.structure(index).conditions) conditions.add(condition);
  }
  return new Domain(space, conditions.all);
}

/** Rates that span decades crowd into a corner of a linear scale. */
function suggestLog({ parameters }: Space, control: Control): void {
  const wide = parameters.filter(
    ({ low, high, isLog }) => !isLog && low.sign > 0 && high.compare(low.mul(WIDE_RATIO)) >= 0,
  );
  if (wide.length === 0 || wide.length > MOST_SUGGESTED) return;
  const names = wide.map(({ name }) => name);
  const subject = names.length > 1 ? `the ranges of ${names.join(", ")} span` : `the range of ${names} spans`;
  control.warn("scale", `${subject} three decades or more; ${mention("log", `${names}`)} gives each the same room`);
}

export async function answer(asked: Omit<Question, "domain">, space: Space, analyse: Analysis): Promise<Answer> {
  const { models, control } = asked;
  const term = tidied(asked.term, models.reduced.model);
  const whole = await domainOf(models.reduced, term, space, control);

  if (!analyse.seesToFlaws) whole.warnIfIllDefined(control);
  const question = { ...asked, term, domain: whole };
  const found = await analyse(question);
  const { divisors = [], domain = whole, ...finding } = found;
  const worded = { ...finding, limit: finding.limit?.reason };
  if (space.parameters.length === 0) return worded as Answer;
  if (finding.kind === "regions" || finding.kind === "samples") suggestLog(domain.space, control);
  return {
    ...worded,
    ...assumptionsOf(domain, finding, await divisorConditions(divisors, domain, control)),
    nominal: asked.nominal && (await nominalOf(found, question, asked.nominal)),
  } as Answer;
}

/** The answer with a way to ask for its value at any point. */
export function withValues(found: Answer, asked: Omit<Question, "domain">, space: Space): Result {
  if (found.kind !== "function" && found.kind !== "regions") return found;
  const valueAt: Result["valueAt"] = async (point, control) => {
    const { samples } = await import("./answers/samples.js");
    const settings = { ...asked.settings, enclose: false };
    return answer({ ...asked, settings, control, nominal: undefined }, space, (question) => samples(question, [point]));
  };
  return { ...found, valueAt };
}
