/** The sizes within which bounds on a distribution are tight and quick. */

import { fail } from "../base/errors.js";
import { powerOfTen } from "../rational/decimals.js";
import type { Rational } from "../rational/rational.js";

/** As powers of ten. */
const LIMITS = {
  /** Of a gamma distribution, the smaller one of a beta distribution, or the rarer outcome of an observation. */
  shape: [-6, 15],
  size: [-100, 100],
} as const;

export function requireWithin(limit: keyof typeof LIMITS, what: string, value: Rational): void {
  const [least, most] = LIMITS[limit];
  if (value.compare(powerOfTen(least)) < 0) fail("limit", `${what} must be at least 1e${least}`);
  if (value.compare(powerOfTen(most)) > 0) fail("limit", `${what} may be at most 1e${most}`);
}
