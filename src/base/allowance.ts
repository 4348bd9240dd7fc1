/** A bound on work that does not depend on the machine, for a method that has another to fall back on. */

import { fail } from "./errors.js";

export class Allowance {
  private parts = 1;
  private spentOnPart = 0;

  /** A step is about a nanosecond. */
  constructor(private steps: number) {}

  /** Says that the work that begins now is one of so many parts that are alike, which allows giving up early. */
  beginPart(parts: number): void {
    [this.parts, this.spentOnPart] = [parts, 0];
  }

  /** Is called before the work, and throws a `limit` error if that would be too much. */
  spend(steps: number): void {
    this.steps -= steps;
    this.spentOnPart += steps;
    if (this.steps < (this.parts - 1) * this.spentOnPart) fail("limit", "the exact value takes too long");
  }
}
