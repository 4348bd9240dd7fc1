/** Decides boxes for a single threshold from bounds on its quantity, with no need to know the best scheduler. */

import { ONE, ZERO } from "../../circuit/circuit.js";
import { Rational } from "../../rational/rational.js";
import { type Enclosure, satisfies, SIGN, verdictOf } from "../../regions/provers/prover.js";
import type { Decider, Decision } from "../../regions/refiner.js";
import type { Threshold } from "../threshold.js";
import type { Bounding } from "./bounding.js";
import type { TraceDecider } from "./trace-decider.js";

/** A bound within this share of the threshold suggests that the quantity equals it somewhere, which rounding cannot show. */
const TOUCHING_SHARE = 1e-11;
/** Bounds may stay apart for good on a box with a vanishing transition. A box this small gets the other method too. */
const DEEP_HALVINGS = 12;
/** So they do on a loop that is left too rarely for doubles. With few parameters, a gap of this share of the threshold shows that. */
const STALLED_SHARE = 1 / 4;

/** `bounding` is that of the quantity less the threshold. `traces` decides the boxes that bounds cannot. */
export function thresholdDecider(
  { relation, bound }: Threshold,
  bounding: Bounding,
  traces: TraceDecider,
  splitsByBlame: boolean,
): Decider {
  const [no, yes] = [ZERO, ONE].map((node) => traces.plainPiece(node));
  if (bounding instanceof Rational) {
    const piece = satisfies(bounding, relation, bound) ? yes : no;
    return { batch: 1, decide: async (boxes) => boxes.map(() => piece) };
  }
  const { axes, batch } = bounding;
  const goal = { ...SIGN, wantsBlame: splitsByBlame && axes.length > 1 };
  const nearness = TOUCHING_SHARE * Math.abs(bound.toNumber());
  const stalled = STALLED_SHARE * Math.abs(bound.toNumber());
  const isBeyondBounds = (enclosure: Enclosure, depth: number): boolean =>
    axes.length === 0 ||
    enclosure.some((end) => Math.abs(end) <= nearness) ||
    (enclosure[1] === Infinity && depth >= DEEP_HALVINGS) ||
    (axes.length <= 2 && depth >= DEEP_HALVINGS + 2 * axes.length && enclosure[1] - enclosure[0] > stalled);
  return {
    batch,
    async decide(boxes) {
      const decisions: Decision[] = [];
      for (const [i, enclosure] of (await bounding.enclose(boxes, goal)).entries()) {
        const verdict = verdictOf(enclosure, relation);
        if (verdict !== undefined) decisions.push(verdict ? yes : no);
        else {
          const box = boxes[i];
          const decision = isBeyondBounds(enclosure, box.depth) ? await traces.decideOne(box) : axes;
          if (typeof decision === "number" || axes.length === 0) decisions.push(decision);
          else decisions.push(box.mostBlamed(axes, goal.wantsBlame ? bounding.blame?.(box, goal) : undefined));
        }
      }
      return decisions;
    },
  };
}
