/** A table in CSV as spreadsheets save it: any of four separators, quotes, titles above the header, empty rows and `#` comments. */

import { fail, type Source } from "../base/errors.js";
import { plainPunctuation } from "../language/parse/lexer.js";

const SEPARATORS = [",", ";", "\t", "|"];
/** Where a header that is not quite right is looked for, to say what it lacks. */
const FIRST_ROWS = 5;

export interface CsvCell {
  readonly text: string;
  readonly offset: number;
}

function rowsOf(text: string, separator: string): CsvCell[][] {
  const rows: CsvCell[][] = [[]];
  const cell = new RegExp(
    `(?:[ \ufeff]*"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))([${separator}]|\\r\\n?|\\n|$)`,
    "y",
  );
  for (let match = cell.exec(text); match; match = match[3] === "" ? null : cell.exec(text)) {
    rows[rows.length - 1].push({
      text: plainPunctuation(match[1] ?? match[2])
        .replace(/[\u200b\ufeff\x1a]/g, "")
        .trim(),
      offset: match.index,
    });
    if (match[3] !== separator) rows.push([]);
  }
  return rows.filter((row) => row.some((entry) => entry.text !== "") && !/^#(\s|$)/.test(row[0].text));
}

export interface Table {
  readonly source: Source;
  readonly separator: string;
  readonly header: CsvCell[];
  /** Those below the header. */
  readonly rows: CsvCell[][];
}

/** The separator is the first under which some row is a header. `complaint` gets the first rows under every separator. */
export function tableOf(
  source: Source,
  isHeader: (row: CsvCell[]) => boolean,
  complaint: (firstRows: CsvCell[][]) => string,
): Table {
  const firstRows: CsvCell[][] = [];
  for (const separator of SEPARATORS) {
    const rows = rowsOf(source.text, separator);
    const place = rows.findIndex(isHeader);
    if (place >= 0) return { source, separator, header: rows[place], rows: rows.slice(place + 1) };
    firstRows.push(...rows.slice(0, FIRST_ROWS));
  }
  return fail("syntax", complaint(firstRows), { source, offset: 0 });
}

/** It is empty if the row ends before that column. */
export const cellOf = (row: readonly CsvCell[], column: number): CsvCell =>
  row[column] ?? { text: "", offset: row[0].offset };

export function refuseExtraCells({ source, header }: Table, row: readonly CsvCell[]): void {
  const extra = row.slice(header.length).find(({ text }) => text !== "");
  if (extra)
    fail("syntax", "this row has more cells than the header; with decimal commas, separate cells by ;", {
      source,
      offset: extra.offset,
    });
}
