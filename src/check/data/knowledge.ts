/** From observations and priors to a range for each parameter, all of which hold together at the level. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { decimalBetween } from "../../rational/decimals.js";
import { Rational } from "../../rational/rational.js";
import { enclose } from "../../rational/rounding.js";
import { distributionOf } from "../../statistics/distributions.js";
import { intervalOf } from "../../statistics/intervals.js";
import type { Belief, Distribution, Observation } from "../../statistics/knowledge.js";
import type { Data, DataRequest, Known } from "./request.js";

/** An end of a prior's range is first tried this share of its tail further out. */
const FIRST_MARGIN = 1e-4;

/** A decimal within a share of a finite double. */
export function decimalNear(value: number, share = 1e-6): Rational {
  const [exact, slack] = [value, share * Math.abs(value) || 0].map((each) => Rational.fromDouble(each));
  return slack.sign > 0 ? decimalBetween(exact.sub(slack), exact.add(slack)) : exact;
}

function posteriorOf(name: string, { family, numbers: [a, b] }: Belief, observation: Observation): Belief {
  const { kind, events, exposure } = observation;
  const isFlat = family === "uniform" && a.sign === 0 && b.equals(Rational.ONE);
  if (kind === "count" && (family === "beta" || isFlat))
    return { family: "beta", numbers: [events.add(isFlat ? b : a), exposure.sub(events).add(b)] };
  if (kind === "rate" && family === "gamma") return { family, numbers: [a.add(events), b.add(exposure)] };
  const [what, wanted] = kind === "count" ? ["events out of trials", "beta"] : ["events in a time", "gamma"];
  return fail("usage", `${what} update only a ${wanted} prior in closed form, but that of ${name} is ${family}`);
}

/** An end beyond which at most `tail` is proven to lie. */
function endOf(distribution: Distribution, tail: Rational, isUpper: boolean): Rational | undefined {
  const [most] = enclose(tail);
  for (let margin = FIRST_MARGIN; margin < 1; margin *= 8) {
    const share = most * (1 - margin);
    const guess = distribution.quantile(isUpper ? 1 - share : share);
    if (!Number.isFinite(guess)) break;
    const end = decimalNear(guess, (margin / 64) * Math.min(1, Math.abs(1 - distribution.quantile(1 / 2) / guess)));
    const [low, high] = distribution.below(end);
    const beyond = isUpper ? Rational.ONE.sub(Rational.fromDouble(low)) : Rational.fromDouble(high);
    if (beyond.compare(tail) <= 0) return end;
  }
  const end = distribution.support[Number(isUpper)];
  return end.isFinite ? end : undefined;
}

function believed(name: string, prior: Belief, observation: Observation | undefined, tail: Rational): Known {
  const posterior = observation && posteriorOf(name, prior, observation);
  const distribution = distributionOf(posterior ?? prior);
  const [low, high] = [false, true].map((isUpper) => endOf(distribution, tail, isUpper));
  if (!low || !high || low.compare(high) >= 0)
    return fail("usage", `the prior of ${name} is too wide or too narrow for a range at this level`);
  const median = distribution.quantile(1 / 2);
  const estimate = decimalNear(median, Math.min(1e-9, (1e-6 * high.sub(low).toNumber()) / Math.abs(median)))
    .max(low)
    .min(high);
  return { name, low, high, prior, posterior, observation, estimate };
}

/** Each of k parameters may leave its range with 1/k of what the level allows, so no independence is needed here. */
export function dataOf({ observed, priors, confidence: level, draws }: DataRequest): Data {
  const tail = Rational.ONE.sub(level).div(Rational.of(2 * (priors.size || observed.size)));
  if (priors.size === 0) {
    if (draws) fail("usage", `${mention("draws")} draws from priors; give them with ${mention("prior")}`);
    const parameters = Array.from(observed, ([name, observation]) => {
      const [low, high] = intervalOf(observation, tail);
      return { name, low, high, observation, estimate: observation.events.div(observation.exposure) };
    });
    return { level, parameters };
  }
  for (const [name, { kind }] of observed) {
    const advice = `give it one too, such as ${name}=${kind === "count" ? "beta(0.5,0.5)" : "gamma(0.5,1e-9)"}`;
    if (!priors.has(name))
      fail("usage", `a confidence and a chance do not mix: ${name} is observed and has no prior; ${advice}`);
  }
  const parameters = Array.from(priors, ([name, prior]) => believed(name, prior, observed.get(name), tail));
  return { level, draws, parameters };
}
