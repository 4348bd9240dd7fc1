/** Evaluates a property to bounds, in the order of the states asked. A verdict may stay undecided, and so may what uses it. */

import { isLimit, ParamarkError } from "../../base/errors.js";
import { sequence } from "../../base/int-list.js";
import { inStretches } from "../../base/steps.js";
import { ONE, ZERO } from "../../circuit/circuit.js";
import { type Bounds, filled, type Goal } from "../../engine/enclosure/bounds.js";
import { COMPARISONS } from "../../language/evaluate.js";
import { placed } from "../../language/parse/parse-expression.js";
import type { Operator } from "../../language/syntax.js";
import { isPlain, operandsOf, type Term, type TermOf } from "../../language/term.js";
import { BitVector } from "../../model/bit-vector.js";
import { STATES_PER_STEP } from "../../model/build/packed-space.js";
import { NoExactValue } from "../../polynomial/irrational.js";
import { Rational } from "../../rational/rational.js";
import type { Evaluation } from "../evaluation/evaluation.js";
import { chosenStates, isRange, printoutOf, prints, refuseInnerRange } from "../evaluation/filters.js";
import { isQualitative, quantified, quantityValues, type QueryContext } from "../evaluation/queries.js";
import { readsTimedValue } from "../property-shape.js";
import type { Printout } from "../result.js";
import { complementOf } from "../threshold.js";
import { BeyondDoubles, type Numbers, type Range, rangeOfScalar } from "./numbers.js";
import { applyToRanges, compared, hullOf } from "./operators.js";
import { quantityBounds } from "./quantities.js";

/** Thrown where nothing can be made of an undecided verdict. */
export class Undecided extends Error {}

export const rangeAt = ({ low, high }: Bounds, i: number): Range => [low[i], high[i]];

function boundsOf(length: number, rangeOf: (i: number) => Range): Bounds {
  const bounds = filled(length, 0);
  for (let i = 0; i < length; i++) [bounds.low[i], bounds.high[i]] = rangeOf(i);
  return bounds;
}

const rangesOf = (bounds: Bounds): Range[] => Array.from(bounds.low, (_, i) => rangeAt(bounds, i));
const pointOf = (value: number | boolean): Range => [Number(value), Number(value)];

export class Encloser {
  readonly printouts: Printout<Range>[] = [];
  /** The sum over its comparisons of the widest bounds that went into each. It only steers. */
  gap = 0;
  private hasOpenVerdict = false;

  /** With `turnsExact`, what bounds cannot do is tried in exact arithmetic. */
  constructor(
    private readonly exact: Evaluation,
    private readonly numbers: Numbers,
    private readonly goal: Goal,
    private readonly turnsExact = false,
  ) {}

  /** The states that surely satisfy a term, and those that may. They are one set if all are decided. */
  private async setsOf(term: Term): Promise<[sure: BitVector, possible: BitVector]> {
    if (isPlain(term) || term.kind === "label") return this.exact.satisfying(term).then((set) => [set, set]);
    const { low, high } = await this.values(term, sequence(this.exact.discrete.model.matrix.stateCount));
    const [sure, possible] = [low, high].map((side) => BitVector.where(side.length, (state) => side[state] === 1));
    return [sure, possible.isSubsetOf(sure) ? sure : possible];
  }

  private async plain(term: Term, states: Int32Array): Promise<Bounds> {
    const { discrete, workspace } = this.exact;
    const space = discrete.model.states;
    const read = space.reader(term);
    const bounds = filled(states.length, 0);
    const ranges: Range[] = [];
    const steps = inStretches(states.length, STATES_PER_STEP, (from, to) => {
      for (let i = from; i < to; i++) {
        const weight = read(states[i]);
        [bounds.low[i], bounds.high[i]] = ranges[weight] ??= this.numbers.rangeOfWeight(weight);
      }
    });
    await (space.drive?.(workspace.control, steps) ?? workspace.control.drive(steps));
    return bounds;
  }

  async values(term: Term, states: Int32Array): Promise<Bounds> {
    if (states.length === 0) return filled(0, 0);
    if (term.kind === "literal")
      return filled(
        states.length,
        ...(typeof term.value === "boolean" ? pointOf(term.value) : rangeOfScalar(term.value)),
      );
    if (isPlain(term)) return this.plain(term, states);
    if (term.kind === "parameter") return filled(states.length, ...this.numbers.rangeOfParameter(term.index));
    if (term.kind === "apply") return this.settled(term, states, await this.application(term, states));
    if (term.kind === "filter") return this.settled(term, states, await this.filter(term, states));
    if (term.kind === "query") return this.settled(term, states, await this.query(term, states));
    const set = await this.exact.satisfying(term);
    return boundsOf(states.length, (i) => pointOf(set.has(states[i])));
  }

