/** The values of a parametric property at single points, with the model built once. */

import type { Control } from "../base/control.js";
import { fail, isLimit } from "../base/errors.js";
import { once } from "../base/once.js";
import { ONE } from "../circuit/circuit.js";
import { ExactField } from "../circuit/fields/exact-field.js";
import { infinityOf } from "../circuit/formula.js";
import { divisionsIn, type Tape, tapeOf, TapeRun } from "../circuit/tape.js";
import type { Constant } from "../language/syntax.js";
import type { Term } from "../language/term.js";
import { Bracket } from "../rational/bracket.js";
import type { Rational } from "../rational/rational.js";
import type { Box, Point } from "../regions/box.js";
import { uniformNode } from "./boxes/bounding.js";
import type { Tracer } from "./evaluation/tracer.js";
import { hasTimedValue, takesRootOrLogarithm } from "./property-shape.js";
import { type Question, tracerFor } from "./question.js";
import { questionAt } from "./restriction.js";

/** With more divisions than this, exact evaluation of the circuit is slower than solving the model at the point. */
const MOST_DIVISIONS = 200;
/** Each division makes the numbers longer for all the nodes after it, so a large circuit may have fewer. */
const MOST_DIVISIONS_TIMES_NODES = 4e6;
/** Nodes between two looks at the limits. */
const STRIDE = 64;

/** Ties are looked for this share inside the corners of a box. */
const CORNER_INSET = 2 ** -10;

/** Looking for ties may take so many steps, and that share of all other work. */
const FREE_TIE_STEPS = 5e8;
const TIE_SHARE = 1 / 8;

const DIFFERENT_VALUES = "these states have different values; pick one with a filter such as min or max";

export const isQuickToEvaluate = (tape: Tape): boolean =>
  divisionsIn(tape) <= Math.min(MOST_DIVISIONS, MOST_DIVISIONS_TIMES_NODES / tape.size);

/** No divisor may be zero at the point. */
export async function valueOfTape(tape: Tape, point: Point, control: Control): Promise<Rational> {
  const field = new ExactField(point, control);
  return (
    infinityOf({ tape }) ?? field.reduced((await new TapeRun(tape, field).finishUnder(control, "evaluate", STRIDE))[0])
  );
}

export class PointValues {
  /** The term's circuit, if one serves for all points. */
  readonly tape = once(() => this.uniformTape());

  private tieSteps = 0;
  private readonly start: number;

  /** With `isByBounds`, numbers come as bounds within the user's width. */
  constructor(
    private readonly tracer: Tracer,
    readonly term: Term,
    private readonly question: Question,
    readonly isByBounds = tracer.needsBounds(term),
  ) {
    this.start = tracer.control.work;
  }

  private async uniformTape(): Promise<Tape | undefined> {
    const { tracer, term } = this;
    if (term.type === "bool" || this.isByBounds || !tracer.isUniform(term)) return undefined;
    // What has no function, such as Infinity times a probability, may still have a value at a point.
    const node = await uniformNode(tracer, term).catch((error: unknown) =>
      isLimit(error) ? Promise.reject(error) : undefined,
    );
    return node === undefined ? undefined : tapeOf(tracer.circuit, [node]);
  }

  /** The point must not be ill-defined. Where a transition vanishes, the circuit does not apply. */
  async at(point: Point): Promise<Constant | Bracket> {
    const tape = this.question.domain.isAdmissible(point) && (await this.tape());
    return tape && isQuickToEvaluate(tape) ? valueOfTape(tape, point, this.tracer.control) : this.solvedAt(point);
  }

  /** The same without a circuit, by solving the model at the point. */
  async solvedAt(point: Point): Promise<Constant | Bracket> {
    const fixed = await questionAt(this.question, this.term, point);
    // A root may well be a fraction at one point.
    const mayBeExact =
      !this.isByBounds || (takesRootOrLogarithm(this.term) && !hasTimedValue(this.term) && !fixed.settings.enclose);
    const trace = !mayBeExact ? undefined : await tracerFor(fixed).traceIfExact(fixed.term);
    if (trace && fixed.term.type === "bool") return trace.nodes[0] === ONE;
    if (trace) {
      const [value, ...others] = await trace.judge.results(trace.nodes);
      if (others.every((other) => other.equals(value))) return value;
    } else {
      const found = await (await import("./answers/enclosure.js")).enclosure(fixed);
      if (found.kind === "boolean" || found.kind === "enclosure")
        return found.kind === "boolean" ? found.value : found.bounds;
    }
    return fail("unsupported", DIFFERENT_VALUES, this.term.position);
  }

  /** The closest bounds that are found on the way to a width, or nothing. A verdict is 0 or 1. */
  async boundsAt(point: Point, width?: number): Promise<Bracket | undefined> {
    const fixed = await questionAt(this.question, this.term, point);
    const tracer = tracerFor(fixed);
    const { attempted } = await import("./enclosure/attempts.js");
    const found = await tracer.control.attempt(() =>
      attempted(tracer.evaluationAt(), fixed.term, tracer.states, { width, turnsExact: true }),
    );
    return found && Bracket.ofDoubles(...found.encloser.hullOf(fixed.term, found.values));
  }

  /** Whether bounds leave a verdict open near the middle and the corners of a box. Smaller boxes would fare no better. */
  async isTiedOn(box: Box): Promise<boolean> {
    const { domain } = this.question;
    const points = [box.offCentre(), ...box.corners(domain.space.axes, CORNER_INSET)].filter((point) =>
      domain.isAdmissible(point),
    );
    const { control } = this.tracer;
    const before = control.work;
    const allowance = FREE_TIE_STEPS + TIE_SHARE * (before - this.start) - this.tieSteps;
    const look = async (): Promise<boolean> => {
      for (const point of points) if ((await this.boundsAt(point))?.isPoint) return false;
      return points.length > 0;
    };
    const isTied = allowance > 0 && (await control.attempt(look, allowance));
    // A tie that is found has saved its work.
    if (!isTied) this.tieSteps += control.work - before;
    return isTied === true;
  }
}
