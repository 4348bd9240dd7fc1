/** Evaluates terms on one model, at any points of the parameter space, into one circuit that all points share. */

import type { Control } from "../../base/control.js";
import { fail, type Position } from "../../base/errors.js";
import { Circuit } from "../../circuit/circuit.js";
import { type Constraint, DegeneratePoint, Identities, Judge, type Pin } from "../../engine/judge.js";
import { UNKNOWN, Workspace } from "../../engine/system.js";
import type { Term, TermOf } from "../../language/term.js";
import type { AdmissiblePoint } from "../../model/instantiate.js";
import type { ReducedModel } from "../../model/model.js";
import type { Point } from "../../regions/box.js";
import type { DiscreteModel } from "../plan/discrete-model.js";
import { compares, hasIrrationalConstant, hasTimedValue, takesRootOrLogarithm } from "../property-shape.js";
import type { Printout } from "../result.js";
import type { EvaluationSettings } from "../settings.js";
import { Evaluation, type QueryCache } from "./evaluation.js";
import type { Stage } from "./plan-nodes.js";

/** The outcome of one evaluation. It holds at every point that meets the assumptions and the constraints. */
export interface Trace {
  /** The distinct values in the initial states, or in those of an outermost range filter. A verdict has one. */
  readonly nodes: readonly number[];
  readonly constraints: readonly Constraint[];
  readonly printouts: readonly Printout<number>[];
  readonly stages: readonly Stage[];
  readonly judge: Judge;
}

interface TracerOptions {
  readonly settings: EvaluationSettings;
  readonly control: Control;
  /** In place of the initial states. */
  readonly states?: Int32Array;
  /** The query whose scheduler goes into the traces. */
  readonly schedulerFor?: Term;
}

async function verdictsByBounds(evaluation: Evaluation, term: Term, states: Int32Array): Promise<Int32Array> {
  return (await import("../enclosure/attempts.js")).verdictsOf(evaluation, term, states);
}

const refuseInexact = ({ position }: Term): never =>
  fail("unsupported", "a value here is irrational, and this needs it exactly", position);

export class Tracer {
  readonly circuit = new Circuit();
  readonly model: ReducedModel;
  readonly states: Int32Array;
  readonly control: Control;
  /** The terms whose circuits proved too large, and are not tried again. */
  readonly oversized = new Set<Term>();
  private readonly identities?: Identities;
  readonly workspace: Workspace;
  private readonly cache: QueryCache = new Map();

  constructor(
    private readonly discrete: DiscreteModel,
    private readonly options: TracerOptions,
  ) {
    this.model = discrete.model;
    this.states = options.states ?? this.model.initial;
    this.control = options.control;
    if (this.model.parameters.length > 0) this.identities = new Identities(this.circuit);
    this.workspace = new Workspace(this.circuit, this.model.weights, this.judgeAt([]), options.settings, this.control);
  }

  /** Runs work that may add so many nodes to the circuit. Past that, or past another limit of its own, it gives nothing. */
  async within<T>(nodes: number, work: () => Promise<T>): Promise<T | undefined> {
    const { circuit } = this;
    const before = circuit.limit;
    circuit.limit = Math.min(before, circuit.size + nodes);
    try {
      return await this.control.attempt(work);
    } finally {
      circuit.limit = before;
    }
  }

  /** Whether no fraction gives the term at a point, so that all that is said of it rests on bounds. */
  needsBounds(term: Term): boolean {
    if (this.model.parameters.length > 0 && takesRootOrLogarithm(term)) return true;
    return hasTimedValue(term) || hasIrrationalConstant(term) || !this.discrete.isRationalFor(term);
  }

  /** Whether one function of the parameters gives the term everywhere. */
  isUniform(term: Term): boolean {
    return this.model.type !== "mdp" && !compares(term) && !this.needsBounds(term);
  }

  /** Whether two nodes are the same function of the parameters. */
  same(a: number, b: number): boolean {
    return this.identities?.same(a, b) ?? a === b;
  }

  judgeAt(point: Point, pin?: Pin): Judge {
    return new Judge(this.circuit, this.control, point, this.identities, pin);
  }

  /** Without a point, nothing that depends on the parameters may be compared. */
  evaluationAt(point?: AdmissiblePoint, pin?: Pin): Evaluation {
    const { discrete, control, cache } = this;
    const { settings, schedulerFor } = this.options;
    const workspace = this.workspace.withJudge(this.judgeAt(point ?? [], pin));
    return new Evaluation({ discrete, settings, control }, workspace, { cache, verdictsByBounds, schedulerFor });
  }

  /** For a filter whose states no comparison goes into. */
  async statesOf(filter: TermOf<"filter">): Promise<Int32Array> {
    return (await this.evaluationAt().chosenBy(filter)) ?? refuseInexact(filter);
  }

  /** For a term that is uniform, or a model without parameters. */
  async trace(term: Term, states = this.states): Promise<Trace> {
    return (await this.traceIfExact(term, states)) ?? refuseInexact(term);
  }

  /** Nothing if a value in it is irrational or has a time bound. */
  traceIfExact(term: Term, states = this.states): Promise<Trace | undefined> {
    return this.traced(this.evaluationAt(), term, states);
  }

  /** Nothing if the point is degenerate: something is zero there that the term divides by, or that decides if it is infinite. */
  async traceAt(point: AdmissiblePoint, term: Term, pin?: Pin): Promise<Trace | undefined> {
    try {
      return (await this.traced(this.evaluationAt(point, pin), term)) ?? refuseInexact(term);
    } catch (error) {
      if (error instanceof DegeneratePoint) return undefined;
      throw error;
    }
  }

  private async traced(evaluation: Evaluation, term: Term, states = this.states): Promise<Trace | undefined> {
    const { printouts, stages } = evaluation;
    const { judge } = evaluation.workspace;
    const nodes = [...new Set(await evaluation.outermost(term, states))];
    const isExact =
      !nodes.includes(UNKNOWN) && printouts.every(({ rows }) => rows.every(({ value }) => value !== UNKNOWN));
    return isExact ? { nodes, constraints: judge.constraints, printouts, stages, judge } : undefined;
  }

  /** The one function that several states agree on. */
  onlyNode(nodes: readonly number[], position: Position): number {
    if (nodes.every((node) => this.same(node, nodes[0]))) return nodes[0];
    const advice = 'pick one value with a filter, such as filter(max, …, "init")';
    const reason = `these states have different functions, and a range of functions is not supported; ${advice}`;
    return fail("unsupported", reason, position);
  }
}
