/** Gives the parameters that are known from data their place in a run. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { dataOf } from "../../check/data/knowledge.js";
import type { Data } from "../../check/data/request.js";
import { Space } from "../../regions/box.js";
import type { AnalysisRequest } from "./analyses.js";
import { type DataOptions, dataRequestOf } from "./data.js";
import type { BuildOptions } from "./options.js";
import { givenRanges } from "./space.js";

type Ranges = Pick<BuildOptions, "parameters" | "log">;

export interface Knowledge {
  readonly data: Data;
  /** The options, with the interval of each known parameter as its range. Those come first. */
  readonly ranges: Ranges;
  /** The ranges that the options gave them, which serve only for pictures. */
  readonly views: Space;
}

export function knowledgeOf(options: DataOptions & Ranges & AnalysisRequest): Knowledge | undefined {
  const request = dataRequestOf(options);
  if (!request) return undefined;
  const { analysis, parameters = {} } = options;
  const option = mention(request.priors.size > 0 ? "prior" : "observed");
  if (analysis === "sample" || analysis === "sensitivity")
    fail("usage", `${mention(analysis)} and ${option} cannot be used together`);
  const data = dataOf(request);
  const isKnown = (name: string): boolean => data.parameters.some((each) => each.name === name);
  const log = [options.log ?? []].flat();
  const views = givenRanges(options).flatMap(([name, [low, high]]) =>
    isKnown(name) ? { name, low, high, isLog: low.sign > 0 && log.includes(name) } : [],
  );
  const own = data.parameters.map(({ name, low, high }) => [name, [`${low}`, `${high}`] as const] as const);
  const others = Object.entries(parameters).filter(([name]) => !isKnown(name));
  const ranges = { parameters: Object.fromEntries([...own, ...others]), log: log.filter((name) => !isKnown(name)) };
  return { data, ranges, views: new Space(views) };
}
