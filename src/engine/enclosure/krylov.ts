/** Solves linear equations in doubles, with no guarantee, by van der Vorst's BiCGSTAB. */

import type { Steps } from "../../base/steps.js";

/** The rows of a matrix P without its diagonal, which is divided out. */
export interface SparseRows {
  readonly start: Int32Array;
  readonly columns: Int32Array;
  readonly entries: Float64Array;
}

/** Writes `from` less its image under a Gauss-Seidel sweep of x = Px + b to `into`. */
export function defect(
  { start, columns, entries }: SparseRows,
  from: Float64Array,
  into: Float64Array,
  b?: Float64Array,
): void {
  const size = from.length;
  into.set(from);
  for (let s = 0, t = 0; s < size; s++) {
    let sum = b ? b[s] : 0;
    for (const end = start[s + 1]; t < end; t++) sum += entries[t] * into[columns[t]];
    into[s] = sum;
  }
  for (let s = 0; s < size; s++) into[s] = from[s] - into[s];
}

export interface LinearProblem {
  /** Writes A · from. */
  apply(from: Float64Array, into: Float64Array): void;
  /** Writes A · x - b. */
  excess(x: Float64Array, into: Float64Array): void;
  /** Residuals count times these. */
  readonly weights: Float64Array;
}

/** The dot product of a and b, each times the weights. */
function dot(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * weights[i] * (b[i] * weights[i]);
  return sum;
}

function addMultiple(a: Float64Array, factor: number, b: Float64Array): void {
  for (let i = 0; i < a.length; i++) a[i] += factor * b[i];
}

function largest(r: Float64Array, weights: Float64Array): number {
  let most = 0;
  for (let i = 0; i < r.length; i++) {
    const size = Math.abs(r[i]) * weights[i];
    if (!(size <= most)) most = size;
    if (most !== most) return Infinity;
  }
  return most;
}

/** In place: p becomes r + beta * (p - omega * v). */
function redirect(p: Float64Array, r: Float64Array, v: Float64Array, beta: number, omega: number): void {
  for (let i = 0; i < p.length; i++) p[i] = r[i] + beta * (p[i] - omega * v[i]);
}

/** The residual that the method carries along drifts from the true one, so it starts afresh once that has shrunk by this. */
const MOST_REDUCTION = 1e-11;

/**
 * Improves x until no residual is above `target`, or the largest has shrunk by `reduction`. Returns the iterations that it
 * took, each of which applies A twice. If the residual has grown in the end, x is left as it was.
 */
export function* improve(
  problem: LinearProblem,
  x: Float64Array,
  {
    target,
    reduction = MOST_REDUCTION,
    most,
  }: { target: (x: Float64Array) => number; reduction?: number; most: number },
): Steps<number> {
  const { weights } = problem;
  const [r, shadow, p, v, t] = Array.from({ length: 5 }, () => new Float64Array(x.length));
  const first = x.slice();
  let [rho, initial, residual, iteration] = [0, NaN, NaN, 0];
  for (; iteration < most; iteration++) {
    // A start, or a fresh one after a breakdown.
    if (rho === 0) {
      problem.excess(x, r);
      for (let i = 0; i < r.length; i++) shadow[i] = p[i] = r[i] = -r[i];
      rho = dot(r, r, weights);
      residual = largest(r, weights);
      if (iteration === 0) initial = residual;
    }
    if (residual <= Math.max(target(x), reduction * initial)) break;
    problem.apply(p, v);
    const alpha = rho / dot(shadow, v, weights);
    if (!Number.isFinite(alpha)) break;
    addMultiple(r, -alpha, v);
    problem.apply(r, t);
    const omega = dot(t, r, weights) / dot(t, t, weights) || 0;
    addMultiple(x, alpha, p);
    addMultiple(x, omega, r);
    addMultiple(r, -omega, t);
    residual = largest(r, weights);
    const next = dot(shadow, r, weights);
    const beta = (next / rho) * (alpha / omega);
    rho = Number.isFinite(beta) ? next : 0;
    redirect(p, r, v, beta, omega);
    yield;
  }
  if (!(residual <= initial)) x.set(first);
  return iteration;
}
