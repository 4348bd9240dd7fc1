/** A bound on work that does not depend on the machine, for a method that has another to fall back on. */

import { fail } from "./errors.js";

export class Allowance {
  /** A step is about a nanosecond. */
  constructor(private steps: number) {}

  /** Is called before the work, and throws a `limit` error if that would be too much. */
  spend(steps: number): void {
    if ((this.steps -= steps) < 0) fail("limit", "the exact value takes too long");
  }
}
