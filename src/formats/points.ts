/** Points of the parameter space: a grid, or a list in CSV as spreadsheets save it. */

import { fail, type Source } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { placed } from "../language/parse/parse-expression.js";
import { geometricBetween } from "../rational/decimals.js";
import { Rational } from "../rational/rational.js";
import { cellOf, type CsvCell, refuseExtraCells, tableOf } from "./csv.js";

const MAX_SAMPLES = 1_000_000;

/** A point of a logarithmic grid may be off by this share of a step, which makes room for a short decimal. */
const LOG_SLACK = 1e-3;

interface Side {
  readonly low: Rational;
  readonly high: Rational;
  readonly isLog?: boolean;
}

/** `count` evenly spaced values for each parameter, both ends included. The last parameter varies fastest. */
export function gridOf(ranges: readonly Side[], count: number): Rational[][] {
  if (count ** ranges.length > MAX_SAMPLES)
    fail("limit", `the grid has more than ${MAX_SAMPLES} points, which is the limit`);
  const valuesOf = ({ low, high, isLog }: Side): Rational[] =>
    Array.from({ length: count }, (_, i) => {
      const share = count > 1 ? Rational.of(i, count - 1) : Rational.HALF;
      if (!isLog || share.d === 1n) return low.add(high.sub(low).mul(share));
      return geometricBetween(low, high, share.toNumber(), LOG_SLACK / count);
    });
  return ranges
    .map(valuesOf)
    .reduce<Rational[][]>(
      (points, values) => points.flatMap((point) => values.map((value) => [...point, value])),
      [[]],
    );
}

/** The header is the first row that names every parameter. Other columns are ignored. */
export function parsePoints(source: Source, names: readonly string[]): Rational[][] {
  const isNamed = (text: string, name: string): boolean =>
    text === name || (!names.includes(text) && text.toLowerCase() === name.toLowerCase());
  const columnOf = (row: CsvCell[], name: string): number => row.findIndex(({ text }) => isNamed(text, name));
  const isHeader = (row: CsvCell[]): boolean => names.every((name) => columnOf(row, name) >= 0);
  const table = tableOf(source, isHeader, (firstRows) => {
    const seen = firstRows.flat().map(({ text }) => text);
    const absent = names.find((name) => !seen.includes(name)) ?? names[0];
    return `expected a header row that names every parameter, but found no column ${absent}${suggest(absent, seen)}`;
  });
  const { separator, header, rows } = table;
  const twice = header.find(({ text }, i) => names.some((name) => isNamed(text, name) && columnOf(header, name) < i));
  if (twice) fail("syntax", `there are two columns ${twice.text}`, { source, offset: twice.offset });
  if (rows.length > MAX_SAMPLES)
    fail("limit", `there are more than ${MAX_SAMPLES} points, which is the limit`, source.name);
  if (rows.length === 0) fail("syntax", "there is no point below the header", { source, offset: header[0].offset });
  const columns = names.map((name) => columnOf(header, name));
  return rows.map((row) => {
    refuseExtraCells(table, row);
    return columns.map((column, k) => {
      const { text, offset } = cellOf(row, column);
      const position = { source, offset };
      if (/^-?[1-9]\d{0,2},\d{3}$/.test(text) && separator !== ";")
        fail("syntax", `${text} is ambiguous; write it with a decimal point or without the comma`, position);
      const value = placed(position, () => Rational.parse(text.replace(/\s*%$/, "").replace(",", ".")));
      if (!value) fail("syntax", `expected a number for ${names[k]}, but found "${text}"`, position);
      return text.endsWith("%") ? value.div(Rational.of(100)) : value;
    });
  });
}
