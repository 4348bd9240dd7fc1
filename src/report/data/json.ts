/** Data, and what follows from them, in the JSON report. */

import type { Advice, Data, DataFinding, Influence, Known, Span } from "../../check/data/request.js";
import type { Relation } from "../../language/syntax.js";
import type { Observation } from "../../statistics/knowledge.js";
import { beliefText } from "../../statistics/parse.js";

export interface DataJson {
  readonly level: string;
  readonly ranges: Record<string, string[]>;
  readonly estimates: Record<string, string>;
  readonly observed?: Record<string, { readonly events: string; readonly trials?: string; readonly time?: string }>;
  readonly priors?: Record<string, string>;
  readonly posteriors?: Record<string, string>;
}

interface SpanJson {
  readonly low: string;
  readonly high: string;
}

export interface DataFindingJson extends DataJson, Partial<SpanJson> {
  readonly threshold?: { readonly relation: Relation; readonly bound: string };
  readonly estimate?: string;
  readonly influences: readonly Influence[];
  readonly verdict?: string;
  readonly advice?: Advice;
  readonly basis?: string;
  readonly draws?: number;
  readonly percentiles?: readonly (SpanJson & { readonly percent: number })[];
  readonly mean?: SpanJson;
}

const observationJson = ({ kind, events, exposure }: Observation): NonNullable<DataJson["observed"]>[string] => ({
  events: `${events}`,
  [kind === "count" ? "trials" : "time"]: `${exposure}`,
});

const spanJson = ({ low, high }: Span): SpanJson => ({ low: `${low}`, high: `${high}` });

/** What some parameters have, by their names. Nothing if none has it. */
export function byName<T>({ parameters }: Data, of: (known: Known) => T | undefined): Record<string, T> | undefined {
  const entries = parameters.map((known) => [known.name, of(known)]).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function dataJson(data: Data): DataJson {
  return {
    level: `${data.level}`,
    ranges: byName(data, ({ low, high }) => [`${low}`, `${high}`]) ?? {},
    estimates: byName(data, ({ estimate }) => `${estimate}`) ?? {},
    observed: byName(data, ({ observation }) => observation && observationJson(observation)),
    priors: byName(data, ({ prior }) => prior && beliefText(prior)),
    posteriors: byName(data, ({ posterior }) => posterior && beliefText(posterior)),
  };
}

function ownJson(finding: DataFinding): Partial<DataFindingJson> {
  if (finding.kind === "confidence") {
    const { bounds, verdict, advice } = finding;
    return { ...(bounds && spanJson(bounds)), verdict, advice };
  }
  const { basis, data } = finding;
  const how = { basis, draws: basis === "sampling" ? data.draws : undefined };
  if (finding.kind === "chance") return { ...spanJson(finding), ...how };
  const percentiles = finding.percentiles.map((each) => ({ percent: each.percent, ...spanJson(each) }));
  return { percentiles, mean: spanJson(finding.mean), ...how };
}

export function dataFindingJson(finding: DataFinding): DataFindingJson {
  const { data, threshold, estimate, influences } = finding;
  return {
    ...ownJson(finding),
    threshold: threshold && { relation: threshold.relation, bound: `${threshold.bound}` },
    estimate: estimate && `${estimate}`,
    ...dataJson(data),
    influences,
  };
}
