/** Fits of large chains: the states that they leave out, the sums that bound their errors, and their threads. */

import fc from "fast-check";
import { expect, test } from "vitest";
import { Control } from "../../../src/base/control.js";
import { ChebyshevGrid } from "../../../src/circuit/bounds/chebyshev-grid.js";
import { filled } from "../../../src/engine/doubles/bounds.js";
import { openRowsOf } from "../../../src/engine/implicit/open-rows.js";
import { truncated } from "../../../src/engine/implicit/truncation.js";
import { worstSums } from "../../../src/engine/implicit/worst-sums.js";
import { BitVector } from "../../../src/model/bit-vector.js";
import { MatrixBuilder } from "../../../src/model/matrix.js";
import { Rational } from "../../../src/rational/rational.js";
import { F } from "../../support/oracle.js";
import { folder, paramark, result } from "../../support/run.js";
import { atDepth } from "../../support/seed.js";

/** Each row lists its targets and the indices of their weights. */
function matrixOf(rows) {
  const builder = new MatrixBuilder();
  for (const row of rows) {
    for (const [target, weight] of row) builder.add(target, weight);
    builder.endChoice();
    builder.endState();
  }
  return builder.finish();
}

const all = (count) => new BitVector(count).not();

test("a worst sum is above what is earned when each rate may change at any moment, and not far above", async () => {
  const ranges = { low: Float64Array.of(0, 0.5, 20, 0.001), high: Float64Array.of(1, 3, 40, 0.002) };
  const rows = fc.array(fc.array(fc.tuple(fc.nat(4), fc.nat(3)), { maxLength: 3 }), { minLength: 5, maxLength: 5 });
  const incomes = fc.array(fc.constantFrom(0, 0, 1e-6, 1, 50), { minLength: 5, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(rows, incomes, async (rows, income) => {
      const [time, steps] = [2, 4000];
      let values = income.map(() => 0);
      for (let step = 0; step < steps; step++) {
        const gain = (s, [t, w]) =>
          Math.max(...[ranges.low[w], ranges.high[w]].map((r) => r * (values[t] - values[s])));
        values = values.map(
          (v, s) => v + (time / steps) * rows[s].reduce((sum, each) => sum + gain(s, each), income[s]),
        );
      }
      const open = openRowsOf(matrixOf(rows), all(5));
      const sums = await worstSums(open, { ranges }, time, Float64Array.from(income), 1e-12, new Control());
      values.forEach((value, s) => {
        expect(sums[s]).toBeGreaterThanOrEqual(value);
        expect(sums[s]).toBeLessThan(100 * value + 1e-10);
      });
    }),
    { numRuns: atDepth(60) },
  );
});

test.each([1e-2, 1e-6, 1e-12])(
  "a counter is cut where the fastest rate reaches with a chance below %f",
  async (most) => {
    const size = 2000;
    const matrix = matrixOf(Array.from({ length: size }, (_, s) => (s + 1 < size ? [[s + 1, 0]] : [])));
    // The nodes know only of slow rates.
    const family = {
      grid: new ChebyshevGrid([]),
      atNodes: [Float64Array.of(1.8)],
      ranges: { low: Float64Array.of(1), high: Float64Array.of(2) },
    };
    const phases = [{ time: Rational.of(10), open: all(size), values: filled(size, 0) }];
    const problem = { phases, final: filled(size, 1), ceiling: 1 };
    const part = await truncated({ matrix, problem, roots: Int32Array.of(0) }, family, most, new Control());
    let [beyond, term] = [0, Math.exp(-20)];
    for (let k = 1; k < size; k++) beyond += (term *= 20 / k) * Number(k >= part.matrix.stateCount);
    expect([part.matrix.stateCount < size / 2, beyond <= part.errors[0], part.errors[0] <= most]).toEqual([
      true,
      true,
      true,
    ]);
  },
);

test("what the states that are left out may earn is bounded on the whole box of the fit", async () => {
  const [size, time, rare, pay] = [2000, 10, 1e-8, 1e6];
  const matrix = matrixOf(Array.from({ length: size }, (_, s) => (s + 1 < size ? [[s + 1, 0]] : [])));
  const family = {
    grid: new ChebyshevGrid([]),
    atNodes: [Float64Array.of(rare, 1, 0)],
    ranges: { low: Float64Array.of(rare, 0, 0), high: Float64Array.of(rare, pay, 0) },
  };
  // All states but the first pay. The problem comes from a part of the box in which they pay little.
  const earning = { rewards: filled(size, 0, 1), structure: { state: new Int32Array(size).fill(1).with(0, 2) } };
  const phases = [{ time: Rational.of(time), open: all(size), values: filled(size, 0), ...earning }];
  const problem = { phases, final: filled(size, 0), ceiling: Infinity };
  const part = await truncated({ matrix, problem, roots: Int32Array.of(0) }, family, 1e-3, new Control());
  // Without the second state, nothing is earned, in place of about pay · rare · time² / 2 = 1/2.
  expect([part.matrix.stateCount > 1, part.errors[0] <= 1e-3]).toEqual([true, true]);
});

/** Parts that fail and are repaired, each by itself. Three or more are down at the end. */
function plant(count) {
  const parts = Array.from({ length: count }, (_, i) => ({ fails: i + 1, mends: 10 ** (i % 4) }));
  const modules = parts.map(
    ({ fails, mends }, i) =>
      `module m${i} d${i} : [0..1]; [] d${i}=0 -> ${fails}*a:(d${i}'=1); [] d${i}=1 -> ${mends}*b:(d${i}'=0); endmodule`,
  );
  const valueAt = (a, b) => {
    let chances = [1];
    for (const { fails, mends } of parts) {
      const down = (fails * a * -Math.expm1(-(fails * a + mends * b) * 1000)) / (fails * a + mends * b);
      chances = [...chances, 0].map((chance, k) => chance * (1 - down) + (chances[k - 1] ?? 0) * down);
    }
    return chances.slice(3).reduce((sum, chance) => sum + chance);
  };
  const model = `ctmc const double a; const double b; ${modules.join("\n")}`;
  return { model, valueAt, path: `F=1000 ${parts.map((_, i) => `d${i}`).join("+")}>=3` };
}

test("the verdicts on a large stiff chain hold at the corners of their boxes", async () => {
  const { model, valueAt, path } = plant(10);
  const options = { parameters: "a=0.0015:0.0025,b=1.4:1.6", precision: Rational.of(1, 4), engine: "explicit" };
  const bound = valueAt(0.002, 1.5).toPrecision(3);
  const { regions } = await result(model, `P<${bound} [ ${path} ]`, options);
  const settled = regions.filter(({ status }) => status !== "unknown");
  expect(new Set(settled.map(({ status }) => status)).size).toBe(2);
  for (const { box, status } of settled)
    for (const a of box.a)
      for (const b of box.b) expect(`${valueAt(F(a).valueOf(), F(b).valueOf()) < Number(bound)}`).toBe(status);
});

test("threads give the fit of one thread", () => {
  const { model, path } = plant(10);
  const cwd = folder({ "m.sm": model });
  const args = ["m.sm", "--param", "a=0.05:0.1,b=1:2", "--precision", "0.9", "--pf", `P<0.9 [ ${path} ]`, "--debug"];
  const [one, three] = ["1", "3"].map((threads) => paramark([...args, "--threads", threads], { cwd }));
  expect(three.stdout).toBe(one.stdout);
  expect(three.stderr.match(/a fit on .*/g)).toEqual([...one.stderr.match(/a fit on .*/g)]);
});
