/** From the library's options to the checker's, with the checks that types cannot make for JavaScript callers. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { suggest } from "../../base/suggest.js";
import { type Settings, settingsFrom } from "../../check/settings.js";
import { ALL_OPEN } from "../../language/bindings.js";
import type { Declarations } from "../../language/syntax.js";
import { Rational } from "../../rational/rational.js";
import { Space } from "../../regions/box.js";
import { toRational } from "../numbers.js";
import { type BuildOptions, type CheckOptions, CHOICES, MAX_RANDOM_POINTS } from "./options.js";

/** Bounds are found in doubles. */
const LEAST_WIDTH = Rational.of(1, 10 ** 14);

export function requireChoices(options: Partial<Record<keyof typeof CHOICES, unknown>>): void {
  for (const [name, choices] of Object.entries<readonly string[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value !== undefined && !choices.includes(value as string))
      fail("usage", `${name} must be one of ${choices.join(", ")}${suggest(`${value}`, choices)}`);
  }
}

export function settingsOf(options: Omit<BuildOptions, "constants"> & CheckOptions): Settings {
  requireChoices(options);
  const { engine, normalize, maxStates, form, split, mergeRegions, constraintCheck, randomPoints } = options;
  const { uncertainty, lumping, eliminationOrder, scheduler, exact, enclose, isDrawn, onDraft } = options;
  const width = options.width === undefined ? undefined : toRational(options.width);
  if (width && (width.compare(LEAST_WIDTH) < 0 || width.compare(Rational.ONE) > 0))
    fail("usage", `${mention("width")} must be from ${LEAST_WIDTH.toNumber()} to 1`);
  const precision = options.precision === undefined ? undefined : toRational(options.precision);
  if (precision && (precision.sign < 0 || precision.compare(Rational.ONE) > 0))
    fail("usage", "precision must be from 0 to 1");
  if (
    randomPoints !== undefined &&
    !(Number.isInteger(randomPoints) && randomPoints >= 0 && randomPoints <= MAX_RANDOM_POINTS)
  )
    fail("usage", `randomPoints must be a whole number from 0 to ${MAX_RANDOM_POINTS}`);
  return settingsFrom({
    ...{ engine, normalize, maxStates, form, precision, split, mergeRegions, constraintCheck, randomPoints },
    ...{ uncertainty, lumping, eliminationOrder, scheduler, exact, enclose, width, isDrawn, onDraft },
  });
}

/** The constants that `ALL_OPEN` stands for, in the order of their declarations. */
function openNames({ parameters = {}, constants = {} }: SpaceOptions, declarations: readonly Declarations[]): string[] {
  const isGiven = (name: string): boolean => Object.hasOwn(parameters, name) || Object.hasOwn(constants, name);
  const names = declarations
    .flatMap((file) => file.constants)
    .flatMap(({ name, type, value }) => (value || type === "bool" || isGiven(name) ? [] : name));
  if (names.length === 0 && Object.keys(parameters).length === 1)
    fail("usage", `${ALL_OPEN} names no parameter, because every numeric constant has a value`);
  return [...new Set(names)];
}

interface SpaceOptions extends Pick<BuildOptions, "parameters" | "log"> {
  readonly constants?: object;
}

/** Without declarations, `ALL_OPEN` stays as it is. */
export function spaceOf(options: SpaceOptions = {}, declarations?: readonly Declarations[]): Space {
  const sides = Object.entries(options.parameters ?? {}).flatMap(([given, ends]) => {
    const [low, high] = [toRational(ends[0]), toRational(ends[1])];
    if (low.compare(high) >= 0) fail("usage", `the range of ${given} needs a lower end below its upper end`);
    const names = given === ALL_OPEN && declarations ? openNames(options, declarations) : [given];
    return names.map((name) => ({ name, low, high }));
  });
  const names = sides.map(({ name }) => name);
  const logarithmic = new Set([options.log ?? []].flat());
  // Until the model is read, any name may turn out to be a parameter.
  for (const name of names.includes(ALL_OPEN) ? [] : logarithmic)
    if (name !== ALL_OPEN && !names.includes(name))
      fail("usage", `${mention("log")} takes parameters, and ${name} is none${suggest(name, names)}`);
  return new Space(
    sides.map((side) => {
      if (!logarithmic.has(side.name) && !logarithmic.has(ALL_OPEN)) return side;
      if (side.low.sign > 0) return { ...side, isLog: true };
      return fail("usage", `${mention("log")} needs a range above 0, but that of ${side.name} starts at ${side.low}`);
    }),
  );
}
