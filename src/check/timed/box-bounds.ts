/** Bounds on a property with time bounds over boxes, and which side of a box is to blame for their gap. */

import { rewardsOf, type Term } from "../../language/term.js";
import type { Rational } from "../../rational/rational.js";
import { type Box, BoxCache } from "../../regions/box.js";
import { shifted } from "../../regions/provers/combinators.js";
import { enclosure, type Prover } from "../../regions/provers/prover.js";
import type { Decider } from "../../regions/refiner.js";
import { Encloser, Undecided } from "../enclosure/encloser.js";
import { BeyondDoubles, type Range } from "../enclosure/numbers.js";
import type { Evaluation } from "../evaluation/evaluation.js";
import { type Question, tracerFor } from "../question.js";
import { BoxNumbers, WeightRanges } from "./box-numbers.js";

/** What iteration aims at. It adds to the gap that the box causes, so smaller boxes ask for more. */
const FIRST_GOAL = 1e-6;
const LEAST_GOAL = 1e-14;
/** The blame takes a pass for each side, so it is worked out afresh only after this many halvings for each two sides. */
const HALVINGS_PER_BLAME = 3;
const BLAME_BYTES = 200;

export class BoxBounds {
  readonly axes: readonly number[];
  private readonly exact: Evaluation;
  private readonly states: Int32Array;
  private readonly weights: WeightRanges;
  private readonly blames = new BoxCache<{ readonly box: Box; readonly gaps: Float64Array }>(BLAME_BYTES);

  /** `scale` is a size of the term's value below which its digits do not matter. */
  constructor(
    private readonly question: Question,
    private readonly term: Term,
    private readonly scale = 0,
  ) {
    const tracer = tracerFor({ ...question, settings: { ...question.settings, scheduler: false } });
    [this.exact, this.states] = [tracer.evaluationAt(), tracer.states];
    for (const index of rewardsOf(term)) this.exact.discrete.structure(index);
    this.weights = new WeightRanges(tracer.model, this.exact.workspace);
    this.axes = question.domain.space.parameters.map((_, axis) => axis);
  }

  /** The operations so far. */
  get work(): number {
    return this.weights.meter.work;
  }

  /** A verdict must hold in all initial states, and a number's range covers them all. */
  private async evaluate(ends: Float64Array, depth: number): Promise<{ range: Range; gap: number }> {
    const isBoolean = this.term.type === "bool";
    const relative = Math.max(LEAST_GOAL, FIRST_GOAL * 2 ** -(depth / this.axes.length));
    const encloser = new Encloser(this.exact, new BoxNumbers(this.weights, ends, depth), {
      relative,
      absolute: relative * this.scale,
    });
    try {
      const { low, high } = await encloser.outermost(this.term, this.states);
      const range = [
        low.reduce((a, b) => Math.min(a, b)),
        high.reduce((a, b) => (isBoolean ? Math.min(a, b) : Math.max(a, b))),
      ] as const;
      return { range, gap: isBoolean ? encloser.gap : range[1] - range[0] };
    } catch (error) {
      if (!(error instanceof Undecided || error instanceof BeyondDoubles)) throw error;
      return { range: isBoolean ? [0, 1] : [-Infinity, Infinity], gap: Infinity };
    }
  }

  async on(box: Box): Promise<Range> {
    const { control } = this.question;
    if (control.isDue()) await control.pause();
    return (await this.evaluate(box.bounds(), box.depth)).range;
  }

  /** For each side, the gap that it causes while the other parameters are at the middle of theirs. */
  async blameFor(box: Box): Promise<Float64Array | undefined> {
    const { axes } = this;
    if (axes.length === 1) return undefined;
    let known = this.blames.inherited(box);
    if (!known || 2 * (box.depth - known.box.depth) >= HALVINGS_PER_BLAME * axes.length) {
      const ends = box.bounds();
      const gaps = new Float64Array(axes.length);
      for (const axis of axes) {
        const line = ends.map((end, i) =>
          i >> 1 === axis ? end : box.space.at(i >> 1, box.shares[i & ~1] + box.width(i >> 1) / 2).bounds[i & 1],
        );
        gaps[axis] = (await this.evaluate(line, box.depth)).gap;
      }
      this.blames.set(box, (known = { box, gaps }));
    }
    const { box: measured, gaps } = known;
    return gaps.map((gap, axis) => (gap * box.width(axis)) / measured.width(axis));
  }

  /** For a Boolean term. The values of the cells are 0 and 1. */
  decider(splitsByBlame: boolean): Decider {
    const decide = async (box: Box): Promise<number | readonly number[]> => {
      const [low, high] = await this.on(box);
      return low === high ? low : box.mostBlamed(this.axes, splitsByBlame ? await this.blameFor(box) : undefined);
    };
    return {
      batch: 1,
      async decide(boxes) {
        const decisions = [];
        for (const box of boxes) decisions.push(await decide(box));
        return decisions;
      },
    };
  }

  /** For a number, less another. */
  prover(less: Rational): Prover {
    const blames = new WeakMap<Box, Float64Array | undefined>();
    const prover: Prover = {
      axes: this.axes,
      batch: 1,
      blame: (box) => blames.get(box),
      enclose: async (boxes, { above, below, wantsBlame }) => {
        const found = [];
        for (const box of boxes) {
          const [low, high] = await this.on(box);
          found.push(enclosure(low, high));
          if (wantsBlame && low <= above && high >= below) blames.set(box, await this.blameFor(box));
        }
        return found;
      },
    };
    return shifted(prover, less.neg(), false);
  }
}
