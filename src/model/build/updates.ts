/** Compiles each command to a function that appends its branches to the successors. */

import { ParamarkError, type Position } from "../../base/errors.js";
import { IntList } from "../../base/int-list.js";
import { type Environment, evaluate, isHuge } from "../../language/evaluate.js";
import { integerOf } from "../../language/guard-index.js";
import type { Assignment } from "../../language/branch.js";
import type { Command } from "../../language/program.js";
import type { Term } from "../../language/term.js";
import type { Scalar } from "../../polynomial/rational-function.js";
import { Rational } from "../../rational/rational.js";
import type { Compiler } from "./compiler.js";
import type { Successors } from "./successors.js";
import type { Conditions, RowValidator } from "../validation.js";
import { Interval, type Weight, type WeightTable } from "../weights.js";

/** The value of a probability, rate or reward, or of one of the two `ends` of an interval. What it divides by becomes a condition. */
export function scalarAt(
  term: Rational | Term,
  state: readonly number[],
  conditions: Conditions,
  { onUndefined, control }: Environment = {},
  ends = 1,
): Scalar {
  if (term instanceof Rational) return term;
  return evaluate(term, {
    state,
    onUndefined,
    control,
    mayBeIrrational: ends === 1,
    onDivisor: (value, { position }) => conditions.add({ value, sign: "!=", role: "divisor", position }),
  }) as Scalar;
}

/** The checked values in a state of some weights, each of which has one end or two. */
export function checkedWeights(
  weights: readonly (readonly (Rational | Term)[])[],
  position: Position,
  state: readonly number[],
  validator: RowValidator,
  environment?: Environment,
): readonly Weight[] {
  const values = weights.map((ends) => {
    const [low, high] = ends.map((end) => scalarAt(end, state, validator.conditions, environment, ends.length));
    return high ? Interval.of(low as Rational, high as Rational) : low;
  });
  const check = (): readonly Weight[] => validator.check(values, position);
  const control = environment?.control;
  return control && isHuge("+", values.filter((value) => !(value instanceof Interval)) as Scalar[])
    ? control.watched(check)
    : check();
}

/** The checked weights of a command's branches in a state. */
export function branchWeights(
  { branches, position }: Command,
  state: readonly number[],
  validator: RowValidator,
  environment?: Environment,
): readonly Weight[] {
  const weights = branches.map(({ weight }) => weight);
  return checkedWeights(weights, position, state, validator, environment);
}

export function outOfRange(compiler: Compiler, { variable, position }: Assignment, value: number): never {
  const { name, low, high } = compiler.layout.variables[variable];
  const reason = `the update sets ${name} to ${value}, outside its range [${low}..${high}]`;
  throw compiler.inState(new ParamarkError("model", reason, position));
}

/** Code that replaces the bits of a mask in one word of the successor. */
const write = (word: number, mask: number, bits: string): string =>
  `E[o+${word + 1}]=E[o+${word + 1}]&${~mask}|${bits};`;

export function compileUpdates(
  commands: readonly Command[],
  compiler: Compiler,
  successors: Successors,
  validator: RowValidator,
  table: WeightTable,
): (() => void)[] {
  const { slots, variables } = compiler.layout;
  const pool = new IntList();
  const checked: Assignment[] = [];

  const assign = (assignment: Assignment): string => {
    const { type, low, high } = variables[assignment.variable];
    const { word, shift, mask } = slots[assignment.variable];
    const text = compiler.compile(assignment.value);
    if (type === "bool") return write(word, mask << shift, `(${text}?${1 << shift}:0)`);
    const check = `if(t<${low}||t>${high})R.refuse(${checked.push(assignment) - 1},t);`;
    return `t=${text};${check}${write(word, mask << shift, `t-(${low})<<${shift}`)}`;
  };

  /** The constants that go into one word are written together. */
  const assignAll = (assignments: readonly Assignment[]): string => {
    const constants = new Map<number, { mask: number; bits: number }>();
    let code = "";
    for (const assignment of assignments) {
      const { low, high } = variables[assignment.variable];
      const value = integerOf(assignment.value);
      if (value === undefined || value < low || value > high) {
        code += assign(assignment);
        continue;
      }
      const { word, shift, mask } = slots[assignment.variable];
      let known = constants.get(word);
      if (!known) constants.set(word, (known = { mask: 0, bits: 0 }));
      known.mask |= mask << shift;
      known.bits |= (value - low) << shift;
    }
    constants.forEach(({ mask, bits }, word) => (code += write(word, mask, `${bits}`)));
    return code;
  };

  const functions = commands.map((command) => {
    const distribution = compiler.memoized(
      command.branches.flatMap(({ weight }) => weight),
      (state) => {
        const weights = branchWeights(command, state, validator, compiler.environment);
        for (const weight of weights) pool.push(table.intern(weight));
        return pool.length - weights.length;
      },
    );
    const branches = command.branches.map(
      ({ assignments }, i) => `if((t=P[d+${i}])!==0){o=B.push(t);E=B.entries;${assignAll(assignments)}}`,
    );
    return `function(){const d=${distribution}|0,P=L.data;let t,o,E;${branches.join("")}}`;
  });
  const refuse = (site: number, value: number): never => outOfRange(compiler, checked[site], value);
  return compiler.run(`const B=R.successors,L=R.pool;return [${functions}]`, { successors, pool, refuse });
}
