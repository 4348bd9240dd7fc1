/** The fields of the library's results for data. */

import type { Data, DataFinding, Span } from "../../check/data/request.js";
import { byName, dataJson } from "../../report/data/json.js";
import { toExact, toFraction } from "../numbers.js";
import type { Bounds } from "./result-types.js";

export const boundsOf = ({ low, high }: Span): Bounds => ({ low: toExact(low), high: toExact(high) });

export const intervalFields = (data: Data): object => ({
  level: toFraction(data.level),
  ranges: byName(data, ({ low, high }) => [low, high].map(toFraction)),
  estimates: byName(data, ({ estimate }) => toFraction(estimate)),
  posteriors: dataJson(data).posteriors,
});

export function dataFields(finding: DataFinding): object {
  const { kind, data, estimate, influences } = finding;
  const common = { kind, ...intervalFields(data), estimate: estimate && toExact(estimate), influences };
  if (kind === "confidence") {
    const { bounds, verdict, advice } = finding;
    return { ...common, ...(bounds && boundsOf(bounds)), verdict, advice };
  }
  const { basis } = finding;
  if (kind === "chance") return { ...common, basis, ...boundsOf(finding) };
  const percentiles = finding.percentiles.map((each) => ({ percent: each.percent, ...boundsOf(each) }));
  return { ...common, basis, percentiles, mean: boundsOf(finding.mean) };
}
