/** From the JSON of the release to what today's must match, for `toMatchObject`, which allows new fields. */

import { expect } from "vitest";

const NUMBER = /^-?\d+(\/\d+)?$/;

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v, k)]));

/** The same fields with values of the same kind. A list may have any length, as long as each old shape occurs. */
function shapeOf(value) {
  if (Array.isArray(value)) return expect.arrayContaining(value.map(shapeOf));
  if (typeof value === "object") return expect.objectContaining(mapValues(value, shapeOf));
  return typeof value === "string" && NUMBER.test(value)
    ? expect.stringMatching(NUMBER)
    : expect.any(value.constructor);
}

/** Times and the wording of messages are no promise. */
const FREE_FIELDS = ["seconds", "message"];

export function sameAs(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(sameAs);
  return mapValues(value, (field, key) => (FREE_FIELDS.includes(key) ? shapeOf(field) : sameAs(field)));
}

/** Boxes may change, and unknown ones may go. Each verdict must still be reached, on the same basis. */
function regionsLike(regions) {
  const settled = regions.filter(({ status }) => status !== "unknown");
  return expect.arrayContaining(
    settled.map(({ status, basis, ...rest }) =>
      expect.objectContaining({ ...mapValues(rest, shapeOf), status, basis }),
    ),
  );
}

/** The fields of a result that an algorithm chooses, where mathematics allows several answers. */
function chosenFields(result) {
  const shapes = (...names) => Object.fromEntries(names.map((name) => [name, shapeOf(result[name])]));
  if (result.kind === "regions") {
    const functions = expect.arrayContaining(result.functions.map((formula) => expect.objectContaining(formula)));
    return { regions: regionsLike(result.regions), functions, ...shapes("coverage") };
  }
  // Three places are a little wider than the default tolerance.
  if (result.kind === "optimum")
    return { ...shapes("point", "value", "bound"), approx: expect.closeTo(result.approx, 3) };
  if (result.status === "found") return shapes("point", "value", "approx");
  if (result.function?.definitions.length > 0) return shapes("function");
  if (result.schedulers?.[0].boxes)
    return { schedulers: result.schedulers.map((scheduler) => ({ ...scheduler, boxes: shapeOf(scheduler.boxes) })) };
  return {};
}

/** For a report, a scheduler file or a run record that is computed anew. */
export const likeReleased = (file) => ({
  ...sameAs(file),
  results: file.results.map((result) => ({ ...sameAs(result), ...chosenFields(result) })),
});

/** Today's assumptions leave out what the ranges imply. The list that the release gave is in `fullAssumptions` then. */
export const withFullAssumptions = (file) => ({
  ...file,
  results: file.results.map((result) => ({ ...result, assumptions: result.fullAssumptions ?? result.assumptions })),
});

/** A table without the space that keeps a spreadsheet from taking a fraction for a date. */
export const withBareFractions = (table) => table.replace(/" (\d+\/\d+)"/g, "$1");
