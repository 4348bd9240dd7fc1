/** A space that is halved at the quantiles of the priors, so that a box's volume is about its chance. */

import { fail } from "../../base/errors.js";
import { cached } from "../../base/once.js";
import { powerOfTen } from "../../rational/decimals.js";
import { Rational } from "../../rational/rational.js";
import { addDown, addUp, down, up } from "../../rational/rounding.js";
import { type Box, type Parameter, Space } from "../../regions/box.js";
import { Domain } from "../../regions/domain.js";
import { distributionOf } from "../../statistics/distributions.js";
import type { Belief, Distribution } from "../../statistics/knowledge.js";
import type { Range } from "../enclosure/numbers.js";
import type { Question } from "../question.js";
import { decimalNear } from "./knowledge.js";
import type { Data } from "./request.js";

/** A prior may reach outside the model's domain with a tail of this much, as a lognormal one of a small probability does. */
const HARMLESS_TAIL = 1e-6;

export class PriorSpace {
  readonly distributions: readonly Distribution[];
  readonly space: Space;
  private readonly chances: Map<number, readonly [number, number]>[];

  /** It leaves out about `tail` at each end of a prior that has no upper end, or of any prior with `cutsAll`. */
  constructor({ parameters }: Data, tail: number, cutsAll = false) {
    this.distributions = parameters.map(({ posterior, prior }) => distributionOf((posterior ?? prior) as Belief));
    this.chances = parameters.map(() => new Map());
    this.space = new Space(
      this.distributions.map((distribution, axis): Parameter => {
        const { name, ...known } = parameters[axis];
        const { support } = distribution;
        const cut = cutsAll || !support[1].isFinite ? tail : 0;
        const [from, to] = [cut, 1 - cut].map((share, end) =>
          cut ? distribution.quantile(share) : support[end].toNumber(),
        );
        if (!(to < Infinity)) fail("usage", `the prior of ${name} reaches beyond the limit of 1e308`);
        const [low, high] = [from, to].map((x, end) =>
          cut ? decimalNear(x, 1e-4 * Math.min(1, (to - from) / Math.abs(x))) : support[end],
        );
        return {
          ...{ name, low: low.min(known.low).max(support[0]), high: high.max(known.high).min(support[1]) },
          valueNear: (share) => distribution.quantile(cut + share * (1 - 2 * cut)),
        };
      }),
    );
  }

  private below(axis: number, share: number): readonly [number, number] {
    return cached(this.chances[axis], share, () => this.distributions[axis].below(this.space.at(axis, share).value));
  }

  /** Proven bounds, since the priors are independent. */
  chanceOf({ shares }: Box): Range {
    let [low, high] = [1, 1];
    for (let axis = 0; 2 * axis < shares.length; axis++) {
      const [from, to] = [this.below(axis, shares[2 * axis]), this.below(axis, shares[2 * axis + 1])];
      low = Math.max(0, down(low * Math.max(0, addDown(to[0], -from[1]))));
      high = Math.min(1, up(high * addUp(to[1], -from[0])));
    }
    return [low, high];
  }

  /** A bound on the chance of a point outside the space. */
  get outside(): number {
    return this.space.parameters.reduce((sum, { low, high }, axis) => {
      const [from, to] = this.distributions[axis].support;
      const under = low.equals(from) ? 0 : this.below(axis, 0)[1];
      return addUp(sum, addUp(under, high.equals(to) ? 0 : addUp(1, -this.below(axis, 1)[0])));
    }, 0);
  }

  questionOf(question: Question): Question {
    return { ...question, domain: new Domain(this.space, question.domain.all) };
  }
}

/** With the least tails from `tail` on that leave only well-defined points, if harmless ones do. Boxes need not search for the edge then. */
export function wellDefinedSpace(question: Question, data: Data, tail: number): PriorSpace {
  const isClear = (priors: PriorSpace): boolean =>
    priors.questionOf(question).domain.openOn(priors.space.whole())?.length === 0;
  const widest = new PriorSpace(data, tail);
  if (isClear(widest)) return widest;
  for (let cut = tail; cut < 2 * HARMLESS_TAIL; cut *= 10) {
    const priors = new PriorSpace(data, cut, true);
    if (isClear(priors)) return priors;
  }
  return widest;
}

/** Refuses priors under which the model is ill-defined with more than a tiny chance. What is left of that counts as unknown. */
export function checkPriors(question: Question, data: Data): void {
  const equation = question.domain.conditions.find(({ sign }) => sign === "=");
  const advice = "write one of them as 1 minus the others";
  if (equation) fail("usage", `${equation.role}, and independent priors never meet that; ${advice}`, equation.position);
  const flaw = new PriorSpace(data, HARMLESS_TAIL, true).questionOf(question).domain.flaw(question.control);
  if (flaw) fail("usage", `a prior reaches outside the model's domain: ${flaw.reason}`, flaw.position);
}

/** A short decimal just outside a bound on a chance, with digits enough for the precision. */
export function roundedChance(chance: number, isUpper: boolean, precision: Rational): Rational {
  const scale = powerOfTen(Math.min(18, Math.max(6, Math.ceil(2 - Math.log10(precision.toNumber())))));
  const scaled = Rational.fromDouble(Math.max(0, Math.min(1, chance))).mul(scale);
  return Rational.of(isUpper ? scaled.ceil() : scaled.floor()).div(scale);
}
