/**
 * Carries values back in time by implicit steps, whose length grows with the time that has passed and not with the rates.
 * It does so at each node of a grid over a box, so the result is a polynomial in the parameters, and in each step in time too.
 *
 * Nothing rests on how good that polynomial w is. The true values solve v' = Qv + r, and each step gives a bound on the
 * residual Qw + r - w' that holds on the whole box. `error-bound.ts` turns those into a bound on v - w.
 */

import { getLogger } from "@logtape/logtape";
import { giveUp } from "../../base/allowance.js";
import { Control } from "../../base/control.js";
import { Rational } from "../../rational/rational.js";
import { type Bounds, largest, UNIT } from "../doubles/bounds.js";
import type { Family } from "./aliasing.js";
import { type Laguerre, laguerreOf } from "./laguerre.js";
import {
  type Accuracy,
  type Course,
  emptyCourse,
  emptyPeaks,
  NodeSolver,
  type Peaks,
  raiseTo,
  type Rates,
  SPARE_SHARE,
  type Step,
  stepNodes,
} from "./node-step.js";
import { type Method, Resolvent } from "./resolvent.js";

const log = getLogger(["paramark", "engine", "implicit"]);

/** The residual is no larger in size than `bounds`, for a time of `length` at most. */
export interface Residual {
  readonly length: number;
  readonly bounds: Float64Array;
}

/** The residual goes with the length of a step to the power of its degree. The next one aims at this share of the aim. */
const AIMED_MISS = 1 / 2;
const MOST_GROWTH = 1.5;
/** A step is taken again if it misses its aim by this factor. */
const MOST_MISS = 8;
/** A chain that swings for long needs many steps, and is better left to uniformisation. */
const MOST_STEPS = 600;
/** Threads take the nodes of a step that is expected to take this much work, in portions of about that much. */
const HEAVY_WORK = 2e7;
const PORTION_WORK = 2e8;

/** With steps that double the time, each digit takes about so many terms. */
const TERMS_PER_DIGIT = 1.7;
const MOST_BYTES = 2 ** 30;
const LEAST_RESERVED = 2 ** 20;
const LEAST_DEGREE = 6;
const MOST_DEGREE = 24;

/** A sketch takes one step for each of these shares of the time. */
const SKETCH_SHARES = [1 / 256, 255 / 256];

/** The part of a course for the nodes from one on. */
const from = ({ atEnd, inTime }: Course, offset: number): Course => ({
  atEnd: atEnd.subarray(offset),
  inTime: inTime.map((numbers) => numbers.subarray(offset)),
});

const listed = ({ residual, jump, sizes }: Peaks): Float64Array[] => [residual, jump, ...sizes];

export class Stepper {
  /** For each node, the values of all states. */
  readonly values: Float64Array;
  readonly residuals: Residual[] = [];
  /** For each time at which the polynomial jumps, as by rounding between steps, a bound on that in each state. */
  readonly jumps: Float64Array[] = [];
  /** Those of them that come from values which were given only within bounds. */
  readonly given = new Set<Float64Array>();
  /** For each member of the basis, the largest share of a value that its coefficient has had. It guides the next grid. */
  readonly spectrum: Float64Array;
  private readonly laguerre: Laguerre;
  private readonly course: Course;
  /** It keeps to the method that has served at the first and the last node. */
  private follower?: NodeSolver;
  method: Method = {};
  private atNodes: readonly Float64Array[] = [];
  private isHeavy = false;
  private tries = 0;

  constructor(
    private readonly family: Family,
    private readonly stateCount: number,
    private readonly accuracy: Accuracy,
    private readonly control: Control,
  ) {
    const length = family.grid.size * stateCount;

    const degree = Math.max(
      LEAST_DEGREE,
      Math.min(MOST_DEGREE, Math.round(-TERMS_PER_DIGIT * Math.log10(accuracy.share))),
    );
    this.laguerre = laguerreOf(degree);

    const bytes = 8 * length * (degree + 4);
    if (bytes > MOST_BYTES) giveUp();
    if (bytes > LEAST_RESERVED) control.reserve(bytes);
    this.course = emptyCourse(length, family.multiples.size > 0 && !accuracy.isSketch ? degree + 1 : 0);
    [this.values, this.spectrum] = [new Float64Array(length), new Float64Array(family.grid.size)];
  }

  /** Gives some states values that lie within bounds. */
  set(states: Int32Array, { low, high }: Bounds): void {
    const jump = new Float64Array(this.stateCount);
    for (const s of states) {
      for (let at = s; at < this.values.length; at += this.stateCount) this.values[at] = (low[s] + high[s]) / 2;
      if (low[s] < high[s]) jump[s] = (high[s] - low[s]) / 2 + 2 * UNIT * high[s];
    }
    if (largest(jump) === 0) return;
    this.jumps.push(jump);
    this.given.add(jump);
  }

  private solve(solver: NodeSolver, step: Step, first: number, end: number, peaks: Peaks): Promise<number> {
    const offset = first * this.stateCount;
    const atNodes = this.atNodes.slice(first, end);
    return this.control.drive(
      solver.solve(step, atNodes, this.values.subarray(offset), from(this.course, offset), peaks),
    );
  }

