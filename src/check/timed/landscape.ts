/** A quantity with time bounds as a search sees it. Its value at a point is a bound that the point is proven to reach. */

import { fail } from "../../base/errors.js";
import type { Term } from "../../language/term.js";
import type { AdmissiblePoint } from "../../model/instantiate.js";
import { Rational } from "../../rational/rational.js";
import type { Point } from "../../regions/box.js";
import type { Landscape, Surface } from "../../regions/search/landscape.js";
import type { Question } from "../question.js";
import { BoxBounds } from "./box-bounds.js";
import { closeBoundsAt } from "./points.js";

/** Differences of values need bounds this close. */
const WIDTH = 1e-8;
/** A bound at a point is rounded to so many digits. */
const DIGITS = 12;
/** Differences are taken over this share of a range, or on a logarithmic scale of the value. */
const STEP = Rational.of(1, 256);

/** A parabola along each axis, through the values at a point and beside it. */
class Parabolas implements Surface {
  readonly isCostly = true;
  private offsets: number[] = [];

  constructor(
    private readonly centre: readonly number[],
    private readonly height: number,
    private readonly slopes: readonly number[],
    private readonly bends: readonly number[],
  ) {}

  evaluate(point: ArrayLike<number>): this {
    this.offsets = this.centre.map((x, axis) => point[axis] - x);
    return this;
  }

  value(): number {
    const { slopes, bends } = this;
    return this.offsets.reduce(
      (sum, offset, axis) => sum + offset * (slopes[axis] + (bends[axis] * offset) / 2),
      this.height,
    );
  }

  gradient(): Float64Array {
    return Float64Array.from(this.offsets, (offset, axis) => this.slopes[axis] + this.bends[axis] * offset);
  }
}

async function parabolasAt(question: Question, term: Term, centre: AdmissiblePoint): Promise<Surface> {
  const { domain } = question;
  const valueAt = async (point: Point): Promise<number> =>
    domain.isAdmissible(point) ? ((await closeBoundsAt(question, term, point, WIDTH))?.middle.toNumber() ?? NaN) : NaN;
  const height = await valueAt(centre);
  const [slopes, bends]: number[][] = [[], []];
  for (const [axis, { low, high, isLog }] of domain.space.parameters.entries()) {
    const exact = STEP.mul(isLog ? centre[axis] : high.sub(low));
    const step = exact.toNumber();
    const before = height - (await valueAt(centre.with(axis, centre[axis].sub(exact))));
    const after = (await valueAt(centre.with(axis, centre[axis].add(exact)))) - height;
    slopes.push(([(before + after) / 2, before, after].find(Number.isFinite) ?? 0) / step);
    bends.push(Number.isFinite(after - before) ? (after - before) / step ** 2 : 0);
  }
  return new Parabolas(
    centre.map((x) => x.toNumber()),
    height,
    slopes,
    bends,
  );
}

/** Its prover bounds the term less `less`. `scale` is a size of the value below which its digits do not matter. */
export function timedLandscape(
  question: Question,
  term: Term,
  toward: number,
  less: Rational,
  scale: number,
): Landscape {
  const { domain, control } = question;
  return {
    domain,
    control,
    prover: async () => new BoxBounds(question, term, scale).prover(less),
    slopeAt: (point) => parabolasAt(question, term, point),
    async exactAt(point) {
      const bounds = (await closeBoundsAt(question, term, point, WIDTH))?.toDigits(DIGITS);
      return (
        bounds?.[toward > 0 ? "low" : "high"] ??
        fail("limit", `no bounds are proven at ${domain.space.describe(point)}`)
      );
    },
    limitToward: async () => undefined,
  };
}
