/** The one way from a property to an answer, so that no kind of answer can lack its assumptions. */

import type { Control } from "../base/control.js";
import { fail } from "../base/errors.js";
import { formulaOf } from "../circuit/formula.js";
import type { Tape } from "../circuit/tape.js";
import { rewardsOf, type Term, TIME_REWARD } from "../language/term.js";
import { Conditions } from "../model/validation.js";
import { polynomialGcd } from "../polynomial/gcd.js";
import type { Space } from "../regions/box.js";
import { Domain } from "../regions/domain.js";
import type { DiscreteModel } from "./evaluation/discrete-model.js";
import type { Question } from "./question.js";
import type { Answer, Finding } from "./result.js";

export type Analysis = (question: Question) => Promise<Finding>;

/** Where the model, and the reward structures that the term reads, are well defined. */
async function domainOf(discrete: DiscreteModel, term: Term, space: Space, control: Control): Promise<Domain> {
  const conditions = new Conditions();
  for (const condition of discrete.model.conditions) conditions.add(condition);
  for (const index of rewardsOf(term).filter((index) => index !== TIME_REWARD)) {
    await discrete.model.prepareRewards?.(index, control);
    for (const condition of discrete.structure(index).conditions) conditions.add(condition);
  }
  return new Domain(space, conditions.all);
}

async function divisorAssumptions(divisors: readonly Tape[], domain: Domain, control: Control): Promise<string[]> {
  const texts: string[] = [];
  for (const divisor of divisors) {
    // A result that a limit cut short is still printed, so there must be no further work that the limit would stop.
    const numerator = (await formulaOf(divisor, control.isOver ? "circuit" : "auto", control)).expanded?.numerator;
    if (numerator?.isConstant) continue;
    // The evaluation knew nothing of the equations, so it may have taken for non-zero what they make zero.
    for (const { value, sign, role, position } of domain.conditions) {
      if (sign !== "=" || !numerator || polynomialGcd(numerator, value.numerator).isConstant) continue;
      const reason = `${role}, and where they do the property is another function; make them sum to 1 for all values`;
      fail("unsupported", reason, position);
    }
    texts.push(
      numerator ? `${numerator.primitive().format(domain.space.names)} != 0` : "no divisor in the property is 0",
    );
  }
  return texts;
}

export async function answer(asked: Omit<Question, "domain">, space: Space, analyse: Analysis): Promise<Answer> {
  const { models, term, control } = asked;
  const whole = await domainOf(models.reduced, term, space, control);
  whole.warnIfIllDefined(control);
  const { divisors = [], domain = whole, ...finding } = await analyse({ ...asked, domain: whole });
  if (space.parameters.length === 0) return finding as Answer;
  const own = domain.assumptions(finding.kind === "samples");
  return { ...finding, assumptions: [...new Set([...own, ...(await divisorAssumptions(divisors, domain, control))])] };
}
