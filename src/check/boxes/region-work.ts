/** What the steps that follow the refinement of boxes share. */

import type { Decider } from "../../regions/refiner.js";
import type { Prover } from "../../regions/provers/prover.js";
import type { Tracer } from "../evaluation/tracer.js";
import type { Question } from "../question.js";
import type { Threshold } from "../threshold.js";
import type { TraceDecider } from "./trace-decider.js";

export interface RegionWork {
  readonly question: Question;
  readonly tracer: Tracer;
  /** Its pieces are the values of the cells. */
  readonly traces: TraceDecider;
  readonly decider: Decider;
  /** If the decider goes by bounds: its threshold, and the prover for the quantity less that. */
  readonly bounded?: Threshold & { readonly prover: Prover };
}
