/** Solves x = Px + b in doubles, with no guarantee: BiCGSTAB on the fixed point of a Gauss-Seidel sweep. */

/** The rows of P without their diagonal, which is divided out. */
export interface SparseRows {
  readonly start: Int32Array;
  readonly columns: Int32Array;
  readonly entries: Float64Array;
}

/** Each takes two sweeps. A system that needs more is left with the best that was found. */
const MOST_ITERATIONS = 150;

/** Writes `from` less its image under a sweep, which has the constants `b` or none, to `into`. */
function defect(
  { start, columns, entries }: SparseRows,
  from: Float64Array,
  into: Float64Array,
  b?: Float64Array,
): void {
  const size = from.length;
  into.set(from);
  for (let s = 0; s < size; s++) {
    let sum = b ? b[s] : 0;
    for (let t = start[s], end = start[s + 1]; t < end; t++) sum += entries[t] * into[columns[t]];
    into[s] = sum;
  }
  for (let s = 0; s < size; s++) into[s] = from[s] - into[s];
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Improves `x` until a sweep moves it by no more than the share `tolerance` of its length. */
export function solveRoughly(
  rows: SparseRows,
  b: Float64Array,
  x: Float64Array,
  tolerance: number,
  mostIterations = MOST_ITERATIONS,
): void {
  const size = x.length;
  const [r, shadow, p, v, t] = Array.from({ length: 5 }, () => new Float64Array(size));
  // One plain sweep solves a system without cycles.
  defect(rows, x, r, b);
  for (let i = 0; i < size; i++) x[i] -= r[i];
  let rho = 0;
  for (let iteration = 0; iteration < mostIterations; iteration++) {
    // A start, or a fresh one after a breakdown.
    if (rho === 0) {
      defect(rows, x, r, b);
      for (let i = 0; i < size; i++) shadow[i] = p[i] = r[i] = -r[i];
      rho = dot(r, r);
      if (!(rho > tolerance ** 2 * dot(x, x))) return;
    }
    defect(rows, p, v);
    const alpha = rho / dot(shadow, v);
    if (!Number.isFinite(alpha)) return;
    for (let i = 0; i < size; i++) r[i] -= alpha * v[i];
    defect(rows, r, t);
    const omega = dot(t, r) / dot(t, t) || 0;
    let [next, residual, length] = [0, 0, 0];
    for (let i = 0; i < size; i++) {
      x[i] += alpha * p[i] + omega * r[i];
      r[i] -= omega * t[i];
      next += shadow[i] * r[i];
      residual += r[i] * r[i];
      length += x[i] * x[i];
    }
    if (!(residual > tolerance ** 2 * length)) return;
    const beta = (next / rho) * (alpha / omega);
    rho = Number.isFinite(beta) ? next : 0;
    for (let i = 0; i < size; i++) p[i] = r[i] + beta * (p[i] - omega * v[i]);
  }
}
