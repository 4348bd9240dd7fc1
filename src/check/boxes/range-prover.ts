/** Bounds on any property over boxes, by evaluating it to ranges. A verdict counts as 0 or 1. */

import { isLimit } from "../../base/errors.js";
import { inTurn } from "../../base/steps.js";
import { STEPS_PER_PICK } from "../../engine/doubles/bounds.js";
import type { Term, TermOf } from "../../language/term.js";
import { Rational } from "../../rational/rational.js";
import { type Box, BoxCache } from "../../regions/box.js";
import {
  BEST_BOUNDS,
  type Enclosure,
  enclosure,
  type Goal,
  meets,
  type Prover,
  UNBOUNDED,
} from "../../regions/provers/prover.js";
import { boxNumbersOf, WeightRanges } from "../enclosure/box-numbers.js";
import { Encloser, type EncloserOptions } from "../enclosure/encloser.js";
import type { Range } from "../enclosure/numbers.js";
import { ANY } from "../enclosure/operators.js";
import type { Effort } from "../enclosure/timed-boxes.js";
import type { Evaluation } from "../evaluation/evaluation.js";
import type { Tracer } from "../evaluation/tracer.js";
import { isQualitative } from "../property-shape.js";

/** What iteration aims at. It adds to the gap that the box causes, so smaller boxes ask for more. */
const FIRST_GOAL = 1e-6;
const LEAST_GOAL = 1e-14;
/** The blame takes a pass for each side, so it is worked out afresh only after this many halvings for each two sides. */
const HALVINGS_PER_BLAME = 3;
const BLAME_BYTES = 200;
/** A sketch is trusted to this share of the threshold. */
const SKETCH_ERROR = 1 / 256;
/** A query gets a prover of its own for each state in which it is asked, if those are so few. */
const MOST_PROVEN_STATES = 16;

/** A sharper prover for a query in one state, if there is one. */
export type QueryProver = (query: TermOf<"query">, state: number) => Promise<Prover | Rational | undefined>;

class BoxEncloser extends Encloser {
  constructor(
    exact: Evaluation,
    options: EncloserOptions,
    private readonly box: Box,
    private readonly proverFor: QueryProver,
  ) {
    super(exact, options);
  }

  protected override async quantity(
    query: TermOf<"query">,
    states: Int32Array,
    thresholds?: Int32Array,
  ): Promise<Int32Array> {
    const values: number[] = [];
    for (const state of states.length <= MOST_PROVEN_STATES && !isQualitative(query) ? states : []) {
      const prover = await this.proverFor(query, state);
      if (!prover) break;
      values.push(
        prover instanceof Rational
          ? this.constant(prover)
          : this.numberOf((await prover.enclose([this.box], BEST_BOUNDS))[0]),
      );
    }
    return values.length === states.length ? Int32Array.from(values) : super.quantity(query, states, thresholds);
  }
}

export class RangeProver implements Prover {
  readonly axes: readonly number[];
  readonly batch = 1;
  private readonly weights: WeightRanges;
  private readonly gaps = new BoxCache<{ readonly box: Box; readonly byAxis: Float64Array }>(BLAME_BYTES);

  /** `scale` is a size of the term's value below which its digits do not matter. */
  constructor(
    private readonly tracer: Tracer,
    private readonly term: Term,
    private readonly states: Int32Array,
    private readonly scale: number,
    private readonly proverFor: QueryProver,
  ) {
    this.weights = new WeightRanges(tracer.workspace);
    this.axes = tracer.model.parameters.map((_, axis) => axis);
  }

  /** The range of the term, and how wide the ranges are that keep it open. */
  async evaluate(box: Box, effort: Effort = "lift"): Promise<{ range: Range; gap: number }> {
    const { term, tracer } = this;
    if (tracer.control.isDue()) await tracer.control.pause();
    const relative = Math.max(LEAST_GOAL, FIRST_GOAL * 2 ** -(box.depth / this.axes.length));
    const options = {
      goal: { relative, absolute: relative * this.scale },
      box: box.bounds(),
      numbersOf: boxNumbersOf(this.weights, box, effort),
    };
    const encloser = new BoxEncloser(tracer.evaluationAt(), options, box, this.proverFor);
    const range = encloser.hullOf(term, await encloser.outermost(term, this.states));
    tracer.control.spend(STEPS_PER_PICK * tracer.model.matrix.targets.length);
    return { range, gap: term.type === "bool" ? encloser.gap : range[1] - range[0] };
  }

  /** Not proven. So a fault that it meets, as in the logarithm of a rare event that it takes for 0, is none of the property. */
  private sketch(box: Box): Promise<{ range: Range; gap: number }> {
    return this.evaluate(box, "sketch").catch((error: unknown) => {
      if (isLimit(error)) throw error;
      return { range: ANY, gap: Infinity };
    });
  }

  /** For each side, the gap that it causes while the other parameters are at the middle of theirs. */
  private async measureGaps(box: Box): Promise<void> {
    const known = this.gaps.inherited(box);
    if (known && 2 * (box.depth - known.box.depth) < HALVINGS_PER_BLAME * this.axes.length) return;
    const byAxis = new Float64Array(this.axes.length);
    for (const axis of this.axes) byAxis[axis] = (await this.sketch(box.lineAlong(axis))).gap;
    this.gaps.set(box, { box, byAxis });
  }

  blame(box: Box): Float64Array | undefined {
    const known = this.gaps.inherited(box);
    return known?.byAxis.map((gap, axis) => (gap * box.width(axis)) / known.box.width(axis));
  }

  /** Whether a sketch shows that a box has values on both sides of a threshold, so that no bounds would settle it. */
  private async straddles(box: Box, { above, below }: Goal): Promise<boolean> {
    const { timed } = this.weights;
    if (above !== below) return false;
    timed.isBlunt = false;
    const { range, gap } = await this.sketch(box);
    const doubt = SKETCH_ERROR * this.scale;
    // An infinite gap may stay so in all parts of the box.
    return !timed.isBlunt && gap < Infinity && range[0] + doubt < above && range[1] - doubt > below;
  }

  /** With ever more effort, while that may gain something. */
  private async encloseOne(box: Box, goal: Goal): Promise<Enclosure> {
    const { timed } = this.weights;
    const efforts: Effort[] = timed.isEmpty
      ? ["fit"]
      : timed.isStiff && !goal.converges
        ? ["known", "side", "fit"]
        : ["known", "fit"];
    let bounds = UNBOUNDED;
    for (const effort of efforts) {
      if (effort === "side" && (await this.straddles(box, goal))) break;
      timed.isBlunt = false;
      bounds = enclosure(...(await this.evaluate(box, effort)).range);
      if (!timed.isBlunt || meets(bounds, goal)) break;
    }
    if (goal.wantsBlame && !meets(bounds, goal)) await this.measureGaps(box);
    return bounds;
  }

  enclose(boxes: readonly Box[], goal: Goal): Promise<Enclosure[]> {
    return inTurn(boxes, (box) => this.encloseOne(box, goal));
  }
}
