/**
 * A naive model checker on fraction.js that shares no code with the product. A model is a list of states, a state a list
 * of choices, and a choice `{ reward, row }` with a probability for each state.
 */

import Fraction from "fraction.js";

export const F = (...args) => new Fraction(...args);
export const show = (value) => (value === Infinity ? "Infinity" : value.toFraction());
export const compare = (a, b) =>
  a === Infinity || b === Infinity ? Number(a === Infinity) - Number(b === Infinity) : a.compare(b);
export const best = (list, direction) =>
  list.reduce((a, b) => (compare(b, a) * (direction === "max" ? 1 : -1) > 0 ? b : a));
export const sum = (list) => list.reduce((a, b) => a.add(b), F(0));
export const product = (lists) =>
  lists.reduce((all, list) => all.flatMap((some) => list.map((item) => [...some, item])), [[]]);

function gauss(rows) {
  for (let k = 0; k < rows.length; k++) {
    const at = rows.findIndex((row, i) => i >= k && !row[k].equals(0));
    [rows[k], rows[at]] = [rows[at], rows[k]];
    rows[k] = rows[k].map((x) => x.div(rows[k][k]));
    rows = rows.map((row, i) => (i === k || row[k].equals(0) ? row : row.map((x, j) => x.sub(row[k].mul(rows[k][j])))));
  }
  return rows.map((row) => row.at(-1));
}

/** x = gain + P x on the open states, and x = gain on the others. */
function solve(chain, isOpen, gain) {
  const equation = (row, s, open) => [...row.map((p, t) => F(Number(s === t)).sub(open ? p : 0)), gain(s)];
  return gauss(chain.map(({ row }, s) => equation(row, s, isOpen(s))));
}

function reachable(chain, from, passes = () => true) {
  const seen = new Set([from]);
  for (const s of seen) if (passes(s)) chain[s].row.forEach((p, t) => p.equals(0) || seen.add(t));
  return [...seen];
}

export function until(chain, through, target) {
  const isOpen = (s) => !target(s) && reachable(chain, s, through).some(target);
  return solve(chain, isOpen, (s) => F(Number(target(s))));
}

export function reachReward(chain, target) {
  const sure = until(chain, () => true, target).map((p) => p.equals(1));
  const isOpen = (s) => sure[s] && !target(s);
  return solve(chain, isOpen, (s) => (isOpen(s) ? chain[s].reward : F(0))).map((x, s) => (sure[s] ? x : Infinity));
}

const isRecurrent = (chain, s) => reachable(chain, s).every((t) => reachable(chain, t).includes(s));

export function totalReward(chain) {
  const isSpent = chain.map(
    (_, s) => isRecurrent(chain, s) && reachable(chain, s).every((t) => chain[t].reward.equals(0)),
  );
  return reachReward(chain, (s) => isSpent[s]);
}

/** By the stationary distribution of each bottom component. */
export function longRun(chain) {
  const averageAt = (s) => {
    const members = reachable(chain, s);
    const balance = members.slice(1).map((t) => [...members.map((u) => chain[u].row[t].sub(Number(u === t))), F(0)]);
    return sum(
      gauss([[...members.map(() => F(1)), F(1)], ...balance]).map((share, i) => share.mul(chain[members[i]].reward)),
    );
  };
  return solve(
    chain,
    (s) => !isRecurrent(chain, s),
    (s) => (isRecurrent(chain, s) ? averageAt(s) : F(0)),
  );
}

/** The best value of the first state over every memoryless scheduler. */
export const optimum = (model, direction, valuesOf) =>
  best(
    product(model).map((chain) => valuesOf(chain)[0]),
    direction,
  );

/** Straight from the definition, by walking every path. `end` gives a value where a path is decided. */
export function unfold(model, direction, end, earns = false, state = 0, step = 0) {
  const worth = ({ reward, row }) =>
    sum(row.map((p, t) => (p.equals(0) ? p : p.mul(unfold(model, direction, end, earns, t, step + 1))))).add(
      earns ? reward : 0,
    );
  return end(state, step) ?? best(model[state].map(worth), direction);
}

/** The value of a FUNCTION of the JSON report, or of an expression. */
export function evaluate(fn, point) {
  const scope = new Map(Object.entries(point));
  const of = (text) => {
    const tokens = text.match(/\w+|\S/g).reverse();
    const take = (token) => tokens.at(-1) === token && tokens.pop();
    const factor = () => {
      if (take("-")) return factor().neg();
      const token = tokens.pop();
      const base = token === "(" ? [terms(), take(")")][0] : (scope.get(token) ?? F(BigInt(token)));
      return take("^") ? base.pow(Number(tokens.pop())) : base;
    };
    const chain = (operand, operations) => () => {
      let value = operand();
      while (tokens.at(-1) in operations) value = value[operations[tokens.pop()]](operand());
      return value;
    };
    const terms = chain(chain(factor, { "*": "mul", "/": "div" }), { "+": "add", "-": "sub" });
    return text === "Infinity" ? Infinity : terms();
  };
  for (const { name, expression } of fn.definitions ?? []) scope.set(name, of(expression));
  return of(fn.expression ?? fn);
}
