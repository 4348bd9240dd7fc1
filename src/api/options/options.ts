/** The options of the library's calls, and the names and values that each takes. */

import type { Host, Progress, Warning } from "../../base/control.js";
import type { Phrasing } from "../../base/mention.js";
import { CONSTRAINT_CHECKS, ENGINES, type Settings, UNCERTAINTIES } from "../../check/settings.js";
import { FORMS } from "../../circuit/formula.js";
import { ELIMINATION_ORDERS, LUMPINGS } from "../../engine/system.js";
import { SPLITS } from "../../regions/refiner.js";
import type { NumberLike } from "../numbers.js";

export const CHOICES = {
  type: ["dtmc", "ctmc", "mdp"],
  engine: ENGINES,
  form: FORMS,
  split: SPLITS,
  constraintCheck: CONSTRAINT_CHECKS,
  uncertainty: UNCERTAINTIES,
  lumping: LUMPINGS,
  eliminationOrder: ELIMINATION_ORDERS,
  analysis: ["maximize", "minimize", "find", "sensitivity", "sample"],
} as const;

export const MAX_RANDOM_POINTS = 10_000;

/** What a call has from its resources while it lasts. */
export interface Loan extends Pick<Host, "threads" | "isMemoryShort" | "watch"> {
  readonly onText?: (bytes: number) => void;
  close(): Promise<void>;
}

/** Threads and a guard on memory, as `resources` of `paramark/node` gives them. */
export interface Resources {
  readonly threads: number;
  readonly memoryLimit: number;
  /** @internal */
  open(): Loan;
}

export interface RunOptions {
  /** Aborting rejects the call with the signal's reason. A `run` ends instead, after the results that it has. */
  readonly signal?: AbortSignal;
  /** Seconds. Regions, bounds and samples found by then are returned with `limit` set; other calls throw. */
  readonly timeLimit?: number;
  readonly onProgress?: (progress: Progress) => void;
  readonly onWarning?: (warning: Warning) => void;
  readonly resources?: Resources;
  /** @internal A call that is under way, whose limits and listeners this one shares. */
  readonly within?: object;
  /** @internal For a client that has other names for the options. */
  readonly phrase?: Phrasing;
}

export interface ReadOptions extends RunOptions {
  /** In place of the type that PRISM text or a .tra file says. Any other file must agree with it. */
  readonly type?: "dtmc" | "ctmc" | "mdp";
  readonly maxStates?: number;
}

export interface BuildOptions extends RunOptions {
  readonly constants?: Readonly<Record<string, NumberLike | boolean>>;
  /** The range of each parameter. `"*"` stands for every numeric constant that has no value and no range of its own. */
  readonly parameters?: Readonly<Record<string, readonly [NumberLike, NumberLike]>>;
  /** The parameters that are split, measured, sampled and drawn on a logarithmic scale. `"*"` stands for all. */
  readonly log?: readonly string[];
  readonly normalize?: boolean;
  readonly maxStates?: number;
  /** `build` is explicit by default. A model that ends up in diagrams answers properties, but has no numbered states. */
  readonly engine?: "auto" | "explicit" | "symbolic";
}

export interface AnalysisOptions extends RunOptions {
  readonly form?: "auto" | "expanded" | "circuit";
  readonly precision?: NumberLike;
  readonly split?: "auto" | "longest" | "all";
  readonly mergeRegions?: boolean;
  readonly constraintCheck?: "proof" | "sampling";
  readonly randomPoints?: number;
  readonly uncertainty?: "min" | "max" | "robust" | "cooperative" | "both";
  /** Whether the value at an optimum or a witness must be exact, however long that takes. */
  readonly exact?: boolean;
  /** Proven bounds in place of an exact number. */
  readonly enclose?: boolean;
  /** How far apart bounds may be, as a share of the value. It is 1e-6 by default. */
  readonly width?: NumberLike;
  readonly lumping?: "auto" | "weak" | "strong" | "none";
  readonly eliminationOrder?: "auto" | "arbitrary" | "random" | `${"forward" | "backward"}${"" | "-reversed"}`;
  /** @internal Whether a value that is no function of the parameters comes on a grid, for a picture. */
  readonly isDrawn?: boolean;
  /** @internal */
  readonly onDraft?: Settings["onDraft"];
}

export interface CheckOptions extends AnalysisOptions {
  /** The state to ask about, in place of the initial ones. With "all", results and regions also have `values`. */
  readonly state?: number | "all";
  /** Whether results and regions have `scheduler`. */
  readonly scheduler?: boolean;
}

/** How far apart the value and the bound of an optimum may be. If both are given, either suffices. */
export interface ToleranceOptions {
  /** 1e-4 if neither is given. */
  readonly tolerance?: NumberLike;
  /** A share of the value. */
  readonly relativeTolerance?: NumberLike;
}

export type PointLike = Readonly<Record<string, NumberLike>>;

const RUN = ["signal", "timeLimit", "onProgress", "onWarning", "resources"] satisfies (keyof RunOptions)[];
const BUILD = [
  ...RUN,
  ...(["constants", "parameters", "log", "normalize", "maxStates", "engine"] satisfies (keyof BuildOptions)[]),
];
const ANALYSIS = [
  ...RUN,
  ...([
    "form",
    "precision",
    "split",
    "mergeRegions",
    "constraintCheck",
    "randomPoints",
  ] satisfies (keyof AnalysisOptions)[]),
  ...(["uncertainty", "exact", "enclose", "width", "lumping", "eliminationOrder"] satisfies (keyof AnalysisOptions)[]),
];

/** For the warning about an option that a call does not have. */
export const NAMES = {
  run: RUN,
  read: [...RUN, "type", "maxStates"],
  build: BUILD,
  analysis: ANALYSIS,
  check: [...ANALYSIS, "state", "scheduler"],
  batch: [
    ...BUILD,
    ...ANALYSIS,
    "properties",
    "pick",
    ...["choose", "require", "forAll", "pareto"],
    ...["observed", "prior", "confidence", "draws"],
    "analysis",
    "tolerance",
    "relativeTolerance",
    "at",
    "points",
    "scheduler",
    "test",
    "onModel",
    "analysisFor",
    "isDrawn",
    "onDraft",
  ],
};