  /** The same for a whole property, which may be a range filter. */
  async outermost(term: Term, states: Int32Array): Promise<Bounds> {
    try {
      return isRange(term) ? (await this.filtered(term))[1] : await this.values(term, states);
    } catch (error) {
      // What is evaluated under an undecided verdict may have faults that the property never meets.
      throw this.hasOpenVerdict && error instanceof ParamarkError && !isLimit(error) && error.code !== "unsupported"
        ? new Undecided()
        : error;
    }
  }

  private async settled(term: Term, states: Int32Array, bounds: Bounds): Promise<Bounds> {
    const found = await this.withoutTies(term, states, bounds);
    this.hasOpenVerdict ||= term.type === "bool" && found.low.some((low, i) => low !== found.high[i]);
    return found;
  }

  /** Leaves the ties of a comparison to exact arithmetic. */
  private async withoutTies(term: Term, states: Int32Array, found: Bounds): Promise<Bounds> {
    const compares =
      term.kind === "apply"
        ? term.operator in COMPARISONS
        : term.kind === "query" || (term.kind === "filter" && term.operator.startsWith("arg"));
    if (!this.turnsExact || term.type !== "bool" || !compares || readsTimedValue(term)) return found;
    const places = sequence(states.length).filter((i) => found.low[i] !== found.high[i]);
    try {
      const nodes = await this.exact.values(
        term,
        places.map((i) => states[i]),
      );
      places.forEach((i, k) => (found.low[i] = found.high[i] = Number(nodes[k] === ONE)));
    } catch (error) {
      if (!(error instanceof NoExactValue)) throw error;
    }
    return found;
  }

  /** By the exact engine, which for a threshold of 0 or 1 needs only the graph. */
  private async exactly(query: TermOf<"query">, sets: readonly BitVector[], states: Int32Array): Promise<Bounds> {
    const { discrete, workspace, settings } = this.exact;
    const { circuit, judge } = workspace;
    const operands = operandsOf(query.quantity);
    const context: QueryContext = {
      discrete,
      workspace,
      settings,
      satisfying: async (term) => sets[operands.indexOf(term)],
    };
    if (query.quantifier) {
      const set = await quantified(query, context);
      return boundsOf(states.length, (i) => pointOf(set.has(states[i])));
    }
    const all = await quantityValues(query, states, context);
    const nodes = Array.from(states, (state) => (query.negated ? circuit.sub(ONE, all[state]) : all[state]));
    if (isQualitative(query))
      return boundsOf(states.length, (i) =>
        pointOf((judge.compare(nodes[i], ZERO) + judge.compare(nodes[i], ONE) + 1) / 2),
      );
    const values = await judge.results(nodes);
    return boundsOf(states.length, (i) => rangeOfScalar(values[i]));
  }

  private async onSets(
    query: TermOf<"query">,
    sets: readonly BitVector[],
    states: Int32Array,
    goal: Goal,
  ): Promise<Bounds> {
    if (query.quantifier || isQualitative(query)) return this.exactly(query, sets, states);
    const { discrete, settings, workspace } = this.exact;
    try {
      const all = await quantityBounds(query, sets, states, goal, {
        discrete,
        settings,
        control: workspace.control,
        numbers: this.numbers,
      });
      return boundsOf(states.length, (i) => rangeAt(all, states[i]));
    } catch (error) {
      if (!(error instanceof BeyondDoubles) || !this.turnsExact || readsTimedValue(query)) throw error;
      return this.exactly(query, sets, states);
    }
  }

  /** Each quantity but a conditional one or a path formula only rises, or only falls, as all its sets grow. */
  private async quantity(query: TermOf<"query">, states: Int32Array, goal: Goal): Promise<Bounds> {
    const sets: BitVector[][] = [];
    for (const operand of operandsOf(query.quantity)) sets.push(await this.setsOf(operand));
    const isDecided = sets.every(([sure, possible]) => sure === possible);
    if (!isDecided && /^(conditional|formula)/.test(query.quantity.kind))
      return filled(states.length, 0, "reward" in query.quantity ? Infinity : 1);
    const first = await this.onSets(
      query,
      sets.map(([sure]) => sure),
      states,
      goal,
    );
    if (isDecided) return first;
    const second = await this.onSets(
      query,
      sets.map(([, possible]) => possible),
      states,
      goal,
    );
    return boundsOf(states.length, (i) => hullOf(rangeAt(first, i), rangeAt(second, i)));
  }

  private compare(a: Bounds, operator: Operator, b: Bounds): Bounds {
    const widest = ({ low, high }: Bounds): number =>
      high.reduce((most, end, i) => Math.max(most, end - low[i] || 0), 0);
    this.gap += widest(a) + widest(b);
    return boundsOf(a.low.length, (i) => compared(rangeAt(a, i), operator, rangeAt(b, i)));
  }

