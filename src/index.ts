/** The public API. What is exported here stays for good, so it is small. */

export { buildModel, type GeneratedChoice, type ModelGenerator, type RewardGenerator } from "./api/generator.js";
export type { Model } from "./api/model.js";
export type { Exact, NumberLike } from "./api/numbers.js";
export { ParametricFunction } from "./api/parametric-function.js";
export { parseProgram, type Program } from "./api/program.js";
export type { Property } from "./api/property.js";
export type {
  BuildOptions,
  CheckOptions,
  Choice,
  Optimum,
  Region,
  Result,
  RunOptions,
  Samples,
  SchedulerEntry,
  Sensitivity,
  Value,
  Witness,
} from "./api/types.js";
export type { Progress, Warning } from "./base/control.js";
export { ParamarkError } from "./base/errors.js";
