/** Timed values over a box, by implicit steps with its worst rates. Each side costs a node of a fit, however stiff the chain is. */

import { getLogger } from "@logtape/logtape";
import { type Bounds, filled, largest, SAFE, type Side, SIDES } from "../../engine/doubles/bounds.js";
import type { Family } from "../../engine/implicit/aliasing.js";
import { type Aim, sideOf, sketchOf } from "../../engine/implicit/fit.js";
import type { Method } from "../../engine/implicit/resolvent.js";
import type { Timed } from "../../engine/implicit/truncation.js";
import type { Workspace } from "../../engine/system.js";
import { ceilingOf } from "../../engine/transient/lifted.js";
import { scaledSideOf, surplusOf } from "../../engine/transient/scaled.js";
import type { Matrix } from "../../model/matrix.js";
import type { Box } from "../../regions/box.js";
import { liftedFamilyOn } from "./family.js";
import { isCovered } from "./fits.js";

const log = getLogger(["paramark", "engine", "implicit"]);

/** A bound aims to err by this share of the sketch's width, within these shares of its value. */
const WIDTH_AIM = 1 / 64;
const MOST_AIM = 1 / 128;
const LEAST_AIM = 1e-12;
/** Without a threshold, a sketch heeds values down to this share of the largest that there can be. */
const LEAST_FLOOR = 1e-9;

/** With a greater surplus, one end of all rates says too little. */
const MOST_SURPLUS = 4;
/** A large stiff chain cannot be squared, and would take that method too long. */
const MOST_SCALED_WORK = 5e9;

/** What a box takes besides its steps. */
const BOX_COST = 5e5;

interface Sketched extends Timed {
  readonly family?: Family;
  /** Near what the bounds will be, but not proven. */
  readonly sketch: Bounds;
  readonly proven: Partial<Record<Side, Float64Array>>;
}

export class StiffLifting {
  private readonly methods = new WeakMap<Matrix, Method>();
  private last?: { readonly box: Box; readonly all: Sketched[] };

  constructor(
    private readonly workspace: Workspace,
    private readonly rangesOn: (box: Box) => Bounds,
  ) {}

  private async on(timed: Timed, box: Box, scale: number): Promise<Sketched> {
    const { workspace } = this;
    const { control } = workspace;
    if (this.last?.box !== box) this.last = { box, all: [] };
    const { all } = this.last;
    const known = all.find((each) => isCovered(timed, each) && isCovered(each, timed));
    if (known) return known;
    const sketch = filled(timed.matrix.stateCount, 0, ceilingOf(timed.problem));
    control.spend(BOX_COST);
    const family = await control.attempt(async () => {
      const family = await liftedFamilyOn(timed, box, this.rangesOn(box), workspace);
      for (const side of SIDES)
        sketch[side].set(
          await sketchOf(
            timed,
            { ...family, method: this.methods.get(timed.matrix) },
            side,
            scale || LEAST_FLOOR * ceilingOf(timed.problem) + SAFE,
            control,
          ),
        );
      return family;
    });
    all.push({ ...timed, family, sketch, proven: {} });
    return all[all.length - 1];
  }

  /** Not proven. Nothing if the steps gave up. */
  async sketchOn(timed: Timed, box: Box, scale: number): Promise<Bounds | undefined> {
    const { family, sketch } = await this.on(timed, box, scale);
    return family && sketch;
  }

  /** For each root. Where the steps give up or err too much, as for an event that takes many rare steps, one end of all rates helps out. */
  private async sideOn(
    { family, ...timed }: Sketched,
    box: Box,
    side: Side,
    aim: Aim,
    scale: number,
  ): Promise<Float64Array | undefined> {
    const { control } = this.workspace;
    const { matrix, problem } = timed;
    const method = this.methods.get(matrix);
    const found = family && (await control.attempt(() => sideOf(timed, { ...family, method }, side, aim, control)));
    if (found && !method) this.methods.set(matrix, found.method);
    const ranges = this.rangesOn(box);
    const surplus = surplusOf(matrix, ranges, problem);
    const isRough = (error: number, r: number): boolean =>
      !(error <= Math.max(aim.error / WIDTH_AIM, Math.expm1(surplus) * Math.max(scale, found?.bounds[r] ?? 0)));
    if (!(surplus < MOST_SURPLUS) || (found && !found.errors.some(isRough))) return found?.bounds;
    const relative = Math.max(LEAST_AIM, Math.min(MOST_AIM, WIDTH_AIM * surplus));
    const goal = { relative, absolute: relative * scale };
    const scaled = await control.attempt(() => scaledSideOf(timed, ranges, side, goal, control), MOST_SCALED_WORK);
    const closer = side === "low" ? Math.max : Math.min;
    return scaled?.map((bound, r) => closer(bound, found?.bounds[r] ?? bound)) ?? found?.bounds;
  }

  /** For all states. Only those of the roots hold. With `isOneSided`, a sketch that lies wholly above or below the `scale` is proven to do only that. */
  async boundsOn(timed: Timed, box: Box, scale: number, isOneSided: boolean): Promise<Bounds> {
    const { control } = this.workspace;
    const { matrix, roots } = timed;
    const sketched = await this.on(timed, box, scale);
    const { sketch, proven } = sketched;
    const [low, high] = SIDES.map((side) => Float64Array.from(roots, (root) => sketch[side][root]));
    const isIdle = {
      low: isOneSided && high.every((end) => end < scale),
      high: isOneSided && scale > 0 && low.every((end) => end > scale),
    };
    const bounds = filled(matrix.stateCount, 0, ceilingOf(timed.problem));
    for (const side of SIDES) {
      if (!isIdle[side] && !proven[side]) {
        const floor = Math.max(SAFE, scale, largest(side === "low" ? low : high));
        const width = largest(high.map((end, r) => end - low[r]));
        const error = Math.max(LEAST_AIM * floor, Math.min(MOST_AIM * floor, WIDTH_AIM * width));
        const before = control.work;
        proven[side] = await this.sideOn(sketched, box, side, { error, floor }, scale);
        log.debug("a lift on {sides} gives {side} {bound} for a sketch of {sketch}, after {work} steps", () => ({
          ...{ sides: `${box.bounds()}`, side, bound: proven[side]?.[0], sketch: sketch[side][roots[0]] },
          work: control.work - before,
        }));
      }
      proven[side]?.forEach((bound, r) => (bounds[side][roots[r]] = bound));
    }
    return bounds;
  }
}
