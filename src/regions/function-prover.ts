/** Bounds on a circuit: by intervals and mean values, and by Bernstein coefficients once an expansion is worth its cost. */

import { getLogger } from "@logtape/logtape";
import type { Control } from "../base/control.js";
import { degreesIn } from "../polynomial/expand-packed.js";
import { tryExpand } from "../polynomial/expand.js";
import { divisionsIn, parametersOf, type Tape } from "../polynomial/tape.js";
import { TapeBounds } from "../polynomial/tape-bounds.js";
import { bernsteinCost, BernsteinProver, sidesOf } from "./bernstein-prover.js";
import type { Box } from "./box.js";
import { type Enclosure, type Goal, intersection, meets, type Prover } from "./prover.js";

const log = getLogger(["paramark", "regions", "prover"]);

/** In steps of about a nanosecond. */
const NODE_COST = 15;
const EXPANSION_COST_PER_NODE = 20_000;
/** Bernstein bounds need so many fewer boxes that they may cost this many times as much on each. */
const BERNSTEIN_ALLOWANCE = 20;
const CHEAP_BERNSTEIN = 1e5;
const MOST_BERNSTEIN_AXES = 12;

/** Bounds on the degrees, plus one, if the tape has no division. */
function apparentSides(tape: Tape, axes: readonly number[]): number[] | undefined {
  return divisionsIn(tape) > 0 ? undefined : axes.map((axis) => degreesIn(tape, axis)[tape.roots[0]] + 1);
}

export class FunctionProver implements Prover {
  readonly axes: readonly number[];
  readonly batch = 1;
  private readonly bounds: TapeBounds;
  private bernstein?: BernsteinProver;
  private isBernsteinCheap = false;
  /** Work on the circuit so far, and how much of it calls for the next try at an expansion. */
  private work = 0;
  private nextTry: number;
  private budget: number;
  /** The mean-value form costs several plain passes, so it is tried less often while it does not help. */
  private credit = 8;

  constructor(
    readonly tape: Tape,
    private readonly control: Control,
    patience = 0,
  ) {
    this.axes = parametersOf(tape);
    this.bounds = new TapeBounds(tape);
    this.nextTry = this.axes.length > MOST_BERNSTEIN_AXES ? Infinity : patience * NODE_COST * tape.size;
    this.budget = 1e7 + EXPANSION_COST_PER_NODE * tape.size;
  }

  get hasExpansion(): boolean {
    return this.bernstein !== undefined;
  }

  private isAffordable(sides: readonly number[]): boolean {
    return bernsteinCost(sides) <= CHEAP_BERNSTEIN + BERNSTEIN_ALLOWANCE * NODE_COST * this.tape.size;
  }

  private async tryBernstein(): Promise<void> {
    const { tape, budget } = this;
    const apparent = apparentSides(tape, this.axes);
    this.nextTry = Infinity;
    if (apparent && !this.isAffordable(apparent)) return;
    const expanded = await this.control.phase("expand", () => tryExpand(tape, this.control, budget));
    if (!expanded) [this.nextTry, this.budget] = [this.work + budget, 4 * budget];
    else if (this.isAffordable(sidesOf(expanded))) {
      log.debug("Bernstein bounds with {sides} coefficients along the axes", { sides: sidesOf(expanded) });
      this.bernstein = new BernsteinProver(expanded);
      this.isBernsteinCheap = bernsteinCost(sidesOf(expanded)) < 2 * NODE_COST * tape.size;
    }
  }

  private plain(box: Box): Enclosure {
    this.work += NODE_COST * this.tape.size + 1000;
    return [this.bounds.evaluate(box.bounds()).low(), this.bounds.high()];
  }

  /** Call right after `plain`. */
  private byMeanValue(box: Box, plain: Enclosure, goal: Goal): Enclosure {
    const { bounds } = this;
    if ((this.credit += 1 / 16) < 1) return plain;
    this.work += 4 * NODE_COST * this.tape.size;
    const gradient = bounds.gradient(box.dimensions);
    let [low, high] = plain;
    if (gradient && goal.above < Infinity) low = Math.max(low, bounds.meanValue(box.bounds(), gradient, "low"));
    if (gradient && goal.below > -Infinity && low <= goal.above)
      high = Math.min(high, bounds.meanValue(box.bounds(), gradient, "high"));
    this.credit = meets([low, high], goal) ? Math.min(32, this.credit + 3) : this.credit - 1;
    return [low, high];
  }

  async encloseOne(box: Box, goal: Goal): Promise<Enclosure> {
    if (this.bernstein && this.isBernsteinCheap) {
      const found = this.bernstein.enclose(box, goal);
      return Number.isFinite(found[1] - found[0]) || meets(found, goal) ? found : intersection(found, this.plain(box));
    }
    let found = this.plain(box);
    if (!meets(found, goal) && !this.bernstein) found = this.byMeanValue(box, found, goal);
    if (meets(found, goal)) return found;
    if (this.work > this.nextTry) await this.tryBernstein();
    return this.bernstein ? intersection(found, this.bernstein.enclose(box, goal)) : found;
  }

  async enclose(boxes: readonly Box[], goal: Goal): Promise<Enclosure[]> {
    const found: Enclosure[] = [];
    for (const box of boxes) found.push(await this.encloseOne(box, goal));
    return found;
  }
}