  private async query(asked: TermOf<"query">, states: Int32Array): Promise<Bounds> {
    const { goal } = this;
    if (!asked.threshold) return this.quantity(asked, states, goal);
    // The setting for nature would keep its direction.
    const query = (this.exact.settings.uncertainty ? undefined : complementOf(asked)) ?? asked;
    const { relation, value } = query.threshold ?? asked.threshold;
    const bounds = await this.values(value, states);
    // A value far below its threshold needs no digits of its own.
    const least = bounds.low.reduce((all, bound) => Math.min(all, bound), Infinity);
    const absolute = least > 0 && least < Infinity ? goal.relative * least : 0;
    return this.compare(await this.quantity(query, states, { ...goal, absolute }), relation, bounds);
  }

  /** &, |, => and ? evaluate an operand only in the states that may get to it. */
  private async lazily({ operator, operands }: TermOf<"apply">, states: Int32Array): Promise<Bounds> {
    const result = filled(states.length, Infinity, -Infinity);
    const evaluateAt = (term: Term, places: Int32Array): Promise<Bounds> =>
      this.values(
        term,
        places.map((place) => states[place]),
      );
    const admit = (places: Int32Array, { low, high }: Bounds): void =>
      places.forEach(
        (place, k) => ([result.low[place], result.high[place]] = hullOf(rangeAt(result, place), [low[k], high[k]])),
      );
    let open = sequence(states.length);
    for (let i = 0; i + 1 < operands.length; i++) {
      const { low, high } = await evaluateAt(operands[i], open);
      const [mayHold, mayFail] = [open.filter((_, k) => high[k] === 1), open.filter((_, k) => low[k] === 0)];
      const ending = operator === "|" || operator === "?" ? mayHold : mayFail;
      open = ending === mayHold ? mayFail : mayHold;
      admit(
        ending,
        operator === "?" ? await evaluateAt(operands[++i], ending) : filled(ending.length, Number(operator !== "&")),
      );
    }
    admit(open, await evaluateAt(operands[operands.length - 1], open));
    return result;
  }

  private async application(term: TermOf<"apply">, states: Int32Array): Promise<Bounds> {
    const { operator, operands, position, type } = term;
    if (["&", "|", "=>", "?"].includes(operator)) return this.lazily(term, states);
    const columns: Bounds[] = [];
    for (const operand of operands) columns.push(await this.values(operand, states));
    if (operator in COMPARISONS) return this.compare(columns[0], operator, columns[1]);
    return placed(position, () =>
      boundsOf(states.length, (i) =>
        applyToRanges(
          operator,
          columns.map((column) => rangeAt(column, i)),
          type,
        ),
      ),
    );
  }

  private async filtered(term: TermOf<"filter">): Promise<[states: Int32Array, values: Bounds]> {
    const { model } = this.exact.discrete;
    const [sure, possible] = await this.setsOf(term.states);
    if (sure !== possible) throw new Undecided();
    const chosen = chosenStates(model, term, sure);
    const values = await this.values(term.value, chosen);
    const isZeroAt = (place: number): boolean => values.low[place] === 0 && values.high[place] === 0;
    if (prints(term, chosen))
      this.printouts.push(printoutOf(model, term, chosen, (place) => rangeAt(values, place), isZeroAt));
    return [chosen, values];
  }

  private async filter(term: TermOf<"filter">, states: Int32Array): Promise<Bounds> {
    const { operator, position } = term;
    const [chosen, values] = await this.filtered(term);
    const ranges = rangesOf(values);
    const joined = (by: Operator): Range => placed(position, () => applyToRanges(by, ranges, "double"));
    const everywhere = (range: Range): Bounds => filled(states.length, ...range);
    const placeOf = (): Map<number, number> => new Map(Array.from(chosen, (state, place) => [state, place]));
    switch (operator) {
      case "min":
      case "forall":
        return everywhere(joined("min"));
      case "max":
      case "exists":
        return everywhere(joined("max"));
      case "count":
      case "sum":
        return everywhere(joined("+"));
      case "avg":
        return everywhere(applyToRanges("*", [joined("+"), rangeOfScalar(Rational.of(1, ranges.length))], "double"));
      case "argmin":
      case "argmax": {
        const [best, places] = [joined(operator === "argmin" ? "min" : "max"), placeOf()];
        const verdicts = ranges.map((range) => compared(range, "=", best));
        const isAlone = verdicts.filter(([, high]) => high === 1).length === 1;
        return boundsOf(states.length, (i) => {
          const [low, high] = verdicts[places.get(states[i]) ?? -1] ?? [0, 0];
          return [isAlone ? high : low, high];
        });
      }
      case "print":
      case "printall": {
        const places = placeOf();
        if (!states.every((state) => places.has(state))) return this.values(term.value, states);
        return boundsOf(states.length, (i) => ranges[places.get(states[i]) as number]);
      }
      default:
        return operator === "range" || chosen.length > 1 ? refuseInnerRange(term) : everywhere(ranges[0]);
    }
  }
}
