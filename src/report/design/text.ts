/** Designs as text. Decimals come first, since a design is there to be read; JSON and CSV have every number exactly. */

import type { Assignment, Conflict, Design, DesignFinding, Reading } from "../../check/design/request.js";
import type { Constant, Direction } from "../../language/syntax.js";
import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { Tolerance } from "../../regions/search/landscape.js";
import { decimalText, percent, readable } from "../numbers.js";
import { mainReading } from "./json.js";

const [EXACT_DIGITS, VALUE_DIGITS, TABLE_DIGITS] = [20, 9, 6];
const MOST_ROWS = 20;
const LEAST_PERCENT = 1e-4;

/** A short decimal, marked unless it is the number itself. */
export function cellText(value: Constant, digits = TABLE_DIGITS): string {
  if (!(value instanceof Rational)) return `${value}`;
  const rounded = decimalText(value, value.d === 1n ? EXACT_DIGITS : digits);
  return Rational.parse(rounded)?.equals(value) === false ? `~${rounded}` : rounded;
}

/** A rounded design might break a requirement, so a fraction stays one. */
function settingText(value: Constant): string {
  const text = cellText(value, EXACT_DIGITS);
  return text.startsWith("~") ? `${value} (${cellText(value)})` : text;
}

export const designText = (point: Assignment): string =>
  Array.from(point, ([name, value]) => `${name}=${settingText(value)}`).join(", ");

const atText = (point: Assignment): string => (point.size > 0 ? ` at ${designText(point)}` : "");

const titleOf = ({ name, text }: DesignFinding["requirements"][number]): string =>
  name === undefined ? text : `"${name}": ${text}`;

/** Rounded down for `min` and up for `max`, so that it is still a bound on that side. */
function outward(value: Rational, side: Direction, digits = VALUE_DIGITS): string {
  const { low, high } = new Bracket(value, value).toDigits(digits);
  return readable(side === "max" ? high : low);
}

function valueText({ value, isBound }: Reading, direction?: Direction): string {
  if (!isBound || !direction) return cellText(value, VALUE_DIGITS) + (isBound ? " or better" : "");
  return direction === "max" ? `at least ${outward(value, "min")}` : `at most ${outward(value, "max")}`;
}

const worstText = ({ worst }: Reading): string => (worst?.size ? `, worst${atText(worst)}` : "");

const beyond = (direction: Direction, bound: Rational): string =>
  `${direction === "max" ? "above" : "below"} ${outward(bound, direction)}`;

function conflictLines({ requirements }: DesignFinding, conflict: readonly Conflict[]): string[] {
  const isAlone = conflict.length === 1;
  const lines = conflict.flatMap(({ requirement, nearest }) => {
    const title = `  ${titleOf(requirements[requirement])}`;
    if (!nearest) return title;
    const { direction, point, value, bound } = nearest;
    const lead = isAlone ? "nearest" : `nearest while the ${conflict.length > 2 ? "others hold" : "other holds"}`;
    const rest = bound.equals(value) ? "" : `; none is ${beyond(direction, bound)}`;
    return [title, `    ${lead}: ${valueText(nearest, direction)}${atText(point)}${worstText(nearest)}${rest}`];
  });
  return lines.length > 0 ? [isAlone ? "This one cannot be met:" : "These cannot be met together:", ...lines] : [];
}

function singleLines(finding: DesignFinding, design: Design): string[] {
  const { goal, objectives, requirements, bound } = finding;
  const found = mainReading(design);
  // A value that is reached and cannot be beaten is exact.
  const reading = { ...found, isBound: found.isBound && !bound?.equals(found.value) };
  const met = design.requirements.map(
    (each, i) => `Meets: ${titleOf(requirements[i])} with ${valueText(each)}${worstText(each)}`,
  );
  if (goal === "witness") return [`Result: found ${designText(design.point)}`.trimEnd(), ...met];
  return [
    `Result: ${valueText(reading, objectives[0].direction)}${atText(design.point)}`,
    ...(reading.worst?.size ? [`Worst case:${atText(reading.worst)}`] : []),
    ...met,
  ];
}

