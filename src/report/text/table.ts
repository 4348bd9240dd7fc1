/** Results of the JSON report as one table, with a row for each number, sample, region or design. */

import { Rational } from "../../rational/rational.js";
import { dataRows, intervalCells } from "../data/rows.js";
import type { FrontJson } from "../design/json.js";
import { conflictText, designCells, frontRows } from "../design/rows.js";
import type { FunctionJson, ResultJson } from "../json.js";
import { readable } from "../numbers.js";

export type Row = Map<string, string | number | boolean | null | undefined>;

const functionText = ({ definitions, expression }: FunctionJson): string =>
  [...definitions.map((definition) => `${definition.name}=${definition.expression}`), expression].join("; ");

/** A constant or parameter whose name is that of a fixed column gets a mark. */
const FIXED = [
  "property",
  "name",
  "kind",
  "status",
  "basis",
  "value",
  "approx",
  "min",
  "max",
  "bound",
  "parameter",
  "trend",
  "elasticity",
  "message",
  "run",
  "model",
  "outcome",
  "seconds",
];
const named = (values: Record<string, string | boolean> = {}): [string, string | boolean][] =>
  Object.entries(values).map(([name, value]) => [FIXED.includes(name) ? `${name}'` : name, value]);

/** The ends of an enclosure are decimals. No constant can have these names. */
function endsOf(low?: string, high?: string, prefix = ""): object {
  const decimalOf = (end: string): string => (fractionIn(end) ? readable(fractionIn(end) as Rational) : end);
  return low === undefined || high === undefined
    ? {}
    : { [`${prefix}at least`]: decimalOf(low), [`${prefix}at most`]: decimalOf(high) };
}

function messageOf({ message, kind, isBound, conflict }: ResultJson): string | undefined {
  if (conflict?.length) return conflictText(conflict);
  if (message !== undefined || !isBound) return message;
  return kind === "range"
    ? "the values are proven to lie within"
    : "the value is a bound that the point is proven to reach";
}

function ownRows(result: ResultJson): Row[] {
  const { property, name, kind, constants, functions = [] } = result;
  const row = (place: [string, string | boolean][], cells: object): Row =>
    new Map([...Object.entries({ property, name, kind }), ...named(constants), ...place, ...Object.entries(cells)]);
  if (result.influences) return dataRows(result).map((cells) => row([], cells));
  if (result.regions) {
    return result.regions.map(({ box, status, basis, function: index }) => {
      const ends = Object.entries(box).flatMap(([parameter, [low, high]]): [string, string][] => [
        [`${parameter} from`, low],
        [`${parameter} to`, high],
      ]);
      return row(ends, { status, basis, value: index === undefined ? undefined : functionText(functions[index]) });
    });
  }
  if (result.points?.length)
    return frontRows(result as FrontJson, named).map((cells) => new Map([...row([], {}), ...cells]));
  if (result.samples)
    return result.samples.map(({ point, value, approx, low, high, message }) => {
      const status = message !== undefined ? "error" : (value ?? low) === undefined ? "ill-defined" : undefined;
      return row(named(point), { value, approx, ...endsOf(low, high), status, message });
    });
  if (result.derivatives)
    return result.derivatives.map(
      ({ parameter, value, approx, trend, elasticity, low, high, elasticityBounds: bounds }) =>
        row(named(result.point), {
          parameter,
          value,
          approx,
          trend,
          elasticity,
          ...endsOf(low, high),
          ...endsOf(bounds?.low, bounds?.high, "elasticity "),
        }),
    );
  const { value = result.function && functionText(result.function), approx, min, max, bound } = result;
  const cells = { value, approx, ...endsOf(result.low, result.high), min, max, bound, message: messageOf(result) };
  // The row of an optimum has a status only if it has no point, so that its columns stay where they were.
  const status = kind === "optimum" && result.point ? undefined : result.status;
  return [new Map([...row(named(result.point), { status, ...cells }), ...designCells(result)])];
}

export function rowsOf(result: ResultJson): Row[] {
  const intervals = result.data ? Object.entries(intervalCells(result.data)) : [];
  const rows = ownRows(result);
  for (const row of rows) for (const [column, cell] of intervals) if (!row.has(column)) row.set(column, cell);
  return rows;
}

export function columnsOf(rows: readonly Row[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) for (const [column, cell] of row) if (cell !== undefined) columns.add(column);
  // The latest of the fixed columns go last, so that the older ones keep their places.
  for (const column of ["elasticity", "at least", "at most", "elasticity at least", "elasticity at most"])
    if (columns.delete(column)) columns.add(column);
  return [...columns];
}

/** The number in a cell that holds a fraction. */
export function fractionIn(cell: unknown): Rational | undefined {
  const [, n, d] = (typeof cell === "string" && /^(-?\d+)\/(\d+)$/.exec(cell)) || [];
  // The report has fractions in lowest terms, and a gcd of long ones would be slow.
  return n === undefined || /^0+$/.test(d) ? undefined : new Rational(BigInt(n), BigInt(d));
}

/** `value` has `approx` beside it, and the others are text. */
const WITHOUT_DECIMALS = ["value", "property", "name", "model", "message"];

/** Each column that has fractions gets one with decimals. Those come last, so the others keep their places. */
function withDecimals(rows: readonly Row[]): Row[] {
  const columns = columnsOf(rows).filter(
    (column) => !WITHOUT_DECIMALS.includes(column) && rows.some((row) => fractionIn(row.get(column))),
  );
  const decimalOf = (cell: unknown): number | undefined =>
    cell === undefined ? undefined : (fractionIn(cell)?.toNumber() ?? Number(cell));
  return rows.map((row) => new Map(columns.map((column) => [`${column} approx`, decimalOf(row.get(column))])));
}

/** A fraction or a double. `-e1` is neither: it is a parameter to us, and a cell to a spreadsheet. */
const NEGATIVE_NUMBER = /^-\d+(\/\d+|(\.\d+)?(e[+-]?\d+)?)$/;
/** A month with a day or a year, in either order. */
const DATE_LIKE = /^(?:(?:\d|1[0-2])\/\d{1,4}|\d{1,4}\/(?:\d|1[0-2]))$/;

/**
 * A spreadsheet would run text that starts like a formula, so such text gets an apostrophe. Numbers do not. It would also
 * take 1/2 for a date, unless a space stands before it, which programs that read fractions skip.
 */
function csvCell(cell: unknown): string {
  const text = `${cell ?? ""}`;
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
  if (DATE_LIKE.test(text)) return `" ${text}"`;
  return /[",;\r\n\t]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvOf(rows: readonly Row[], decimals: readonly Row[] = withDecimals(rows)): string {
  const [columns, further] = [columnsOf(rows), columnsOf(decimals)];
  const cellsOf = (row: Row, i: number): unknown[] => [
    ...columns.map((column) => row.get(column)),
    ...further.map((column) => decimals[i].get(column)),
  ];
  return [[...columns, ...further], ...rows.map(cellsOf)]
    .map((cells) => `${cells.map(csvCell).join(",")}\r\n`)
    .join("");
}
