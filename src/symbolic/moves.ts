/**
 * The transitions of a program as moves. A move is a matrix over the variables that it writes, and gives each state one
 * choice at most: the commands of a module share a move as far as their guards are disjoint.
 */

import { Control } from "../base/control.js";
import { fail, isLimit } from "../base/errors.js";
import { SequenceTable } from "../base/tuple-table.js";
import type { Command, Program } from "../language/program.js";
import { partsOf, type Term, USES_PARAMETER } from "../language/term.js";
import { clashOf } from "../model/build/expander.js";
import { RowValidator } from "../model/validation.js";
import { Interval, ZERO_WEIGHT } from "../model/weights.js";
import type { Rational } from "../rational/rational.js";
import type { LeafOperation, VariableSet } from "./diagrams/diagrams.js";
import { type Encoding, FAULT } from "./encoding.js";
import { FALSE, TRUE } from "./diagrams/store.js";

const MAX_MOVES = 20_000;

export interface Move {
  readonly action: string;
  readonly matrix: number;
  /** Where the matrix is not zero, and the states that have a row. */
  readonly relation: number;
  readonly enabled: number;
  readonly variables: ReadonlySet<number>;
  readonly written: VariableSet;
}

/** Commands with disjoint guards. */
interface Layer {
  readonly commands: number[];
  guard: number;
}

interface Doubt {
  readonly term: Term;
  readonly states: number;
}

interface Translated {
  readonly guard: number;
  readonly matrix: number;
  readonly variables: Set<number>;
  /** A value for each way in which the command's weights, and what they divide by, come out. */
  readonly cases: number;
  readonly faults: number;
  /** The terms of its branches that compare an undefined value, with the states in which they do. */
  readonly doubts: Doubt[];
}

/** What a parametric term divides by. */
export function divisorsIn(terms: readonly Term[]): Term[] {
  return partsOf(terms, "apply").flatMap(({ operator, operands }) =>
    (operator === "inverse" || operator === "pow") && operands[0].uses & USES_PARAMETER ? operands[0] : [],
  );
}

/** Numbers the combinations of some diagrams' values, from 1. */
export class Tuples {
  private readonly table = new SequenceTable();
  private readonly append: LeafOperation;

  constructor(private readonly encoding: Encoding) {
    this.table.intern(new Int32Array(0), 0);
    this.append = encoding.diagrams.operation(
      (tuple, value) => this.table.intern(Int32Array.of(...this.get(tuple), value), this.get(tuple).length + 1) + 1,
    );
  }

  of(parts: readonly number[]): number {
    return parts.reduce((tuples, part) => this.encoding.diagrams.apply(this.append, tuples, part), TRUE);
  }

  get(tuple: number): Int32Array {
    return this.table.get(tuple - 1);
  }
}

export class MoveBuilder {
  readonly moves: Move[] = [];
  /** The states in which firing the commands is an error. */
  faults = FALSE;
  /** Where a term compares an undefined value, which earns a warning if such a state is reached. */
  readonly doubts: Doubt[] = [];
  /** For each command, its `cases` in the states where it fires. */
  readonly cases: number[];
  readonly times: LeafOperation;
  readonly plus: LeafOperation;
  private readonly commands: Translated[];
  private readonly tuples: Tuples;
  /** Its conditions and warnings are dropped, because it also sees states that cannot be reached. */
  private readonly validator: RowValidator;

