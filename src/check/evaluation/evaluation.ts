/** Evaluates a property at one point of the parameter space. Values are circuit nodes, in the order of the states asked. */

import { sequence } from "../../base/int-list.js";
import { inStretches } from "../../base/steps.js";
import type { Workspace } from "../../engine/system.js";
import { placed } from "../../language/parse/parse-expression.js";
import { isPlain, type Term, type TermOf } from "../../language/term.js";
import { BitVector } from "../../model/bit-vector.js";
import { STATES_PER_STEP } from "../../model/build/packed-space.js";
import { ONE, ZERO } from "../../circuit/circuit.js";
import { applyToNodes, extremeOf, nodeOfTruth } from "./arithmetic.js";
import type { DiscreteModel } from "./discrete-model.js";
import { chosenStates, printoutOf, prints, refuseInnerRange } from "./filters.js";
import { readsTimedValue } from "../property-shape.js";
import type { EvaluationSettings } from "../settings.js";
import { quantified, quantityValues, type QueryContext, type Stage } from "./queries.js";
import type { Printout } from "../result.js";

/** The values of queries that no comparison went into, which hold at every point. */
export type QueryCache = Map<Term, { states: Int32Array; values: Int32Array }>;

const sameStates = (a: Int32Array, b: Int32Array): boolean =>
  a === b || (a.length === b.length && a.every((state, i) => state === b[i]));

export class Evaluation implements QueryContext {
  readonly printouts: Printout<number>[] = [];
  /** The scheduler of `schedulerFor`. */
  readonly stages: Stage[] = [];

  constructor(
    readonly discrete: DiscreteModel,
    readonly workspace: Workspace,
    readonly settings: EvaluationSettings,
    private readonly shared: QueryCache,
    /** For comparisons of values that have only bounds. */
    private readonly verdicts: (evaluation: Evaluation, term: Term, states: Int32Array) => Promise<Int32Array>,
    private readonly schedulerFor?: Term,
  ) {}

  async satisfying(term: Term): Promise<BitVector> {
    const { model } = this.discrete;
    const { matrix } = model;
    if (isPlain(term)) {
      await model.states.prepareSet?.(term, this.workspace.control);
      return model.states.satisfying(term);
    }
    if (term.kind === "label")
      return model.labels.get(term.name) ?? BitVector.of(matrix.stateCount, term.name === "init" ? model.initial : []);
    const values = await this.values(term, sequence(matrix.stateCount));
    return BitVector.where(values.length, (state) => values[state] === ONE);
  }

  async values(term: Term, states: Int32Array): Promise<Int32Array> {
    const { workspace } = this;
    if (states.length === 0) return states;
    if (term.kind === "literal" && typeof term.value !== "boolean")
      return new Int32Array(states.length).fill(workspace.circuit.constant(term.value));
    if (isPlain(term)) {
      const space = this.discrete.model.states;
      const read = space.reader(term);
      const nodes = new Int32Array(states.length);
      const steps = inStretches(states.length, STATES_PER_STEP, (from, to) => {
        for (let i = from; i < to; i++) nodes[i] = workspace.leaf(read(states[i]));
      });
      await (space.drive?.(workspace.control, steps) ?? workspace.control.drive(steps));
      return nodes;
    }
    if (term.kind === "parameter") return new Int32Array(states.length).fill(workspace.circuit.parameter(term.index));
    if (term.type === "bool" && readsTimedValue(term)) return this.verdicts(this, term, states);
    if (term.kind === "apply") return this.application(term, states);
    if (term.kind === "filter") return this.filter(term, states);
    if (term.kind === "query" && !term.quantifier) return this.query(term, states);
    const set = term.kind === "query" ? await quantified(term, this) : await this.satisfying(term);
    return states.map((state) => nodeOfTruth(set.has(state)));
  }

  /** The value of a query, before any threshold. */
  async quantity(term: TermOf<"query">, states: Int32Array): Promise<Int32Array> {
    const { circuit, judge } = this.workspace;
    const wantsScheduler = term === this.schedulerFor && this.stages.length === 0;
    const known = wantsScheduler ? undefined : this.shared.get(term);
    if (known && sameStates(known.states, states)) return known.values;
    const [reliances, printed] = [judge.reliances, this.printouts.length];
    const all = await quantityValues(term, states, this, wantsScheduler ? this.stages : undefined);
    const values = states.map((state) => (term.negated ? circuit.sub(ONE, all[state]) : all[state]));
    if (judge.reliances === reliances && this.printouts.length === printed) this.shared.set(term, { states, values });
    return values;
  }

