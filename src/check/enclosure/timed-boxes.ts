/**
 * Timed values over boxes. A fit is a polynomial with a proven error. It serves all boxes within its own at next to no cost,
 * until its error is what keeps one open. Lifting errs in the first order, but it bounds many boxes for the price of one fit
 * if the chain takes few steps or the box has many sides. So there a box is fitted only once lifting has taken more work in it.
 */

import { getLogger } from "@logtape/logtape";
import { ChebyshevGrid } from "../../circuit/bounds/chebyshev-grid.js";
import { type Bounds, type Goal, largest, SAFE } from "../../engine/doubles/bounds.js";
import { fitOf, fittingWork } from "../../engine/implicit/fit.js";
import type { Timed } from "../../engine/implicit/truncation.js";
import type { Workspace } from "../../engine/system.js";
import { ceilingOf, type Lifting, liftingOf } from "../../engine/transient/lifted.js";
import { stepsOf } from "../../engine/transient/timed.js";
import type { Matrix } from "../../model/matrix.js";
import type { Box } from "../../regions/box.js";
import { axesOf, familyOn } from "./family.js";
import { FitPlanner, isForOneBox, LEAST_GAIN, type Planned, VALUE_AIM, WIDTH_AIM } from "./fit-planner.js";
import { FIRST_NODES, Fits, type Known, rangesOf } from "./fits.js";
import { afterFailure, excessOf, trendsOf } from "./grid-choice.js";
import { StiffLifting } from "./stiff-lifting.js";

const log = getLogger(["paramark", "engine", "implicit"]);

/** A fit is blunt on a box once its error is this share of the polynomial's range there. */
const BLUNT_SHARE = 1 / 2;
/** A costly one serves for so many further halvings, since the boxes may well reach their precision before. */
const COSTLY_HALVINGS = 3;

/**
 * A fit that misses its aim by this factor leads to none that is better, so lifting helps out. That happens to an event that
 * takes many rare steps, whose error is bounded too coarsely. A first fit has only a guess for its grid, and may miss by more.
 */
const MOST_MISS = 1 / WIDTH_AIM / 2;
const MOST_FIRST_MISS = 1e6;

/** A fit that misses its aim with an error below this share of the value may have met its own rounding. */
const ROUNDING_SHARE = 1e-6;
/** Even a fit whose bounds will say nothing aims at this share of the value, since its polynomial steers the next. */
const LOOSEST_AIM = 1 / 4;
/** The forecast for a fit's neighbours makes up for this power of its own miss, and for that factor at most. */
const EASING = 3 / 4;
const MOST_EASE = 1000;
/** Lifting needs tens to thousands of boxes for what one fit settles. It is tried if it takes this share of that work, or next to none. */
const LIFTING_SHARE = 1 / 32;
const FREE_LIFTING = 1e6;
/** A chain is stiff if uniformisation takes this many times that work. */
const STIFF_WORK = 10;
/** Implicit steps lift a box first if it has more sides than this, or if the fits err there by that many times the threshold. */
const MOST_FITTED_SIDES = 2;
const MOST_FITTED_ERROR = 8;
/** Where it is, a fit waits until lifting has taken this many times its work in a box. So those that fail add little. */
const PATIENCE = 2;

/**
 * How far to go on a box: take the fits that there are, also lift where that suits, or also make new fits. Lifting by implicit
 * steps has two cheaper forms. `side` is `fit`, but proves only the side that seems to matter. `sketch` is `lift`, but proves nothing.
 */
export type Effort = "known" | "sketch" | "lift" | "side" | "fit";

export class TimedBoxes {
  /** Whether more effort might narrow some bounds that were given since this was last reset. A sketch counts as the most there is. */
  isBlunt = false;
  /** Whether some box has been lifted by implicit steps. */
  isStiff = false;
  private readonly fits = new Fits();
  private readonly stiff: StiffLifting;