  constructor(
    private readonly program: Program,
    private readonly encoding: Encoding,
    normalize: boolean,
  ) {
    const { diagrams, weights } = encoding;
    this.times = diagrams.operation((a, b) => weights.mul(a, b), "absorbs");
    this.plus = diagrams.operation((a, b) => weights.add(a, b), "identity");
    this.tuples = new Tuples(encoding);
    this.validator = new RowValidator({ ...program, normalize, control: new Control() });
    this.commands = program.commands.map((command) => this.translate(command));
    const fires = this.commands.map(() => FALSE);
    for (const { action, parts } of program.synchronisations) {
      const firing = parts.reduce(
        (all, part) =>
          diagrams.and(
            all,
            part.reduce((any, c) => diagrams.or(any, this.commands[c].guard), FALSE),
          ),
        TRUE,
      );
      if (firing === FALSE) continue;
      for (const c of parts.flat()) fires[c] = diagrams.or(fires[c], diagrams.and(firing, this.commands[c].guard));
      const mayClash = parts.length > 1 && clashOf(program, parts) !== undefined;
      this.combine(
        action,
        parts.map((part) => this.layersOf(part, mayClash)),
        [],
        TRUE,
      );
    }
    if (program.hasIntervals && program.type === "dtmc") this.faults = diagrams.or(this.faults, this.twiceUncertain());
    this.cases = this.commands.map(({ cases, faults, doubts }, c) => {
      for (const { term, states } of doubts)
        this.doubts.push({ term, states: diagrams.pin(diagrams.and(fires[c], states)) });
      this.faults = diagrams.or(this.faults, diagrams.and(fires[c], faults));
      return diagrams.ite(fires[c], cases, FALSE);
    });
  }

  /** The states in which two moves have intervals. The `Expander` refuses them in a DTMC. */
  private twiceUncertain(): number {
    const { encoding } = this;
    const { diagrams, weights } = encoding;
    let [once, twice] = [FALSE, FALSE];
    for (const { matrix, variables } of this.moves) {
      const intervals = diagrams.where(matrix, (weight) => weights.get(weight) instanceof Interval);
      const states = diagrams.exists(intervals, encoding.bitsOf(variables, 1));
      twice = diagrams.or(twice, diagrams.and(once, states));
      once = diagrams.or(once, states);
    }
    return twice;
  }

  /** The checked weights for one case, or nothing if they are faulty. */
  private weightsOf({ branches }: Command, tuple: Int32Array): number[] | undefined {
    const { weights } = this.encoding;
    let at = 0;
    if (tuple.subarray(0, branches.flatMap(({ weight }) => weight).length).includes(FAULT)) return undefined;
    const hasInterval = branches.some(({ weight }) => weight.length > 1);
    if (hasInterval && !weights.areRational(tuple)) return undefined;
    const given = branches.map(({ weight }) =>
      weight.length === 1
        ? weights.get(tuple[at++])
        : Interval.of(weights.get(tuple[at++]) as Rational, weights.get(tuple[at++]) as Rational),
    );
    try {
      return this.validator.check(given).map((weight) => weights.intern(weight));
    } catch (error) {
      if (isLimit(error)) throw error;
      return undefined;
    }
  }

