/** The cells that data add to a table. Their headings have a space, so no constant has the same name. */

import { Bracket } from "../../rational/bracket.js";
import { Rational } from "../../rational/rational.js";
import type { ResultJson } from "../json.js";
import { decimalText } from "../numbers.js";
import type { DataJson } from "./json.js";

type Cells = Record<string, string | undefined>;

const DIGITS = 12;

/** An infinite one stays as it is. */
function decimal(text?: string, side?: "low" | "high"): string | undefined {
  const value = text === undefined ? undefined : Rational.parse(text);
  return value ? decimalText(side ? new Bracket(value).toDigits(DIGITS)[side] : value, DIGITS) : text;
}

const spanCells = ({ low, high }: { low?: string; high?: string }, from = "at least", to = "at most"): Cells => ({
  [from]: decimal(low, "low"),
  [to]: decimal(high, "high"),
});

/** For a result that is about all values in the intervals. */
export function intervalCells({ level, ranges = {}, priors }: Partial<DataJson> = {}): Cells {
  const ends = Object.entries(ranges).map(([name, [low, high]]) =>
    spanCells({ low, high }, `${name} from`, `${name} to`),
  );
  return Object.assign({ [priors ? "chance of the intervals" : "confidence level"]: decimal(level, "low") }, ...ends);
}

/** One row, or one for each percentile and the mean. */
export function dataRows(result: ResultJson): Cells[] {
  const { kind, verdict, basis, level, estimate, percentiles, mean = {} } = result;
  const common = {
    ...{ status: verdict, basis, "estimated value": decimal(estimate) },
    ...(kind === "confidence" ? intervalCells(result) : basis === "sampling" && intervalCells({ level })),
  };
  if (!percentiles) return [{ ...common, ...spanCells(result) }];
  const spans = [...percentiles.map((each) => [`${each.percent}%`, each] as const), ["mean", mean] as const];
  return spans.map(([which, span]) => ({ ...common, "percentile or mean": which, ...spanCells(span) }));
}
