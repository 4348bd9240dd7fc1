/** Solves (1 - τQ) x = g roughly, where Q has the rates of the open states of a CTMC. x is 0 in the other states. */

import type { Control } from "../../base/control.js";
import { sequence } from "../../base/int-list.js";
import type { Steps } from "../../base/steps.js";
import { Elimination } from "../doubles/elimination.js";
import type { Chain } from "../doubles/game.js";
import { Krylov } from "../doubles/krylov.js";
import type { Plan } from "../linear/elimination-plan.js";
import { exitsAt, type OpenRows } from "./open-rows.js";

/** Planning an elimination counts some ten times its work. It first gets about as much as a few iterations take, and again
 * whenever the work of the iterations for one matrix has doubled. */
const STEPS_PER_TRANSITION = 100;
const LEAST_STEPS = 4e6;

/** A matrix serves about so many solves, which take at least this many steps for each transition or state if they iterate. */
const SOLVES = 8;
const STEPS_PER_SOLVE = 20;

const MOST_ITERATIONS = 1000;

/** The plan of an elimination, or else the order of the states for iterations. */
export interface Method {
  readonly plan?: Plan;
  readonly order?: Int32Array;
}

export class Resolvent {
  private readonly chain: Chain;
  private readonly scale: Float64Array;
  private elimination?: Elimination;
  /** A plan that waits until the iterations for a matrix take more work than it does. */
  private spare?: { readonly plan: Plan; readonly work: number };
  private krylov?: Krylov;
  /** The last allowance for planning, and the work of the iterations for the last matrix. */
  private planned = 0;
  private iterated = 0;

  /** It keeps to a `given` method, so that no solution depends on those before it. Otherwise it finds one as it goes. */
  constructor(
    private readonly rows: OpenRows,
    readonly control: Control,
    readonly given?: Method,
  ) {
    const { start, targets } = rows;
    const size = start.length - 1;
    const [leaks, constants, entries] = [size, size, targets.length].map((length) => new Float64Array(length));
    this.chain = { size, start, columns: targets, entries, leaks, constants };
    this.scale = new Float64Array(size);
  }

  get method(): Method {
    return this.elimination ? { plan: this.elimination.plan } : { order: this.krylov?.order };
  }

  private load(rates: Float64Array, tau: number, slack: Float64Array, share: number): void {
    const { rows, scale } = this;
    const { start, weights } = rows;
    const { leaks, entries } = this.chain;
    exitsAt(rows, rates, leaks);
    for (let s = 0, t = 0; s < leaks.length; s++) {
      const leak = (leaks[s] = 1 / (1 + tau * leaks[s]));
      scale[s] = share * slack[s] * leak;
      for (const end = start[s + 1]; t < end; t++) entries[t] = tau * rates[weights[t]] * leak;
    }
  }

  /** Sets the matrix. Each state's equation may stay off by a share of its entry of `slack`. */
  *moveTo(rates: Float64Array, tau: number, slack: Float64Array, share: number): Steps<void> {
    const { chain, control, given } = this;
    this.load(rates, tau, slack, share);
    const size = chain.columns.length + chain.size;
    const iterating = Math.max(this.iterated, SOLVES * STEPS_PER_SOLVE * size);
    const allowance = Math.max(LEAST_STEPS + STEPS_PER_TRANSITION * size, this.iterated);
    const plan = given?.plan ?? (this.spare && this.spare.work < iterating ? this.spare.plan : undefined);
    this.iterated = 0;
    if (this.elimination) yield* this.elimination.factor(chain);
    else if (plan) this.elimination = yield* Elimination.of(chain, control, { plan });
    else if (!given && !this.spare && allowance > 2 * this.planned) {
      const tried = yield* control.attemptSteps(Elimination.of(chain, control), (this.planned = allowance));
      this.spare = tried && { plan: tried.plan, work: 2 * (tried.work + SOLVES * tried.entryCount) };
      if (this.spare && this.spare.work < iterating) this.elimination = tried;
    }
    control.spend(this.elimination?.work ?? 5 * size);
    if (this.elimination) return;
    this.krylov?.reload();
    this.krylov ??= new Krylov(chain, this.scale, control, {
      order: given?.order ?? (given && sequence(chain.size)),
      isReused: true,
    });
  }

  private constantsFor(g: Float64Array): Float64Array {
    const { constants, leaks } = this.chain;
    for (let s = 0; s < g.length; s++) constants[s] = g[s] * leaks[s];
    return constants;
  }

  *solve(g: Float64Array, x: Float64Array): Steps<void> {
    const { elimination, krylov, control } = this;
    const before = control.work;
    if (elimination) {
      elimination.solve(this.constantsFor(g), x);
      control.spend(2 * elimination.entryCount);
      if (elimination.entryCount > 5000) yield;
    } else if (krylov) {
      yield* krylov.improve(x.fill(0), this.constantsFor(g), { residual: () => 1, iterations: MOST_ITERATIONS });
      this.iterated += control.work - before;
    }
  }
}
