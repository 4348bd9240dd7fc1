/** Results that differ from one part of the parameter space to another. */

import { ONE } from "../../circuit/circuit.js";
import { mergeCells, sortedCells } from "../../regions/merge.js";
import { type Cell, type Decider, refine } from "../../regions/refiner.js";
import { boundingOf } from "../boxes/bounding.js";
import { thresholdDecider } from "../boxes/threshold-decider.js";
import { TraceDecider } from "../boxes/trace-decider.js";
import { isQualitative } from "../evaluation/queries.js";
import type { Tracer } from "../evaluation/tracer.js";
import { onPlane } from "../plane.js";
import { type Question, tracerFor } from "../question.js";
import type { Finding, Region } from "../result.js";
import { thresholdOf } from "../threshold.js";
import { extrasOf } from "./extras.js";
import { FunctionExpander } from "./function-expander.js";

/** Bounds where the property is one threshold and only its verdict is wanted, and otherwise traces. */
async function deciderFor(
  { term, domain, settings }: Question,
  tracer: Tracer,
  traces: TraceDecider,
): Promise<Decider> {
  const threshold = thresholdOf(term);
  if (!threshold || settings.scheduler || settings.constraintCheck === "sampling") return traces;
  if (term.kind === "query" && isQualitative(term)) return traces;
  const bounding = await boundingOf(tracer, domain, threshold.quantity, threshold.bound);
  return bounding ? thresholdDecider(threshold, bounding, traces, settings.split === "auto") : traces;
}

async function regionsIn(question: Question): Promise<Finding> {
  const { term, models, domain, settings, control } = question;
  const { constraintCheck: basis, randomPoints } = settings;
  if (basis === "sampling")
    control.warn("sampling", "regions were checked at sample points only, so their values are not proven");
  const tracer = tracerFor(question);
  const sampling = basis === "sampling" ? { domain, randomPoints } : undefined;
  const traces = new TraceDecider(tracer, term, sampling, settings.split);
  const decider = await control.phase("solve", () => deciderFor(question, tracer, traces));
  const { cells, coverage, limit } = await control.phase("regions", () =>
    refine(domain, decider, { ...settings, control }),
  );

  const merged = sortedCells(settings.mergeRegions ? mergeCells(cells, domain) : cells);
  const used = [...new Set(merged.map(({ value }) => value).filter((value) => typeof value === "number"))];
  const expander = new FunctionExpander(tracer.circuit, settings.form, control);
  const nodes: number[] = [];
  const shown = new Map<Cell["value"], Omit<Region, "box">>([
    ["unknown", { status: "unknown" }],
    ["ill-defined", { status: "ill-defined", basis: "proof" }],
    ["ill-defined midpoint", { status: "ill-defined", basis: "midpoint" }],
  ]);
  for (const index of used) {
    const piece = traces.pieces[index];
    const [node] = piece.nodes;
    const extras = await extrasOf(piece, models, (printed) => expander.of(printed));
    if (term.type === "bool") shown.set(index, { status: node === ONE ? "true" : "false", basis, extras });
    else {
      const known = nodes.findIndex((other) => tracer.same(node, other));
      shown.set(index, { status: "function", basis, function: known >= 0 ? known : nodes.push(node) - 1, extras });
    }
  }
  const regions = merged.map(({ box, value }) => ({ box, ...(shown.get(value) as Omit<Region, "box">) }));
  const functions = await expander.of(nodes);
  return { kind: "regions", regions, functions, coverage, space: domain.space, limit: limit ?? expander.limit };
}

export const findRegions = (question: Question): Promise<Finding> => onPlane(question, regionsIn);
