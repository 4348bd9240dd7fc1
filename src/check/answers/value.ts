/** The answer without parameters: exact where that can be had and is wanted, and otherwise from bounds. */

import { asParamarkError, isLimit } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { partsOf, type Term } from "../../language/term.js";
import { NoExactValue } from "../../polynomial/irrational.js";
import type { Bracket } from "../../rational/bracket.js";
import { hasTimedValue, readsTimedValue } from "../property-shape.js";
import type { Question } from "../question.js";
import { type Finding, Stopped } from "../result.js";
import { exactValue } from "./number.js";

/** In a smaller model, an exact verdict takes less time than loading the code for bounds. */
const LEAST_BOUNDED_TRANSITIONS = 500;
/** An exact run gets company after this many milliseconds, or a few times as long as bounds take on a model of its size. */
const PATIENCE_MS = 1500;
const PATIENCE_MS_PER_TRANSITION = 0.002;
/** Bounds then get this share of its time. Once half of a time limit is over, they get as much. */
const BOUNDS_SHARE = 1 / 8;

/** What a filter prints stays exact, unless bounds are asked for. */
const prints = (term: Term): boolean =>
  partsOf([term], "filter").some(({ operator }) => /^(print|values)/.test(operator));

const byBounds = async (question: Question): Promise<Finding> => (await import("./enclosure.js")).enclosure(question);

const patienceFor = ({ models }: Question): number =>
  Math.max(PATIENCE_MS, PATIENCE_MS_PER_TRANSITION * models.reduced.model.matrix.targets.length);

/** Bounds are nearly always quicker. Where they stall, as among nature's ties, exact arithmetic gets a short turn. */
async function verdictOf(question: Question): Promise<Finding> {
  const { control } = question;
  for (const [method, share] of [
    [byBounds, 2],
    [exactValue, 1],
  ] as const) {
    try {
      return await control.forAtMost(share * patienceFor(question), () => method(question));
    } catch (error) {
      if (control.isOver || !(isLimit(error) || error instanceof NoExactValue)) throw error;
    }
  }
  return byBounds(question);
}

/** A run that takes long also works out bounds, to show meanwhile and to give if it is stopped. */
async function accompanied(question: Question): Promise<Finding> {
  const { control } = question;
  const stop = new AbortController();
  let bounds: Promise<Bracket | undefined> | undefined;
  let isAlone = false;
  const half = control.millisecondsLeft / 2;
  const start = async (): Promise<Bracket | undefined> => {
    const aside = control.aside(stop.signal, () =>
      isAlone ? Infinity : control.millisecondsLeft < half ? 1 : BOUNDS_SHARE,
    );
    const found = await (await import("./enclosure.js")).boundsBeside({ ...question, control: aside });
    if (found && !stop.signal.aborted) control.bounds = [found.low.toNumber(), found.high.toNumber()];
    return found;
  };
  const timer = setTimeout(() => (bounds = start()), Math.min(patienceFor(question), half / 2));
  try {
    return await exactValue(question);
  } catch (error) {
    clearTimeout(timer);
    isAlone = true;
    if (!isLimit(error) || error instanceof Stopped) throw error;
    const { reason, position } = asParamarkError(error);
    const found = await (bounds ??= control.isOver ? undefined : start());
    throw found ? new Stopped(`${reason}; ${mention("enclose")} gives bounds alone`, found, position) : error;
  } finally {
    clearTimeout(timer);
    stop.abort();
    await bounds;
    control.bounds = undefined;
  }
}

export async function valueOf(question: Question): Promise<Finding> {
  const { term, models, settings } = question;
  const isLarge = models.reduced.model.matrix.targets.length >= LEAST_BOUNDED_TRANSITIONS;
  const prefersBounds =
    term.type === "bool" ? hasTimedValue(term) || (isLarge && !settings.scheduler && !prints(term)) : settings.enclose;
  const isRational = models.reduced.isRationalFor(term);
  if (prefersBounds && isRational && term.type === "bool" && !hasTimedValue(term)) return verdictOf(question);
  if (prefersBounds || readsTimedValue(term) || !isRational) return byBounds(question);
  try {
    return await (term.type === "bool" ? exactValue(question) : accompanied(question));
  } catch (error) {
    if (error instanceof NoExactValue) return byBounds(question);
    throw error;
  }
}
