/** Small things that BigInt lacks. */

export const abs = (a: bigint): bigint => (a < 0n ? -a : a);

export const signOf = (a: bigint): number => (a > 0n ? 1 : a < 0n ? -1 : 0);

/** The number of bits of |a|, or one more where |a| is just below a power of two. */
export function bitLength(a: bigint): number {
  const rough = Math.abs(Number(a));
  if (rough < Infinity) return rough === 0 ? 0 : Math.floor(Math.log2(rough) + 1e-12) + 1;
  // A shift that leaves few bits costs little, whatever the size of a.
  const size = abs(a);
  let shift = 0;
  for (let step = 2 ** 30; step >= 512; step /= 2) if (size >> BigInt(shift + step) !== 0n) shift += step;
  return shift + bitLength(size >> BigInt(shift));
}

export function modulo(a: bigint, modulus: bigint): bigint {
  const rest = a % modulus;
  return rest < 0n ? rest + modulus : rest;
}

/** The residue of least absolute value. */
export function centred(a: bigint, modulus: bigint): bigint {
  const rest = modulo(a, modulus);
  return rest > modulus >> 1n ? rest - modulus : rest;
}

/** The natural number whose `k`-th power is `a`, if there is one. */
export function exactRoot(a: bigint, k: bigint): bigint | undefined {
  if (a < 2n) return a;
  if (k > bitLength(a)) return undefined;
  let root = 1n << BigInt(Math.ceil(bitLength(a) / Number(k)));
  for (;;) {
    const next = ((k - 1n) * root + a / root ** (k - 1n)) / k;
    if (next >= root) return root ** k === a ? root : undefined;
    root = next;
  }
}