  private translate(command: Command): Translated {
    const { encoding } = this;
    const { diagrams, weights: table } = encoding;
    const { branches } = command;
    const condition = encoding.of(command.guard);
    const guard = diagrams.where(condition, (value) => value === 1);
    this.faults = diagrams.or(this.faults, encoding.faultsOf(condition));
    const doubtsOf = (term: Term, within: number): Doubt[] => {
      const states = diagrams.and(within, encoding.undefinedIn(term));
      return states === FALSE ? [] : [{ term, states: diagrams.pin(states) }];
    };
    this.doubts.push(...doubtsOf(command.guard, TRUE));
    const terms = branches.flatMap(({ weight }) => weight);
    const doubts = terms.flatMap((term) => doubtsOf(term, guard));
    const cases = this.tuples.of([...terms, ...divisorsIn(terms)].map((term) => encoding.of(term)));
    const known = new Map<number, number[] | undefined>();
    const weightsIn = (tuple: number): number[] | undefined => {
      if (!known.has(tuple)) known.set(tuple, this.weightsOf(command, this.tuples.get(tuple)));
      return known.get(tuple);
    };
    const variables = new Set(branches.flatMap(({ assignments }) => assignments.map(({ variable }) => variable)));
    let faults = diagrams.where(cases, (tuple) => !weightsIn(tuple));
    let matrix = FALSE;
    branches.forEach(({ assignments }, i) => {
      const weight = diagrams.ite(
        guard,
        diagrams.map(cases, (tuple) => weightsIn(tuple)?.[i] ?? ZERO_WEIGHT),
        FALSE,
      );
      const taken = diagrams.where(weight, (value) => value !== ZERO_WEIGHT);
      let relation = encoding.unchanged(
        [...variables].filter((variable) => !assignments.some((assignment) => assignment.variable === variable)),
      );
      for (const { variable, value } of assignments) {
        const { low, high } = encoding.variables[variable];
        doubts.push(...doubtsOf(value, taken));
        const numberOf = (leaf: number): number => (leaf === FAULT ? NaN : (table.get(leaf) as Rational).toNumber());
        const values = taken === FALSE ? FALSE : diagrams.restrict(encoding.of(value), taken);
        faults = diagrams.or(
          faults,
          diagrams.and(
            taken,
            diagrams.where(values, (leaf) => !(numberOf(leaf) >= low && numberOf(leaf) <= high)),
          ),
        );
        relation = diagrams.and(
          relation,
          diagrams.substitute(values, (leaf) => encoding.equals(variable, numberOf(leaf), 1)),
        );
      }
      matrix = diagrams.apply(this.plus, matrix, diagrams.ite(relation, weight, FALSE));
    });
    return { guard, matrix, variables, cases, faults, doubts };
  }

  /** With `isApart`, each command has a layer of its own, so that it writes no variable that it does not name. */
  private layersOf(part: readonly number[], isApart: boolean): Layer[] {
    const { diagrams } = this.encoding;
    const layers: Layer[] = [];
    for (const command of part) {
      const { guard } = this.commands[command];
      const layer =
        layers.find((other) => !isApart && diagrams.and(other.guard, guard) === FALSE) ??
        layers[layers.push({ commands: [], guard: FALSE }) - 1];
      layer.commands.push(command);
      layer.guard = diagrams.or(layer.guard, guard);
    }
    return layers;
  }

  private combine(action: string, parts: readonly Layer[][], chosen: readonly Layer[], guard: number): void {
    const { encoding } = this;
    const { diagrams } = encoding;
    if (guard === FALSE) return;
    if (chosen.length < parts.length) {
      for (const layer of parts[chosen.length])
        this.combine(action, parts, [...chosen, layer], diagrams.and(guard, layer.guard));
      return;
    }
    if (
      clashOf(
        this.program,
        chosen.map(({ commands }) => commands),
      )
    )
      return void (this.faults = diagrams.or(this.faults, guard));
    if (this.moves.length >= MAX_MOVES)
      fail("unsupported", `the symbolic engine takes up to ${MAX_MOVES} combinations of overlapping commands`);
    const variables = new Set<number>();
    let matrix = TRUE;
    for (const layer of chosen) {
      const commands = layer.commands.map((c) => this.commands[c]);
      const own = [...new Set(commands.flatMap((command) => [...command.variables]))].sort((a, b) => a - b);
      const framed = commands.map((command) =>
        diagrams.ite(
          encoding.unchanged(own.filter((variable) => !command.variables.has(variable))),
          command.matrix,
          FALSE,
        ),
      );
      matrix = diagrams.apply(
        this.times,
        matrix,
        framed.reduce((a, b) => diagrams.apply(this.plus, a, b)),
      );
      for (const variable of own) variables.add(variable);
    }
    const relation = diagrams.where(matrix, (weight) => weight !== ZERO_WEIGHT);
    const enabled = diagrams.exists(relation, encoding.bitsOf(variables, 1));
    for (const diagram of [matrix, relation, enabled]) diagrams.pin(diagram);
    this.moves.push({ action, matrix, relation, enabled, variables, written: encoding.bitsOf(variables) });
  }
}
