/** Compiles each command to a function that appends its branches to the successors. */

import { fail } from "../base/errors.js";
import { IntList } from "../base/int-list.js";
import { evaluate } from "../language/evaluate.js";
import type { Assignment, Command } from "../language/program.js";
import type { Term } from "../language/term.js";
import type { Scalar } from "../polynomial/rational-function.js";
import { Rational } from "../rational/rational.js";
import type { Compiler } from "./compiler.js";
import type { Successors } from "./successors.js";
import type { Conditions, RowValidator } from "./validation.js";
import { Interval, type Weight, type WeightTable } from "./weights.js";

/** The value of a probability, rate or reward. What it divides by becomes a condition. */
export function scalarAt(term: Term, state: readonly number[], conditions: Conditions): Scalar {
  return evaluate(term, {
    state,
    onDivisor: (value, { position }) => conditions.add({ value, sign: "!=", role: "divisor", position }),
  }) as Scalar;
}

/** The checked weights of a command's branches in a state. */
export function branchWeights(
  { branches, position }: Command,
  state: readonly number[],
  validator: RowValidator,
): readonly Weight[] {
  const weights = branches.map(({ weight }) => {
    const [low, high] = weight.map((end) => scalarAt(end, state, validator.conditions));
    return high ? Interval.of(low as Rational, high as Rational) : low;
  });
  return validator.check(weights, position);
}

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

  const outOfRange = (site: number, value: number): never => {
    const { name, low, high } = variables[checked[site].variable];
    try {
      return fail(
        "model",
        `the update sets ${name} to ${value}, outside its range [${low}..${high}]`,
        checked[site].position,
      );
    } catch (error) {
      throw compiler.inState(error);
    }
  };

  const assign = (assignment: Assignment): string => {
    const { type, low, high } = variables[assignment.variable];
    const { word, shift, mask } = slots[assignment.variable];
    const { value } = assignment;
    const write = (bits: string): string => `E[o+${word + 1}]=E[o+${word + 1}]&${~(mask << shift)}|${bits};`;
    if (value.kind === "literal") {
      const number = value.value instanceof Rational ? Number(value.value.n) : Number(value.value);
      if (number >= low && number <= high) return write(`${(number - low) << shift}`);
    }
    const text = compiler.compile(value);
    if (type === "bool") return write(`(${text}?${1 << shift}:0)`);
    return `t=${text};if(t<${low}||t>${high})R.outOfRange(${checked.push(assignment) - 1},t);${write(`t-(${low})<<${shift}`)}`;
  };

  const functions = commands.map((command) => {
    const distribution = compiler.memoized(
      command.branches.flatMap(({ weight }) => weight),
      (state) => {
        const weights = branchWeights(command, state, validator);
        for (const weight of weights) pool.push(table.intern(weight));
        return pool.length - weights.length;
      },
    );
    const branches = command.branches.map(
      ({ assignments }, i) => `if((t=P[d+${i}])!==0){o=B.push(t);E=B.entries;${assignments.map(assign).join("")}}`,
    );
    return `function(){const d=${distribution}|0,P=L.data;let t,o,E;${branches.join("")}}`;
  });
  return compiler.run(`const B=R.successors,L=R.pool;return [${functions}]`, { successors, pool, outOfRange });
}
