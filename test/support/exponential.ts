/** Random CTMCs, and their time-bounded values by a matrix exponential on whole multiples of 2^-900. It shares nothing with the product. */

import fc from "fast-check";
import { F } from "./oracle.js";

const BITS = 900n;
const ONE = 1n << BITS;
/** The series and the squarings lose far fewer than 200 bits. */
const DOUBT = F(1n, 1n << (BITS - 200n));

const fixed = ({ s, n, d }) => (s * n * ONE) / d;
const times = (a, b) =>
  a.map((row) => b[0].map((_, j) => row.reduce((sum, entry, k) => (entry ? sum + entry * b[k][j] : sum), 0n) >> BITS));

function exponential(generator, time) {
  const largest = Math.max(...generator.flat().map((entry) => entry.mul(time).abs().valueOf()), 1);
  const halvings = BigInt(Math.ceil(Math.log2(largest * generator.length)) + 24);
  const small = generator.map((row) => row.map((entry) => fixed(entry.mul(time)) >> halvings));
  let term = generator.map((row, i) => row.map((_, j) => (i === j ? ONE : 0n)));
  let sum = term;
  for (let k = 1n; k < 40n; k++) {
    term = times(term, small).map((row) => row.map((entry) => entry / k));
    sum = sum.map((row, i) => row.map((entry, j) => entry + term[i][j]));
  }
  for (let i = 0n; i < halvings; i++) sum = times(sum, sum);
  return sum;
}

/** The expected value of `final` after a time, plus the rewards on the way. States that are not `moving` stay. */
export function expectedAt(rates, time, final, moving = () => true, rewards = rates.map(() => F(0))) {
  const generator = rates.map((row, s) => {
    const exit = row.reduce((sum, rate, t) => (t === s ? sum : sum.add(rate)), F(0));
    return [...row.map((rate, t) => (moving(s) ? (t === s ? exit.neg() : rate) : F(0))), rewards[s]];
  });
  const matrix = exponential([...generator, generator[0].map(() => F(0))], F(time));
  const column = [...final.map((value) => [fixed(F(value))]), [ONE]];
  return times(matrix, column)
    .slice(0, -1)
    .map(([value]) => F(value, ONE));
}

export function timedUntil(rates, through, target, from, to) {
  const ends = rates.map((_, s) => Number(target(s)));
  const later = expectedAt(rates, F(to).sub(from), ends, (s) => through(s) && !target(s));
  return F(from).equals(0)
    ? later
    : expectedAt(
        rates,
        from,
        later.map((value, s) => (through(s) ? value : 0)),
        through,
      );
}

/** Whether the `low` and `high` of a JSON result hold a value of the oracle. */
export const holds = ({ low, high }, value) => F(low).lte(value.add(DOUBT)) && F(high).gte(value.sub(DOUBT));

export const isNarrow = ({ low, high }, width = "1/1000000") => F(high).sub(low).lte(F(low).abs().mul(width));

export function randomChains(rates, states = [2, 5]) {
  return fc.integer({ min: states[0], max: states[1] }).chain((count) => {
    const transition = fc.record({ rate: fc.constantFrom(...rates), target: fc.nat(count - 1) });
    const state = fc.record({
      transitions: fc.array(transition, { maxLength: 3, minLength: 1 }),
      reward: fc.constantFrom("0", "0", "1", "7/3"),
    });
    return fc.record({ states: fc.array(state, { minLength: count, maxLength: count }), blocked: fc.nat(2 * count) });
  });
}

/** As in `textOf` of the other models, the last state is the "goal". Each jump from the first state pays 2. */
export function chainText({ states, blocked }) {
  const commands = states.map(
    ({ transitions }, s) =>
      `[a${s}] s=${s} -> ${transitions.map(({ rate, target }) => `${rate}:(s'=${target})`).join(" + ")};`,
  );
  return `ctmc const double p; const double q; module m s : [0..${states.length - 1}]; ${commands.join("\n")} endmodule
    label "goal" = s=${states.length - 1}; label "free" = s!=${blocked};
    rewards ${states.map(({ reward }, s) => `s=${s} : ${reward};`).join(" ")} [a0] true : 2; endrewards`;
}

export const ratesOf = ({ states }, valueOf = F) =>
  states.map(({ transitions }) =>
    states.map((_, t) =>
      transitions.reduce((sum, { rate, target }) => (target === t ? sum.add(valueOf(rate)) : sum), F(0)),
    ),
  );

/** Properties with any ending after their letter, each with the oracle's value in each state for some rates. */
export function timedQuantities({ states, blocked }, [from, to]) {
  const [goal, free, all] = [(s) => s === states.length - 1, (s) => s !== blocked, () => true];
  const rewards = states.map(({ reward }) => F(reward));
  const earned = (rates) =>
    rewards.map((reward, s) => (s === 0 ? rates[0].reduce((sum, rate) => sum.add(rate.mul(2)), reward) : reward));
  const not = (values) => values.map((value) => F(1).sub(value));
  const both = (a, b) => (s) => a(s) && b(s);
  const lacks = (set) => (s) => !set(s);
  return [
    ["P", `F<=${to} "goal"`, (rates) => timedUntil(rates, all, goal, 0, to)],
    ["P", `"free" U<${to} "goal"`, (rates) => timedUntil(rates, free, goal, 0, to)],
    ["P", `"free" U[${from},${to}] "goal"`, (rates) => timedUntil(rates, free, goal, from, to)],
    ["P", `F=${to} "goal"`, (rates) => timedUntil(rates, all, goal, to, to)],
    ["P", `G[${from},${to}] !"goal"`, (rates) => not(timedUntil(rates, all, goal, from, to))],
    [
      "P",
      `"free" W<=${to} "goal"`,
      (rates) => not(timedUntil(rates, lacks(goal), both(lacks(free), lacks(goal)), 0, to)),
    ],
    ["P", `"goal" R[${from},${to}] "free"`, (rates) => not(timedUntil(rates, lacks(goal), lacks(free), from, to))],
    [
      "R",
      `C<=${to}`,
      (rates) =>
        expectedAt(
          rates,
          to,
          states.map(() => 0),
          all,
          earned(rates),
        ),
    ],
    ["R", `I=${to}`, (rates) => expectedAt(rates, to, rewards)],
  ].map(([letter, path, valuesAt]) => ({ text: (tail) => `${letter}${tail} [ ${path} ]`, valuesAt }));
}
