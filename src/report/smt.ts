/** Functions in SMT-LIB 2, with their ranges and assumptions asserted. */

import { fail } from "../base/errors.js";
import { infinityOf } from "../polynomial/formula.js";
import type { Tape } from "../polynomial/tape.js";
import { Rational } from "../rational/rational.js";
import type { Box } from "../regions/box.js";
import { assumptionTapes, scalarTape } from "./assumptions.js";
import { atom, type Notation, writeTape } from "./notation.js";
import { identifiers, type Piecewise } from "./piecewise.js";

const RESERVED = new Set(
  `BINARY Bool DECIMAL HEXADECIMAL Int NUMERAL Real STRING abs and as assert cos distinct div echo exists exit exp false forall
   is_int ite lambda let match mod not or par pi pop push rem reset sin sqrt tan to_int to_real true xor`.split(/\s+/),
);

const SMT: Notation = {
  number(ratio) {
    const { n, d } = Rational.of(ratio.n, ratio.d);
    const size = d === 1n ? `${n < 0n ? -n : n}.0` : `(/ ${n < 0n ? -n : n}.0 ${d}.0)`;
    return atom(n < 0n ? `(- ${size})` : size);
  },
  operation: (operator, a, b) => ({ text: `(${operator} ${a.text} ${b.text})`, binding: 0 }),
};

const all = (operator: "and" | "or", terms: readonly string[]): string =>
  terms.length === 1 ? terms[0] : `(${operator} ${terms.join(" ")})`;

/** Each result is a constant, named as in the other exports. Where no region is settled it is left free. */
export function smtFile(functions: readonly Piecewise[]): string {
  const { space } = functions[0];
  const wanted = [...space.names, ...functions.map(({ name }, i) => name ?? (i === 0 ? "result" : `result${i + 1}`))];
  const names = identifiers(wanted, RESERVED);
  const parameters = names.slice(0, space.names.length);
  const lines = ["(set-logic QF_NRA)", ...parameters.map((name) => `(declare-const ${name} Real)`)];
  let count = 0;
  const termOf = (tape: Tape): string => {
    const { definitions, expression } = writeTape(tape, parameters, SMT, (index) => `t.${count + index}`);
    count += definitions.length;
    for (const definition of definitions)
      lines.push(`(define-fun ${definition.name} () Real ${definition.expression})`);
    return expression;
  };
  const inside = (box: Box): string =>
    all(
      "and",
      parameters.map(
        (name, axis) => `(<= ${SMT.number(box.range(axis)[0]).text} ${name} ${SMT.number(box.range(axis)[1]).text})`,
      ),
    );
  lines.push(`(assert ${inside(space.whole())})`);
  for (const { tape, sign } of assumptionTapes(
    [...new Set(functions.flatMap(({ assumptions }) => assumptions))],
    space.names,
  )) {
    lines.push(`(assert (${sign === "!=" ? "distinct" : sign} ${termOf(tape)} 0.0))`);
  }
  functions.forEach(({ title, pieces }, i) => {
    const name = names[parameters.length + i];
    lines.push(`; ${title}`, `(declare-const ${name} Real)`);
    for (const { formula, boxes } of pieces) {
      if (infinityOf(formula))
        fail("unsupported", `the value of ${title} is infinite, which SMT-LIB's reals cannot say`);
      const equation = `(= ${name} ${termOf(formula.expanded ? scalarTape(formula.expanded.simplified()) : formula.tape)})`;
      lines.push(`(assert ${boxes ? `(=> ${all("or", boxes.map(inside))} ${equation})` : equation})`);
    }
  });
  return `${lines.join("\n")}\n`;
}