function boundLines({ goal, objectives, requirements, designs, bound }: DesignFinding): string[] {
  if (goal !== "optimum" || !bound) return [];
  const which = requirements.length > 0 ? "design that meets the requirements" : "design";
  const isReached = designs.at(0)?.objectives[0].value.equals(bound);
  return [`Bound: no ${which} is ${isReached ? "better" : beyond(objectives[0].direction, bound)}`];
}

function toleranceText({ absolute, relative }: Tolerance): string {
  if (relative.sign === 0) return readable(absolute);
  const share = relative.toNumber() < LEAST_PERCENT ? `a relative ${readable(relative)}` : percent(relative);
  return absolute.sign > 0 ? `${share} (or ${readable(absolute)})` : share;
}

const boundCell = (value: Rational, direction: Direction): string =>
  direction === "max" ? `>=${outward(value, "min", TABLE_DIGITS)}` : `<=${outward(value, "max", TABLE_DIGITS)}`;

export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd());
}

type Limited = DesignFinding & { readonly limit?: string };

/** As many as a table or a picture names, evenly spread and with both ends. */
export function spreadOver<Item>(items: readonly Item[]): Item[] {
  const count = Math.min(items.length, MOST_ROWS);
  return Array.from({ length: count }, (_, i) => items[Math.round((i * (items.length - 1)) / (count - 1 || 1))]);
}

export const frontHeadline = ({ designs: { length }, limit }: Limited): string =>
  `a front of ${length} ${length === 1 ? "design" : "designs"}${limit === undefined ? "" : " so far"}`;

/** A front that a limit cut short has true points, but no proof that others do not beat them. */
export function frontRemarks({ requirements, tolerance, limit }: Limited): string[] {
  const proof =
    tolerance &&
    `Bound: for every design, one of the front is as good in each value, to within ${toleranceText(tolerance)}`;
  return [
    ...requirements.map((each) => `Each meets: ${titleOf(each)}`),
    ...(proof && limit === undefined ? [proof] : []),
  ];
}

function frontLines(finding: Limited): string[] {
  const { objectives, designs } = finding;
  const cellOf = ({ value, isBound }: Reading, i: number): string =>
    isBound ? boundCell(value, objectives[i].direction) : cellText(value);
  const rows = spreadOver([...designs.entries()]).map(([place, { objectives: readings, point }]) => [
    `${place + 1}`,
    ...Array.from(point.values(), (value) => cellText(value)),
    ...readings.map(cellOf),
  ]);
  const headings = objectives.map(({ name, text, direction }) => `${direction} ${name ?? text}`);
  return [
    `Result: ${frontHeadline(finding)}`,
    ...aligned([["#", ...designs[0].point.keys(), ...headings], ...rows]),
    ...(rows.length < designs.length ? [`These are ${rows.length} of them; --export-results writes all as CSV.`] : []),
    ...frontRemarks(finding),
  ];
}

/** What is said of a search that has no design to show. */
function lackLines(finding: DesignFinding): string[] {
  const { status, requirements, conflict = [] } = finding;
  if (status !== "none") return ["Result: unknown", ...boundLines(finding)];
  const lack = requirements.length > 0 ? "meets the requirements" : "is well defined";
  return [`Result: no design ${lack} (proven)`, ...conflictLines(finding, conflict)];
}

export function designLines(finding: Limited): string[] {
  const { goal, forAll, designs } = finding;
  const lead = forAll.length > 0 ? [`For all: ${forAll.join(", ")}`] : [];
  if (designs.length === 0) return [...lead, ...lackLines(finding)];
  if (goal === "pareto") return [...lead, ...frontLines(finding)];
  return [...lead, ...singleLines(finding, designs[0]), ...boundLines(finding)];
}
