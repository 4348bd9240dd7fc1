/** A question on a part of its parameter space, such as a plane or a line, which has parameters of its own. */

import { termOver } from "../language/substitution.js";
import { modelOver } from "../model/instantiate.js";
import type { ReducedModel } from "../model/model.js";
import { type Condition, Conditions } from "../model/validation.js";
import type { RationalFunction, Scalar } from "../polynomial/rational-function.js";
import { substituted } from "../polynomial/substitution.js";
import { Rational } from "../rational/rational.js";
import type { Space } from "../regions/box.js";
import { Domain } from "../regions/domain.js";
import { enclosure, follows } from "../regions/provers/prover.js";
import { DiscreteModel } from "./evaluation/discrete-model.js";
import type { Question } from "./question.js";

export interface Restriction {
  readonly space: Space;
  /** Each of the old parameters as a function of the new ones. */
  readonly images: readonly Scalar[];
  /** On the old parameters, besides the model's own. */
  readonly conditions?: readonly Condition[];
}

/** Nothing if one of the assumptions fails on all of the part. Otherwise no transition vanishes on all of it. */
export function restricted(question: Question, { space, images, conditions = [] }: Restriction): Question | undefined {
  const { term, models, domain } = question;
  const imageOf = (value: RationalFunction): Scalar | undefined => substituted(value, (axis) => images[axis]);
  const kept = new Conditions();
  for (const condition of [...domain.all, ...conditions]) {
    const value = imageOf(condition.value);
    if (value === undefined) return undefined;
    if (!(value instanceof Rational)) kept.add({ ...condition, value });
    else if (!follows(enclosure(value.sign, value.sign), condition.sign)) return undefined;
  }
  const over = <Kind extends ReducedModel>(model: Kind): Kind => modelOver(model, space.names, imageOf);
  const whole = models.whole && over(models.whole);
  return {
    ...question,
    term: termOver(term, images, space.names),
    domain: new Domain(space, kept.all),
    models: {
      whole,
      reduced: new DiscreteModel(whole ?? over(models.reduced.model)),
      graphFree: async () => whole ?? over(await models.graphFree()),
    },
  };
}
