/**
 * Observations from a CSV file. Its header has the columns `parameter`, `events`, and `trials` or `time`, in any order and case,
 * or their other names below. With both of the last two, each row fills one. Other columns are ignored, and rows for the same
 * parameter add up. A time is in the model's unit. Cells are separated by commas, semicolons or tabs, and decimal commas are read.
 * `1,000` and `1.000` are refused, unless other numbers in the file show what that mark means.
 */

import { fail, type Position } from "../base/errors.js";
import { placed } from "../language/parse/parse-expression.js";
import { Rational } from "../rational/rational.js";
import type { Observation } from "../statistics/knowledge.js";
import { checkedObservation } from "../statistics/parse.js";
import { cellOf, type CsvCell, refuseExtraCells, type Table, tableOf } from "./csv.js";

const HEADINGS = {
  parameter: ["parameter", "param", "constant", "name"],
  events: ["events", "failures", "count", "errors", "faults", "successes", "occurrences"],
  trials: ["trials", "demands", "total", "attempts", "tests", "requests", "samples"],
  time: ["time", "hours", "exposure", "duration"],
};

type Role = keyof typeof HEADINGS;
type Columns = Record<Role, number>;

const ROLES = Object.keys(HEADINGS) as Role[];

/** As in `Number of failures` and `Operating time (h)`. A unit that scales, as in `Time (1000 h)`, is not passed over. */
const QUALIFIER = /^(?:(?:number|no\.?|num|n|#)(?: of)?|total|observed|operating|exposure|parameter) /;
const UNIT = / ?[([]?\b(?:s|min|h|hrs?|d|y|(?:second|minute|hour|day|week|month|year)s)[)\]]?$/;

const BLANK = /^(?:|-|—|n\/?a)$/i;
/** A number whose one mark may stand before decimals or between thousands. */
const AMBIGUOUS = /^[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([1-9]\d{0,2}([.,'\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?$/;

function roleOf({ text }: CsvCell): Role | undefined {
  const heading = text.toLowerCase().replace(/[\s_]+/g, " ");
  const forms = [heading, heading.replace(QUALIFIER, "")].flatMap((form) => [form, form.replace(UNIT, "")]);
  // `Total hours` is a time, although `Total` alone is not.
  return ROLES.findLast((role) =>
    forms.some((form) => HEADINGS[role].some((word) => [form, `${form}s`].includes(word))),
  );
}

/** Of each column that a header needs and this row lacks, the roles that would do. */
function lackOf(row: readonly CsvCell[]): Role[][] {
  const roles = row.map(roleOf);
  const needs: Role[][] = [["parameter"], ["events"], ["trials", "time"]];
  return needs.filter((need) => !need.some((role) => roles.includes(role)));
}

function complaintAbout(firstRows: readonly CsvCell[][]): string {
  const [lack] = firstRows.map(lackOf).reduce((a, b) => (b.length < a.length ? b : a), lackOf([]));
  const headings = lack.flatMap((role) => HEADINGS[role]).join(", ");
  return `expected a header row such as parameter,events,trials or parameter,events,time, but no column is named any of ${headings}`;
}

/** -1 for a role that has no column. */
function columnsOf({ source, header }: Table): Columns {
  // Beside a column `parameter`, a `name` describes it.
  const named = header.map(roleOf);
  const hasTwoNames = named.indexOf("parameter") !== named.lastIndexOf("parameter");
  const roles = named.map((role, i) => (hasTwoNames && /^name$/i.test(header[i].text) ? undefined : role));
  const [parameter, events, trials, time] = ROLES.map((role) => {
    const [first, second] = header.filter((_, i) => roles[i] === role);
    if (second) {
      const reason = `both "${first.text}" and "${second.text}" may be the column of the ${role}; rename one`;
      fail("syntax", reason, { source, offset: second.offset });
    }
    return roles.indexOf(role);
  });
  return { parameter: parameter < 0 ? named.indexOf("parameter") : parameter, events, trials, time };
}

/** The decimal mark, if the numbers that leave no doubt agree on one. */
function decimalMarkOf(numbers: readonly string[]): string | undefined {
  const marks = new Set<string>();
  for (const text of numbers.filter((number) => !AMBIGUOUS.test(number))) {
    const [, , between] = GROUPED.exec(text) ?? [];
    const mark = between === "." ? "," : between === "," ? "." : /^[\d'\s]+([.,])\d+(?:e[+-]?\d+)?$/i.exec(text)?.[1];
    if (mark) marks.add(mark);
  }
  return marks.size === 1 ? [...marks][0] : undefined;
}

class ObservationTable {
  private readonly columns: Columns;
  private readonly decimalMark: string | undefined;

  constructor(private readonly table: Table) {
    const { events, trials, time } = (this.columns = columnsOf(table));
    this.decimalMark = decimalMarkOf(
      table.rows.flatMap((row) => [events, trials, time].map((i) => cellOf(row, i).text)),
    );
  }

  private positionOf({ offset }: CsvCell): Position {
    return { source: this.table.source, offset };
  }

  /** The number without marks between thousands. Nothing if that is in doubt. */
  private ungrouped(text: string, role: Role): string | undefined {
    const [, mark] = AMBIGUOUS.exec(text) ?? [];
    if (mark && (this.decimalMark ?? mark) === mark) {
      const isUsual = this.table.separator === "," && mark === "." && !text.endsWith("000");
      return role === "time" && (this.decimalMark !== undefined || isUsual) ? text : undefined;
    }
    const [, whole, , decimals = ""] = GROUPED.exec(text) ?? [];
    return whole ? whole.replace(/\D/g, "") + decimals : text;
  }

  private number(row: readonly CsvCell[], role: Role, name: string): Rational {
    const { separator, header } = this.table;
    const [cell, next] = [0, 1].map((step) => cellOf(row, this.columns[role] + step));
    const [{ text }, position] = [cell, this.positionOf(cell)];
    // Without quotes, 1,000 is two cells, and the second may land in a column that is ignored.
    const isLast = !Object.values(this.columns).includes(this.columns[role] + 1);
    const isCut = isLast && separator === "," && /^[1-9]\d{0,2},\d{3}$/.test(`${text},${next.text}`);
    if (isCut && (next.text === "000" || row.length > header.length))
      fail("syntax", `${text},${next.text} is read as two cells; write thousands without a comma`, position);
    const plain = this.ungrouped(text, role);
    if (plain === undefined) {
      const [thousands, decimal] = [text.replace(/\D/, ""), Number(text.replace(",", "."))];
      const other = `${decimal}`.length === text.length ? `${text}0` : decimal;
      fail("syntax", `${text} is ambiguous; write ${thousands}${role === "time" ? ` or ${other}` : ""}`, position);
    }
    const value = text.includes("/") ? undefined : placed(position, () => Rational.parse(plain.replace(",", ".")));
    const found = text === "" ? "the cell is empty" : `found "${text}"`;
    return value ?? fail("syntax", `expected a number for the ${role} of ${name}, but ${found}`, position);
  }

  private observation(row: readonly CsvCell[], name: string): Observation {
    const { columns } = this;
    const offered = (["trials", "time"] as const).filter((role) => columns[role] >= 0);
    const filled = offered.filter((role) => offered.length === 1 || !BLANK.test(cellOf(row, columns[role]).text));
    const events = this.number(row, "events", name);
    const [exposure] = filled.map((role) => this.number(row, role, name));
    refuseExtraCells(this.table, row);
    if (filled.length !== 1)
      fail("syntax", `${name} needs either trials or a time, but this row has ${exposure ? "both" : "neither"}`);
    const observation: Observation = { kind: filled[0] === "trials" ? "count" : "rate", events, exposure };
    // A site with nothing to report adds nothing.
    return events.sign === 0 && exposure.sign === 0 ? observation : checkedObservation(name, observation);
  }

  sums(): Map<string, Observation> {
    const { header, rows } = this.table;
    const sums = new Map<string, Observation>();
    const places = new Map<string, Position>();
    // Files that are joined repeat their header.
    for (const row of rows.filter((each) => header.some(({ text }, i) => text !== cellOf(each, i).text))) {
      const cell = cellOf(row, this.columns.parameter);
      const [name, position] = [cell.text, this.positionOf(cell)];
      if (!/^[A-Za-z_]\w*$/.test(name))
        fail(
          "syntax",
          `expected the name of a parameter, but ${name ? `found "${name}"` : "the cell is empty"}`,
          position,
        );
      const { kind, events, exposure } = placed(position, () => this.observation(row, name));
      const before = sums.get(name) ?? { kind, events: Rational.ZERO, exposure: Rational.ZERO };
      if (before.kind !== kind) fail("syntax", `${name} has trials in one row and a time in another`, position);
      sums.set(name, { kind, events: before.events.add(events), exposure: before.exposure.add(exposure) });
      places.set(name, position);
    }
    if (sums.size === 0) fail("syntax", "there is no observation below the header", this.positionOf(header[0]));
    for (const [name, position] of places)
      placed(position, () => checkedObservation(name, sums.get(name) as Observation));
    return sums;
  }
}

type Observed = { events: string; trials: string } | { events: string; time: string };

/** As the option `observed` takes them. */
export function readObservations(text: string, file: string): Record<string, Observed> {
  const table = tableOf({ name: file, text }, (row) => lackOf(row).length === 0, complaintAbout);
  return Object.fromEntries(
    [...new ObservationTable(table).sums()].map(([name, { kind, events, exposure }]) => [
      name,
      { events: `${events}`, ...(kind === "count" ? { trials: `${exposure}` } : { time: `${exposure}` }) },
    ]),
  );
}
