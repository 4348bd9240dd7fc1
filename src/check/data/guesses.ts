/** A quantity at many points, in doubles and without a proof. An evaluation serves again wherever its comparisons come out alike. */

import { isLimit } from "../../base/errors.js";
import { Circuit, isInfinite } from "../../circuit/circuit.js";
import { Slope } from "../../circuit/gradient.js";
import { tapeOf } from "../../circuit/tape.js";
import { scalarNode } from "../../circuit/to-circuit.js";
import type { Term } from "../../language/term.js";
import type { Sign } from "../../model/validation.js";
import type { Point } from "../../regions/box.js";
import { hasSign } from "../../regions/provers/prover.js";
import type { Tracer } from "../evaluation/tracer.js";
import { PointValues } from "../point-values.js";
import { plainTracerFor, type Question } from "../question.js";
import { decimalNear } from "./knowledge.js";

/** An evaluation may take this many nodes and steps. After one that takes more, or after so many, points are solved one by one. */
const MOST_NODES = 500_000;
const MOST_STEPS = 5e8;
const MOST_TRACES = 128;
const WIDTH = 1e-6;
/** Points are rounded by this share of their distance from 0 and from 1. */
const ROUNDING = 1e-12;

/** Some nodes that must have given signs, and then perhaps a value. */
class Guarded {
  private readonly slope: Slope;
  private readonly signs: readonly Sign[];
  private readonly isInfinite: boolean;
  private roots: ArrayLike<number> = [];

  constructor(
    circuit: Circuit,
    guards: readonly { node: number; sign: Sign }[],
    values: readonly number[],
    tracer: Tracer,
  ) {
    this.slope = new Slope(tapeOf(circuit, [...guards.map(({ node }) => node), ...values]), tracer.control);
    this.signs = guards.map(({ sign }) => sign);
    this.isInfinite = values.some(isInfinite);
  }

  holdsAt(point: readonly number[]): boolean {
    const roots = (this.roots = this.slope.rootsAt(point));
    return this.signs.every((sign, root) => hasSign(Math.sign(roots[root]), sign));
  }

  /** NaN if it is finite, but too large for doubles. */
  get value(): number {
    const value = this.roots[this.signs.length];
    return this.isInfinite || Number.isFinite(value) ? value : NaN;
  }
}

export class Guesses {
  private readonly tracer: Tracer;
  private readonly values: PointValues;
  private readonly assumptions: Guarded;
  private readonly traces: Guarded[] = [];
  private mayTrace: boolean;
  private hasValue = false;

  /** The term must have one value. That of a Boolean one is 0 or 1. */
  constructor(
    private readonly question: Question,
    private readonly term: Term,
  ) {
    const [tracer, circuit] = [(this.tracer = plainTracerFor(question)), new Circuit()];
    this.values = new PointValues(tracer, term, question);
    const guards = question.domain.conditions.map(({ value, sign }) => ({ node: scalarNode(circuit, value), sign }));
    this.assumptions = new Guarded(circuit, guards, [], tracer);
    this.mayTrace = !this.values.isByBounds;
  }

  private async traced(point: Point): Promise<number | undefined> {
    const { tracer, term, traces, question } = this;
    if (!this.mayTrace || !question.domain.isAdmissible(point)) return undefined;
    const trace = await tracer.control.attempt(
      () => tracer.within(MOST_NODES, () => tracer.traceAt(point, term)),
      MOST_STEPS,
    );
    this.mayTrace = trace !== undefined && traces.length < MOST_TRACES;
    if (!trace) return undefined;
    traces.unshift(new Guarded(tracer.circuit, trace.constraints, trace.nodes, tracer));
    traces[0].holdsAt(point.map((x) => x.toNumber()));
    return traces[0].value;
  }

  /** NaN where the model is ill-defined, or the term has no value, or bounds leave a verdict open. */
  async at(point: readonly number[]): Promise<number> {
    const { traces, question } = this;
    if (!point.every(Number.isFinite)) return NaN;
    const place = this.assumptions.holdsAt(point) ? traces.findIndex((trace) => trace.holdsAt(point)) : -1;
    if (place > 0) [traces[place - 1], traces[place]] = [traces[place], traces[place - 1]];
    if (place >= 0) return traces[Math.max(0, place - 1)].value;
    if (question.control.isDue()) await question.control.pause();
    const exact = point.map((x) => decimalNear(x, ROUNDING * Math.min(1, Math.abs(1 - x))));
    if (question.domain.standingOf(exact) === "ill-defined") return NaN;
    try {
      const value = await this.traced(exact);
      if (value !== undefined) return value;
      const bounds = await this.values.boundsAt(exact, WIDTH);
      if (!bounds || (this.term.type === "bool" && !bounds.isPoint)) return NaN;
      return (bounds.isPoint ? bounds.low : bounds.middle).toNumber();
    } catch (error) {
      // A fault at the first point is most likely the property's.
      if (isLimit(error) || !this.hasValue) throw error;
      return NaN;
    } finally {
      this.hasValue = true;
    }
  }
}
