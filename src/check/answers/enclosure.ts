/** The answer without parameters, from bounds. Where those fall short, an exact value stands in if there is one. */

import { asParamarkError, fail, isLimit } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { NoExactValue } from "../../polynomial/irrational.js";
import { Bracket } from "../../rational/bracket.js";
import { decadeOf } from "../../rational/decimals.js";
import type { Rational } from "../../rational/rational.js";
import { type Attempt, attempted, bracketOf, undecided } from "../enclosure/attempts.js";
import { hasTimedValue, readsTimedValue } from "../property-shape.js";
import { type Question, tracerFor } from "../question.js";
import { type Extras, type Finding, Stopped } from "../result.js";
import { exactValue } from "./number.js";

/** Decimals have this many digits more than the width needs. */
const SPARE_DIGITS = 3;
/** Bounds that are narrower than the width need be are still shown to that width's digits only. */
const rounded = (bounds: Bracket, width: Rational): Bracket => bounds.toDigits(SPARE_DIGITS - decadeOf(width));

function extrasOf({ printouts }: Attempt, width: Rational): Extras {
  return {
    printouts: printouts.map((printout) => ({
      ...printout,
      rows: printout.rows.map((row) => ({
        ...row,
        value: printout.isBoolean ? row.value[0] === 1 : rounded(Bracket.ofDoubles(...row.value), width),
      })),
    })),
  };
}

/** `bounds` hold the values of all initial states. If those differ by more than the width, they are a range. */
function numberOrRange({ term, settings }: Question, exact: Bracket, extras?: Extras): Finding {
  const bounds = rounded(exact, settings.width);
  const isRange = (term.kind === "filter" && term.operator === "range") || !bounds.isWithin(settings.width);
  return isRange
    ? { kind: "range", min: bounds.low, max: bounds.high, isBound: true, extras }
    : { kind: "enclosure", bounds, extras };
}

async function fromExact(question: Question): Promise<Finding> {
  const found = await exactValue(question);
  if (found.kind === "number") return numberOrRange(question, new Bracket(found.value), found.extras);
  return found.kind === "range" ? numberOrRange(question, new Bracket(found.min, found.max), found.extras) : found;
}

export async function enclosure(question: Question): Promise<Finding> {
  const { term, models, settings, control } = question;
  const isRational = models.reduced.isRationalFor(term);
  if (settings.scheduler && isRational && !hasTimedValue(term)) return fromExact(question);
  const tracer = tracerFor({ ...question, settings: { ...settings, scheduler: false } });
  const exact = tracer.evaluationAt();
  let known: Bracket | undefined;
  try {
    const aim = { width: settings.width.toNumber(), turnsExact: true, onBounds: (bounds: Bracket) => (known = bounds) };
    const found = await control.phase("solve", () => attempted(exact, term, tracer.states, aim));
    const extras = found?.isGood ? extrasOf(found, settings.width) : undefined;
    if (found && extras)
      return term.type === "bool"
        ? { kind: "boolean", value: !found.bounds.high.includes(0), extras }
        : numberOrRange(question, bracketOf(found.bounds), extras);
    if (term.type === "bool") throw await undecided(exact, term, tracer.states);
    if (isRational && !readsTimedValue(term))
      return await fromExact(question).catch((error: unknown) =>
        error instanceof NoExactValue ? tooWide(question) : Promise.reject(error),
      );
    return tooWide(question);
  } catch (error) {
    if (!known || !isLimit(error) || error instanceof Stopped) throw error;
    const { reason, position } = asParamarkError(error);
    throw new Stopped(reason, known, position);
  }
}

function tooWide({ term, settings }: Question): never {
  const causes = hasTimedValue(term)
    ? "the value is 0 or nearly so, a verdict inside is a tie, or the chain is too stiff for its size"
    : "the value is 0 or nearly so, or a verdict inside is a tie";
  return fail(
    "limit",
    `no bounds within ${mention("width")} ${settings.width.toNumber()} are proven: ${causes}`,
    term.position,
  );
}

/** Bounds on the value of an exact run, as close as doubles get them. Nothing if they fail. */
export async function boundsBeside(question: Question): Promise<Bracket | undefined> {
  const { term, settings } = question;
  const tracer = tracerFor({ ...question, settings: { ...settings, scheduler: false } });
  let known: Bracket | undefined;
  const aim = { width: settings.width.toNumber(), turnsExact: false, onBounds: (bounds: Bracket) => (known = bounds) };
  await attempted(tracer.evaluationAt(), term, tracer.states, aim).catch(asParamarkError);
  return known && (known.isFinite || known.isPoint) ? rounded(known, settings.width) : undefined;
}
