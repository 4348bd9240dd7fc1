/** Timed values over a box, by implicit steps with its worst rates. Each side costs a node of a fit, however stiff the chain is. */

import { getLogger } from "@logtape/logtape";
import { type Bounds, filled, largest, SAFE, type Side, SIDES } from "../../engine/doubles/bounds.js";
import type { Family } from "../../engine/implicit/aliasing.js";
import { sideOf, sketchOf } from "../../engine/implicit/fit.js";
import type { Method } from "../../engine/implicit/resolvent.js";
import type { Timed } from "../../engine/implicit/truncation.js";
import type { Workspace } from "../../engine/system.js";
import { ceilingOf } from "../../engine/transient/lifted.js";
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

  /** For all states. Only those of the roots hold. With `isOneSided`, a sketch that lies wholly above or below the `scale` is proven to do only that. */
  async boundsOn(timed: Timed, box: Box, scale: number, isOneSided: boolean): Promise<Bounds> {
    const { control } = this.workspace;
    const { matrix, roots } = timed;
    const { family, sketch, proven } = await this.on(timed, box, scale);
    const [low, high] = SIDES.map((side) => Float64Array.from(roots, (root) => sketch[side][root]));
    const isIdle = {
      low: isOneSided && high.every((end) => end < scale),
      high: isOneSided && scale > 0 && low.every((end) => end > scale),
    };
    const bounds = filled(matrix.stateCount, 0, ceilingOf(timed.problem));
    for (const side of SIDES) {
      if (family && !isIdle[side] && !proven[side]) {
        const floor = Math.max(SAFE, scale, largest(side === "low" ? low : high));
        const width = largest(high.map((end, r) => end - low[r]));
        const error = Math.max(LEAST_AIM * floor, Math.min(MOST_AIM * floor, WIDTH_AIM * width));
        const before = control.work;
        const method = this.methods.get(matrix);
        const found = await control.attempt(() =>
          sideOf(timed, { ...family, method }, side, { error, floor }, control),
        );
        log.debug("a lift on {sides} gives {side} {bound} for a sketch of {sketch}, after {work} steps", () => ({
          ...{ sides: `${box.bounds()}`, side, bound: found?.bounds[0], sketch: sketch[side][roots[0]] },
          work: control.work - before,
        }));
        proven[side] = found?.bounds;
        if (found && !method) this.methods.set(matrix, found.method);
      }
      proven[side]?.forEach((bound, r) => (bounds[side][roots[r]] = bound));
    }
    return bounds;
  }
}
