/** Unpredictable large primes and residues, for identity tests whose chance of error must hold for every input. */

export function randomBits(bits: number): bigint {
  const words = crypto.getRandomValues(new Uint32Array(bits / 32));
  return words.reduce((sum, word) => (sum << 32n) | BigInt(word), 0n);
}

function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (bit === "1" ? result * result * base : result * result) % modulus;
  return result;
}

const BITS = 256;
/** A random 256-bit number that passes this many Miller-Rabin rounds is composite with a chance below 2^-110. */
const ROUNDS = 20;
const SMALL_PRIMES = [3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n, 43n, 47n, 53n, 59n, 61n, 67n, 71n];

function isProbablePrime(n: bigint): boolean {
  if (SMALL_PRIMES.some((prime) => n % prime === 0n)) return false;
  // Candidates are 3 modulo 4, so a round is a single power.
  for (let round = 0; round < ROUNDS; round++) {
    const x = power(2n + (randomBits(BITS) % (n - 3n)), n >> 1n, n);
    if (x !== 1n && x !== n - 1n) return false;
  }
  return true;
}

export function randomPrime(): bigint {
  for (;;) {
    const candidate = randomBits(BITS) | (1n << BigInt(BITS - 1)) | 3n;
    if (isProbablePrime(candidate)) return candidate;
  }
}
