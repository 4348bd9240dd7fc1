/** The numbers of a parametric CTMC over a box. They hold at its points that meet the assumptions. */

import type { Control } from "../../base/control.js";
import { TapeBounds } from "../../circuit/bounds/tape-bounds.js";
import { tapeOf } from "../../circuit/tape.js";
import {
  type Bounds,
  filled,
  type Goal,
  lowered,
  type Picker,
  raised,
  type Rows,
  SAFE,
  UNIT,
} from "../../engine/enclosure/bounds.js";
import type { Workspace } from "../../engine/system.js";
import { liftTimed } from "../../engine/transient/lifted.js";
import type { TimedProblem } from "../../engine/transient/timed.js";
import type { ReducedModel, Rewards } from "../../model/model.js";
import { isIrrational } from "../../polynomial/irrational.js";
import type { Scalar } from "../../polynomial/rational-function.js";
import { Rational } from "../../rational/rational.js";
import { BeyondDoubles, type Numbers, type Range, rangeOfScalar, rewardsByChoice } from "../enclosure/numbers.js";

/** What all boxes share. */
export class WeightRanges {
  readonly meter = { work: 0 };
  private readonly bounds: TapeBounds;
  private readonly count: number;

  /** The rewards that will be read must be among the weights already. */
  constructor(
    readonly model: ReducedModel,
    workspace: Workspace,
  ) {
    const { weights } = model;
    this.count = weights.size;
    const nodes = Array.from({ length: this.count }, (_, weight) =>
      workspace.leaf(isFunctionOfParameters(weights.scalar(weight)) ? weight : 0),
    );
    this.bounds = new TapeBounds(tapeOf(workspace.circuit, nodes));
  }

  /** By index of weight. `box` has the two ends of each parameter. */
  over(box: Float64Array): Bounds {
    const bounds = this.bounds.evaluate(box);
    const ranges = filled(this.count, 0);
    for (let weight = 0; weight < this.count; weight++) {
      const value = this.model.weights.scalar(weight);
      const [low, high] = isFunctionOfParameters(value)
        ? [bounds.low(weight), bounds.high(weight)]
        : rangeOfScalar(value);
      ranges.low[weight] = low >= SAFE ? Math.min(low, 1 / SAFE) : 0;
      ranges.high[weight] = high <= 0 ? 0 : high <= 1 / SAFE ? Math.max(high, SAFE) : Infinity;
    }
    return ranges;
  }
}

const isFunctionOfParameters = (value: Scalar): boolean => !(value instanceof Rational) && !isIrrational(value);

export class BoxNumbers implements Numbers {
  private readonly ranges: Bounds;

  constructor(
    private readonly shared: WeightRanges,
    private readonly box: Float64Array,
    private readonly depth: number,
    private readonly model = shared.model,
  ) {
    this.ranges = shared.over(box);
  }

  /** An upper bound takes the high rates toward better states and the low ones toward worse, and a lower one the reverse. */
  private readonly pick: Picker = (choice, valueOf, own, side, into) => {
    const { rowStart, targets, weights } = this.model.matrix;
    for (let t = rowStart[choice], k = 0; t < rowStart[choice + 1]; t++)
      into[k++] = this.ranges[valueOf(targets[t]) > own === (side === "high") ? "high" : "low"][weights[t]];
  };

  on(model: ReducedModel): Numbers {
    return new BoxNumbers(this.shared, this.box, this.depth, model);
  }

  rows(): Rows {
    const { matrix } = this.model;
    const { high } = this.ranges;
    if (high.includes(Infinity) && matrix.weights.some((weight) => high[weight] === Infinity))
      throw new BeyondDoubles();
    this.shared.meter.work += matrix.targets.length;
    return { matrix, doubles: high, pick: this.pick };
  }

  rewards(structure: Rewards): Bounds {
    const { model } = this;
    const { low, high } = this.ranges;
    return {
      low: rewardsByChoice(model, structure, (weight) => low[weight]).map((sum) => lowered(sum, UNIT)),
      high: rewardsByChoice(model, structure, (weight) => high[weight]).map((sum) => sum && raised(sum, UNIT)),
    };
  }

  rangeOfWeight(weight: number): Range {
    const value = this.shared.model.weights.scalar(weight);
    return isFunctionOfParameters(value) ? [this.ranges.low[weight], this.ranges.high[weight]] : rangeOfScalar(value);
  }

  rangeOfParameter(index: number): Range {
    return [this.box[2 * index], this.box[2 * index + 1]];
  }

  timed(problem: TimedProblem, roots: Int32Array, goal: Goal, control: Control): Promise<Bounds> {
    const [{ model }, { meter }] = [this, this.shared];
    return liftTimed(
      { matrix: model.matrix, rates: this.ranges, depth: this.depth, meter },
      problem,
      roots,
      goal,
      control,
    );
  }
}