  private async query(term: TermOf<"query">, states: Int32Array): Promise<Int32Array> {
    const values = await this.quantity(term, states);
    if (!term.threshold) return values;
    const { relation, value } = term.threshold;
    const bounds = await this.values(value, states);
    return values.map((node, i) => nodeOfTruth(this.workspace.judge.decide(node, relation, bounds[i])));
  }

  /** &, |, => and ? evaluate an operand only in the states that get to it. */
  private async lazily({ operator, operands }: TermOf<"apply">, states: Int32Array): Promise<Int32Array> {
    const result = new Int32Array(states.length);
    const evaluateAt = (term: Term, places: Int32Array): Promise<Int32Array> =>
      this.values(
        term,
        places.map((place) => states[place]),
      );
    const assign = async (term: Term, places: Int32Array): Promise<void> =>
      (await evaluateAt(term, places)).forEach((node, i) => (result[places[i]] = node));
    let open = sequence(states.length);
    for (let i = 0; i + 1 < operands.length; i++) {
      const values = await evaluateAt(operands[i], open);
      const decisive = nodeOfTruth(operator === "|" || operator === "?");
      const decided = open.filter((_, k) => values[k] === decisive);
      open = open.filter((_, k) => values[k] !== decisive);
      if (operator === "?") await assign(operands[++i], decided);
      else for (const place of decided) result[place] = nodeOfTruth(operator !== "&");
    }
    await assign(operands[operands.length - 1], open);
    return result;
  }

  private async application(term: TermOf<"apply">, states: Int32Array): Promise<Int32Array> {
    if (["&", "|", "=>", "?"].includes(term.operator)) return this.lazily(term, states);
    const columns: Int32Array[] = [];
    for (const operand of term.operands) columns.push(await this.values(operand, states));
    return placed(term.position, () =>
      states.map((_, i) =>
        applyToNodes(
          term.operator,
          columns.map((column) => column[i]),
          term.type,
          this.workspace,
        ),
      ),
    );
  }

  /** The states of a filter. */
  async chosenBy(term: TermOf<"filter">): Promise<Int32Array> {
    return chosenStates(this.discrete.model, term, await this.satisfying(term.states));
  }

  /** The same, and its operand's values there. */
  async filtered(term: TermOf<"filter">): Promise<[states: Int32Array, values: Int32Array]> {
    const chosen = await this.chosenBy(term);
    const values = await this.values(term.value, chosen);
    const isZeroAt = (place: number): boolean => this.workspace.judge.same(values[place], ZERO);
    if (prints(term, chosen))
      this.printouts.push(printoutOf(this.discrete.model, term, chosen, (place) => values[place], isZeroAt));
    return [chosen, values];
  }

  private async filter(term: TermOf<"filter">, states: Int32Array): Promise<Int32Array> {
    const { workspace } = this;
    const { circuit, judge } = workspace;
    const { operator, position } = term;
    const [chosen, values] = await this.filtered(term);
    const everywhere = (node: number): Int32Array => new Int32Array(states.length).fill(node);
    const sum = (): number => placed(position, () => applyToNodes("+", Array.from(values), "double", workspace));
    switch (operator) {
      case "min":
      case "max":
        return everywhere(extremeOf(values, operator, judge));
      case "count":
      case "sum":
        return everywhere(sum());
      case "avg":
        return everywhere(
          applyToNodes("*", [sum(), circuit.inverse(circuit.integer(values.length))], "double", workspace),
        );
      case "forall":
        return everywhere(nodeOfTruth(!values.includes(ZERO)));
      case "exists":
        return everywhere(nodeOfTruth(values.includes(ONE)));
      case "argmin":
      case "argmax": {
        const best = extremeOf(values, operator === "argmin" ? "min" : "max", judge);
        const winners = new Set(chosen.filter((_, i) => judge.decide(values[i], "=", best)));
        return states.map((state) => nodeOfTruth(winners.has(state)));
      }
      case "print":
      case "printall": {
        const places = states.map((state) => (states.length > 64 ? -1 : chosen.indexOf(state)));
        return places.includes(-1) ? this.values(term.value, states) : places.map((place) => values[place]);
      }
      case "values":
        return chosen.length === 1 ? everywhere(values[0]) : refuseInnerRange(term);
      case "range":
        return refuseInnerRange(term);
      default:
        return everywhere(values[0]);
    }
  }
}
