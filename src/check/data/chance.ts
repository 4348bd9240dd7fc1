/** The chance that a Boolean property holds: that of the boxes on which it is proven, and at most that of those on which it is not refuted. */

import { mention } from "../../base/mention.js";
import { Rational } from "../../rational/rational.js";
import { addDown, addUp } from "../../rational/rounding.js";
import { refine } from "../../regions/refiner.js";
import { workOn } from "../boxes/region-work.js";
import type { Question } from "../question.js";
import type { Finding } from "../result.js";
import { PriorSpace, roundedChance } from "./prior-space.js";
import type { Data, Span } from "./request.js";

/** Of the precision, the tails get this share, and the boxes that one. Volumes are not quite chances. */
const TAIL_SHARE = 1 / 100;
const BOX_SHARE = Rational.of(9, 10);
const MOST_TRIES = 3;
/** Unless a precision is given, boxes stop at this many over the number of parameters. */
const MOST_SIDES = 2 ** 18;

export const shortOf = (what: string): Finding["limit"] => ({
  reason: `boxes cannot bound ${what} within the precision; ${mention("draws", "100000")} samples it`,
});

export async function chanceOf(question: Question, data: Data, aim: Rational): Promise<Span & Pick<Finding, "limit">> {
  const { control, settings } = question;
  const { length } = data.parameters;
  const priors = new PriorSpace(data, (TAIL_SHARE * aim.toNumber()) / length / 2);
  const asked = priors.questionOf({
    ...question,
    settings: { ...settings, constraintCheck: "proof", scheduler: false },
  });
  const { decider, traces } = await control.phase("solve", () => workOn(asked));
  const enoughBoxes = settings.isPrecisionGiven ? undefined : MOST_SIDES / length;
  for (let tries = 1, precision = aim.mul(BOX_SHARE); ; tries++, precision = precision.mul(Rational.HALF)) {
    const options = { precision, split: settings.split, control, enoughBoxes };
    const { cells, limit } = await control.phase("regions", () => refine(asked.domain, decider, options));
    const sums = [0, 0];
    for (const { box, value } of cells) {
      if (typeof value !== "number") continue;
      const verdict = Number(traces.isTrue(value));
      sums[verdict] = addDown(sums[verdict], priors.chanceOf(box)[0]);
    }
    const span = { low: roundedChance(sums[1], false, aim), high: roundedChance(addUp(1, -sums[0]), true, aim) };
    if (limit?.cause === "time" || (limit && control.isOver)) return { ...span, limit };
    if (span.high.sub(span.low).compare(settings.precision) <= 0) return span;
    if (limit || tries === MOST_TRIES || cells.length >= (enoughBoxes ?? Infinity))
      return { ...span, limit: limit && limit.cause !== "boxes" ? limit : shortOf("this chance") };
  }
}