  /** The chains that do so on some box. */
  private readonly burningOut = new WeakSet<Matrix>();
  /** For the others, the fewest steps of uniformisation that were found to be too many. */
  private readonly stiffFrom = new WeakMap<Matrix, number>();
  /** The work that lifting has taken within a box, and how much of it calls for the next fit there. */
  private readonly lifted = new WeakMap<Box, number>();
  private readonly due = new WeakMap<Box, number>();

  constructor(
    private readonly workspace: Workspace,
    private readonly rangesOn: (box: Box) => Bounds,
  ) {
    this.stiff = new StiffLifting(workspace, rangesOn);
  }

  get isEmpty(): boolean {
    return this.fits.attempts.length === 0;
  }

  private async fit(
    timed: Timed,
    { box, scales, trends, wanted, last, ...plan }: Planned,
    scale: number,
  ): Promise<void> {
    const { workspace, fits } = this;
    const { control } = workspace;
    const aim = { floor: wanted.floor, error: Math.max(wanted.error, plan.error) };
    const grid = new ChebyshevGrid(plan.sides);
    const sides = box.bounds();

    const before = control.work;
    const found = await control.attempt(() => {
      const family = familyOn(timed, scales, grid, this.rangesOn(box), workspace);
      const eased = { ...aim, error: Math.min(plan.ease * aim.error, LOOSEST_AIM * aim.floor) };
      return fitOf(timed.matrix, family, timed.problem, timed.roots, eased, control);
    });
    const fit = found && largest(found.errors) < Infinity ? found : undefined;
    const error = fit ? largest(fit.errors) : Infinity;
    log.debug("a fit on {sides} with {nodes} nodes errs by {error} for an aim of {aim}, after {work} steps", () => ({
      ...{ sides: `${sides}`, nodes: `${grid.sides}`, error, aim: aim.error, work: control.work - before },
    }));
    const size = rangesOf({ scales, grid, fit }, sides).reduce((most, [, high]) => Math.max(most, high), scale || SAFE);
    const known = fits.knownOn(timed, box).error;
    fits.work += control.work - before;
    if (last && !last.trends) fits.ease = Math.max(1, Math.min(MOST_EASE, plan.ease * (aim.error / error) ** EASING));
    const isSetback = known < VALUE_AIM * ceilingOf(timed.problem) && !(error < known / 2);
    fits.attempts.push({
      ...{ ...timed, sides, scales, grid, fit, error },
      trends: !fit
        ? afterFailure(grid, trends)
        : last || error < size
          ? trendsOf(grid, fit, aim.error, size * excessOf(scales), trends)
          : undefined,
      mostVolume: !last || LEAST_GAIN * error < aim.error ? 1 : error > ROUNDING_SHARE * size ? box.volume / 4 : 0,
      hasFailed:
        error > aim.error * (last ? MOST_MISS : MOST_FIRST_MISS) ||
        (!!last && error > (isSetback ? VALUE_AIM : 1) * size),
      setbacks: isSetback ? (last?.setbacks ?? 0) + 1 : 0,
    });
  }

  /** In the first box from this one outward that is due. With `patience`, lifting must have taken that many times its work there. */
  private async fitIfDue(timed: Timed, box: Box, scale: number, patience: number): Promise<void> {
    const waitFor = (nodes: number): number => patience * nodes * fittingWork(timed.matrix);
    const liftedIn = (at: Box): number => this.lifted.get(at) ?? 0;
    let at: Box | undefined = box;
    while (at && patience > 0 && liftedIn(at) <= (this.due.get(at) ?? waitFor(FIRST_NODES))) at = at.origin?.parent;
    if (!at) return;
    const plan = new FitPlanner(this.fits, timed, scale, () => axesOf(timed, this.workspace)).planFor(at);
    const isEarly = this.isStiff && !!plan && liftedIn(at) < waitFor(plan.nodes);
    this.due.set(at, isEarly ? waitFor(plan.nodes) : liftedIn(at) + waitFor(FIRST_NODES));
    if (plan && !isEarly) await this.fit(timed, plan, scale);
  }

