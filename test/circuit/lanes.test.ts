import fc from "fast-check";
import { expect, test } from "vitest";
import { Circuit } from "../../src/circuit/circuit.js";
import { LaneEvaluator } from "../../src/circuit/fields/lanes.js";
import { tapeOf } from "../../src/circuit/tape.js";
import { PrimeField } from "../../src/rational/prime-field.js";

const field = PrimeField.below(2 ** 26);
const PRIME = BigInt(field.prime);
const residue = (value) => ((BigInt(value) % PRIME) + PRIME) % PRIME;

const steps = fc.array(fc.tuple(fc.constantFrom("mix", "mulAdd", "integer"), fc.nat(50), fc.nat(50), fc.nat(50)), {
  minLength: 1,
  maxLength: 40,
});
const run = (program, values, arithmetic) =>
  program
    .reduce(
      (all, [name, ...places]) => [
        ...all,
        name === "integer"
          ? arithmetic.integer(places[0])
          : arithmetic[name](...places.map((place) => all.at(-1 - (place % all.length)))),
      ],
      values,
    )
    .at(-1);

test.each([0, Infinity])("lanes have the residues of big integers, with a kernel from %d nodes on", (leastCompiled) => {
  const exact = {
    integer: BigInt,
    mix: (w, a, b) => residue(w * a + (1n - w) * b),
    mulAdd: (a, b, c) => residue(a * b + c),
  };
  fc.assert(
    fc.property(steps, fc.integer({ min: 1, max: 140 }), (program, count) => {
      const circuit = new Circuit();
      const tape = tapeOf(circuit, [run(program, [circuit.parameter(0), circuit.parameter(1)], circuit)]);
      const found = new LaneEvaluator(tape, field, leastCompiled).alongLine([1234567, 7654321], [1, 999983], 5, count);
      const at = (t) => run(program, [residue(1234567 + t), residue(7654321 + 999983 * t)], exact);
      expect(Array.from(found, residue)).toEqual(Array.from(found, (_, i) => at(5 + i)));
    }),
  );
});
