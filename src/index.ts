/** The public API, which needs nothing from Node. What is exported here stays for good, so it is small. */

export { buildModel, type GeneratedChoice, type ModelGenerator, type RewardGenerator } from "./api/generator.js";
export type { Model } from "./api/model.js";
export type { Exact, NumberLike } from "./api/numbers.js";
export type {
  AnalysisOptions,
  BuildOptions,
  CheckOptions,
  ReadOptions,
  Resources,
  RunOptions,
} from "./api/options/options.js";
export { ParametricFunction } from "./api/results/parametric-function.js";
export { parseProgram, type Program, readProgram } from "./api/program.js";
export type { Property } from "./api/property.js";
export { Report, type ReportOptions, type StrategyFormat } from "./api/report.js";
export type {
  AnyResult,
  Choice,
  Interval,
  Optimum,
  Region,
  Result,
  RunResult,
  Samples,
  SchedulerEntry,
  Sensitivity,
  Value,
  Witness,
} from "./api/results/result-types.js";
export type { DataResult, DesignResult, DesignRunResult } from "./api/results/design-types.js";
export type { BatchOptions, DesignOptions } from "./api/run.js";
export type { Progress, Warning } from "./base/control.js";
export { ParamarkError } from "./base/errors.js";