  private async lift(
    { roots }: Timed,
    box: Box,
    { bounds }: Known,
    lifting: () => Promise<Bounds | undefined>,
  ): Promise<Bounds> {
    const { control } = this.workspace;
    const before = control.work;
    const { low, high } = (await lifting()) ?? bounds;
    for (let at: Box | undefined = box; at; at = at.origin?.parent)
      this.lifted.set(at, (this.lifted.get(at) ?? 0) + control.work - before);
    for (const root of roots) {
      // The ends of a sketch may be out of order.
      bounds.low[root] = Math.min(bounds.high[root], Math.max(bounds.low[root], low[root]));
      bounds.high[root] = Math.max(bounds.low[root], Math.min(bounds.high[root], high[root]));
    }
    return bounds;
  }

  /** Nothing where the chain is stiff, which depends on the box and on the time. */
  private uniformOn({ matrix, problem, roots }: Timed, box: Box, goal: Goal): Lifting | undefined {
    const rates = this.rangesOn(box);
    const steps = stepsOf(matrix, rates.high, problem);
    if (steps >= (this.stiffFrom.get(matrix) ?? Infinity)) return undefined;
    const lifting = liftingOf({ matrix, rates, depth: box.depth }, problem, roots, goal);
    if (lifting.burnsOut) this.burningOut.add(matrix);
    if (lifting.work < STIFF_WORK * FIRST_NODES * fittingWork(matrix)) return lifting;
    if (!this.burningOut.has(matrix)) this.stiffFrom.set(matrix, steps);
    return undefined;
  }

  /** For all states. Only those of the roots hold. */
  async boundsOn(timed: Timed, box: Box, goal: Goal, effort: Effort): Promise<Bounds> {
    const { fits, stiff, workspace, isBlunt: wasBlunt } = this;
    const halvings = fits.areCostly(timed) ? COSTLY_HALVINGS / Math.max(1, box.dimensions - 1) : 0;
    const isBlunt = ({ width, error }: Known): boolean => error > BLUNT_SHARE * 2 ** halvings * width;
    let known = fits.knownOn(timed, box);
    if (!isBlunt(known) || known.error === Infinity) return known.bounds;
    this.isBlunt = true;
    if (effort === "known") return known.bounds;
    const scale = goal.absolute / goal.relative;

    const work = FIRST_NODES * fittingWork(timed.matrix);
    const uniform = this.uniformOn(timed, box, goal);
    const isCheap = !!uniform && uniform.work < FREE_LIFTING + LIFTING_SHARE * work;
    // The values of such a chain pass through it as a sharp front, which polynomials fit badly.
    const isBurning = !!uniform && this.burningOut.has(timed.matrix) && uniform.work < work;
    if (isBurning || (isCheap && isForOneBox(timed)))
      return this.lift(timed, box, known, () => uniform.bounds(workspace.control));
    const isVague = box.dimensions > MOST_FITTED_SIDES || (scale > 0 && known.error > MOST_FITTED_ERROR * scale);
    const isWide = isVague && !this.isEmpty && fits.areCostly(timed);
    const mayFit = effort === "fit" || effort === "side";
    if (mayFit) {
      await this.fitIfDue(timed, box, scale, isCheap || isWide ? PATIENCE : 0);
      known = fits.knownOn(timed, box);
    }
    const hasFailed = mayFit && fits.over(timed, box).at(-1)?.hasFailed;
    if (!isBlunt(known) || !(isCheap || isWide || hasFailed)) return known.bounds;
    if (uniform && (isCheap || hasFailed)) return this.lift(timed, box, known, () => uniform.bounds(workspace.control));
    this.isStiff = true;
    return this.lift(timed, box, known, async () => {
      if (effort !== "sketch") return stiff.boundsOn(timed, box, scale, effort === "side");
      const sketch = await stiff.sketchOn(timed, box, scale);
      if (sketch) this.isBlunt = wasBlunt;
      return sketch;
    });
  }
}