  /** All but the first and the last node. Their work counts once they are all done, as it does with threads. */
  private async follow(step: Step, method: Method, nodeWork: number, peaks: Peaks): Promise<number> {
    const { control, stateCount, course, atNodes } = this;
    const count = atNodes.length - 2;
    this.isHeavy = control.threadCount > 1 && count * nodeWork > HEAVY_WORK;
    if (!this.isHeavy) {
      const known = this.follower?.resolvent.given;
      if (!this.follower || known?.plan !== method.plan || known?.order !== method.order)
        this.follower = new NodeSolver(new Resolvent(step.rows, new Control(), method), stateCount, step.degree);
      const counter = this.follower.resolvent.control;
      const before = counter.work;
      const miss = await this.solve(this.follower, step, 1, count + 1, peaks);
      control.spend(counter.work - before);
      return miss;
    }
    const rounds = Math.ceil((count * nodeWork) / PORTION_WORK / control.threadCount);
    const portions = Math.min(count, rounds * control.threadCount);
    const firstOf = (portion: number): number => 1 + Math.floor((portion * count) / portions);
    const tasks = Array.from({ length: portions }, (_, i) => ({
      ...{ step, method, atNodes: atNodes.slice(firstOf(i), firstOf(i + 1)) },
      values: this.values.slice(firstOf(i) * stateCount, firstOf(i + 1) * stateCount),
    }));
    const results = await control.map(stepNodes, tasks, true);
    results.forEach((result, i) => {
      course.atEnd.set(result.course.atEnd, firstOf(i) * stateCount);
      course.inTime.forEach((numbers, d) => numbers.set(result.course.inTime[d], firstOf(i) * stateCount));
      listed(result.peaks).forEach((own, k) => raiseTo(listed(peaks)[k], own));
    });
    control.spend(results.reduce((sum, { work }) => sum + work, 0));
    return Math.max(...results.map(({ miss }) => miss));
  }

  /** Returns by what factor the step misses its aim. It may stop once that is more than `mostMiss`. */
  private async take(step: Step, leader: NodeSolver, mostMiss: number, peaks: Peaks): Promise<number> {
    const { control } = this;
    const { size } = this.family.grid;
    const before = control.work;
    // The last node has the lowest values of all parameters, and the first has the highest.
    let miss = await this.solve(leader, step, size - 1, size, peaks);
    if (size > 1 && miss <= mostMiss) miss = Math.max(miss, await this.solve(leader, step, 0, 1, peaks));
    if (size <= 2 || !(miss <= mostMiss)) return miss;
    return Math.max(miss, await this.follow(step, leader.resolvent.method, (control.work - before) / 2, peaks));
  }

  /** No state is left at more than the `fastest` rate. */
  async carryBack(rates: Rates, fastest: number, time: Rational): Promise<void> {
    const { control, stateCount, accuracy, course, laguerre } = this;
    const { grid, method } = this.family;
    const { rows, rewards } = rates;
    const { end, degree } = laguerre;
    const leader = new NodeSolver(new Resolvent(rows, control, method), stateCount, degree);
    [this.follower, this.atNodes] = [undefined, rates.atNodes];
    if (accuracy.isSketch) {
      for (const share of time.sign > 0 ? SKETCH_SHARES : []) {
        rates.choose?.(this.values);
        const tau = (share * time.toNumber()) / end;
        await this.take({ rows, rewards, tau, degree, accuracy }, leader, Infinity, emptyPeaks(stateCount, degree));
        this.values.set(course.atEnd);
      }
      return;
    }
    const shortest = 1 / end / fastest;
    for (let left = time, tau = 2 * shortest; left.sign > 0;) {
      if (++this.tries > MOST_STEPS) giveUp();
      // The last τ is within a unit of the true one, for which `flow` has room.
      const whole = left.div(Rational.fromDouble(end)).toNumber();
      const isLast = tau >= 0.9 * whole;
      tau = isLast ? whole : Math.min(tau, whole / 2);
      rates.choose?.(this.values);
      const peaks = emptyPeaks(stateCount, degree);
      const mostMiss = tau > shortest / 64 ? MOST_MISS : Infinity;
      const miss = await this.take({ rows, rewards, tau, degree, accuracy }, leader, mostMiss, peaks);
      if (!(miss < Infinity)) giveUp();
      log.trace("a step of {length} misses its aim by {miss}", { length: end * tau, miss });
      if (miss <= mostMiss) {
        const bounds = peaks.residual.map((bound) => (bound * grid.overshoot) / tau);
        const shares = await rates.addTo(bounds, course.inTime, peaks.sizes, laguerre, accuracy.floor, this.isHeavy);
        shares.forEach((share, member) => (this.spectrum[member] = Math.max(this.spectrum[member], share)));
        this.residuals.push({ length: end * tau * (1 + 4 * UNIT), bounds });
        this.jumps.push(peaks.jump.map((error) => grid.overshoot * error));
        this.values.set(course.atEnd);
        left = isLast ? Rational.ZERO : left.sub(Rational.fromDouble(end).mul(Rational.fromDouble(tau)));
      }
      // Fast motions die out, so a step may grow in proportion to the time that has passed.
      const passed = time.sub(left).toNumber() / end;
      const aging = miss > mostMiss ? 1 : Math.min(2, passed / Math.max(passed - tau, tau));
      tau *= aging * (miss <= SPARE_SHARE ? MOST_GROWTH : Math.max(1 / 4, (AIMED_MISS / miss) ** (1 / degree)));
    }
    this.method = leader.resolvent.method;
  }
}
