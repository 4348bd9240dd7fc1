/**
 * Proven bounds on both tails of a beta or gamma distribution, and guesses of where a tail has a given size.
 *
 * With y = 1 − x, the chance that beta(a, b) is below x is K/D. The kernel K is x^a y^b / B(a, b), and D is a continued
 * fraction. The upper tail is the lower one of beta(b, a) at y. The gamma distribution of rate 1 is the limit of
 * b · beta(a, b) for large b, and each formula here holds in that limit, so it is the case without b.
 *
 * A place is given by ln(x / mean of x) and ln(y / mean of y). In those terms nothing cancels when shapes are huge, and
 * nothing underflows when they are tiny.
 */

import { Rational } from "../rational/rational.js";
import { UNIT } from "../rational/rounding.js";
import { exp, exponentials, HALF, ln, lnOfRatio, ONE, Span, ZERO } from "./span.js";

export type Side = "lower" | "upper";

const TWO_PI = Span.around(2 * Math.PI);
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188].map((term) => Span.around(term));
/** Stirling's series errs by less than its next term, -691/360360, and to the same side (DLMF 5.11(ii)). */
const STIRLING_REST = new Span(-0.002, 0);
const STIRLING_FROM = 12;

/** ln(a^a e^−a / Γ(a)): the logarithm of the gamma kernel at the mean. */
function peakOf(a: Span): Span {
  if (a.high < STIRLING_FROM) {
    let [shifted, product, shift] = [a, ONE, 0];
    while (shifted.high < STIRLING_FROM) [product, shifted] = [product.mul(shifted), a.add(new Span(++shift))];
    const powers = a.mul(ln(a)).sub(shifted.mul(ln(shifted)));
    return peakOf(shifted).add(powers).add(new Span(shift)).add(ln(product));
  }
  const square = a.mul(a);
  const series = STIRLING.reduceRight((rest, term) => term.add(rest.div(square)), STIRLING_REST);
  return HALF.mul(ln(a.div(TWO_PI))).sub(series.div(a));
}

/** Enough at the mean of shapes of 10^15, where the fraction is slowest. It takes some 13 times their cube root. */
const MAX_DEPTH = 2 ** 21;
const HUGE = 1e200;
/** A step of the fraction rounds six times in a row. No term is negative and the sum is far from underflow, so the errors are relative. */
const [SHRINK, GROW] = [1 - 8 * UNIT, 1 + 8 * UNIT];

/**
 * D, from gap = ay − bx, x and bx.
 *
 * Let M(n) be the integral of s^n (1−s)^(a−1) (1−xs)^(−a−b) over [0, 1], and r(n) = M(n+1)/M(n). Then D = 1/M(0), and
 * integration by parts gives D = D(0) and r(n−1) = n/D(n), where D(n) = gap + n + (n+1) x (1 − r(n)) + bx r(n).
 * Every r(n) lies in [0, 1]. So the recurrence may start from that interval at any depth, and nothing is cut off.
 * D(n) is linear in r(n), so its extremes are at the ends.
 */
function fraction(gap: Span, x: Span, bx: Span): Span {
  if (!(gap.low > 1 / 4)) return new Span(0, Infinity);
  if (!(gap.high < HUGE && bx.high < HUGE)) return new Span(gap.low, Infinity);
  const [xLow, bxLow] = [Math.max(0, x.low), Math.max(0, bx.low)];
  for (let depth = 16; ; depth *= 2) {
    let [low, high, rLow, rHigh] = [0, 0, 0, 1];
    for (let n = depth; n >= 0; n--) {
      const least = (n + 1) * xLow;
      const most = (n + 1) * x.high;
      low = SHRINK * (gap.low + n + Math.min(least * (1 - rLow) + bxLow * rLow, least * (1 - rHigh) + bxLow * rHigh));
      high = GROW * (gap.high + n + Math.max(most * (1 - rLow) + bx.high * rLow, most * (1 - rHigh) + bx.high * rHigh));
      rLow = n / high;
      rHigh = Math.min(1, n / low);
    }
    if (high - low <= low * (1e-12 + depth * UNIT) || depth >= MAX_DEPTH) return new Span(low, high);
  }
}

/** The tail that is quick to compute at a place. It is the kernel times the ratio. */
interface Tail {
  readonly side: Side;
  readonly lnKernel: Span;
  readonly ratio: Span;
}

/** ln(mean + (1 − mean) e^t), for a guess. The other mean is 1 − mean. */
function lnMixture(mean: number, other: number, t: number): number {
  if (other === 0) return 0;
  if (t > 700) return t + Math.log(other);
  const rise = other * Math.expm1(t);
  return rise > -1 / 2 ? Math.log1p(rise) : mean === 0 ? t : Math.log(mean + other * Math.exp(t));
}

const MAX_NEWTON_STEPS = 100;

export class Tails {
  private readonly meanX: Span;
  private readonly meanY: Span;
  private readonly lnPeak: Span;

  constructor(
    private readonly a: Span,
    private readonly b?: Span,
  ) {
    this.meanX = b ? a.div(a.add(b)) : ZERO;
    this.meanY = b ? b.div(a.add(b)) : ONE;
    this.lnPeak = b ? peakOf(a).add(peakOf(b).sub(peakOf(a.add(b)))) : peakOf(a);
  }

  private quickTail(lnX: Span, lnY: Span): Tail {
    const { a, b } = this;
    const [u, v] = [exponentials(lnX), exponentials(lnY)];
    const [x, y] = [this.meanX.mul(u.power), this.meanY.mul(v.power)];
    const lnKernel = this.lnPeak.sub(a.mul(u.curve)).sub(b ? b.mul(v.curve) : ZERO);
    const scale = a.mul(this.meanY);
    const gap = scale.mul(v.rise.sub(u.rise));
    // 1/D(a, b) = 1/a + (x / mean of x) / D(a+1, b). The gaps of the two sides then add up to 1, and the larger one is taken.
    const [lower, upper] = [y.add(gap), x.sub(gap)];
    if (lower.low > upper.low) {
      return { side: "lower", lnKernel, ratio: ONE.div(a).add(u.power.div(fraction(lower, x, scale.mul(u.power)))) };
    }
    const first = b ? ONE.div(b) : ZERO;
    return { side: "upper", lnKernel, ratio: first.add(v.power.div(fraction(upper, y, scale.mul(v.power)))) };
  }

  /** The chance of a value on one side of a place. Without b, `lnY` is zero. */
  chance(side: Side, lnX: Span, lnY: Span = ZERO): Span {
    const tail = this.quickTail(lnX, lnY);
    const chance = exp(tail.lnKernel).mul(tail.ratio);
    return (tail.side === side ? chance : ONE.sub(chance)).asChance();
  }

  /**
   * A guess of the place that has a share on one side, as t = ln(x / mean of x) − ln(y / mean of y).
   *
   * In t the density is the kernel, whose logarithm is concave. So is that of each tail, and Newton's method on it
   * never overshoots from outside. It starts at a Chernoff bound.
   */
  guess(side: Side, share: number): number {
    if (share > 1 / 2) return this.guess(side === "lower" ? "upper" : "lower", 1 - share);
    const outward = side === "lower" ? -1 : 1;
    if (!(share > 0)) return outward * Infinity;
    const [meanX, meanY, target] = [this.meanX.middle, this.meanY.middle, Math.log(share)];
    const [a, b] = [this.a.middle, this.b?.middle ?? Infinity];
    const reach = (shape: number): number => Math.sqrt((-2 * target) / shape) - target / shape;
    let t = side === "lower" ? -reach(a) - Math.log1p(reach(b)) : reach(b) + Math.log1p(reach(a));
    for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
      const tail = this.quickTail(new Span(-lnMixture(meanX, meanY, -t)), new Span(-lnMixture(meanY, meanX, t)));
      const lnQuick = tail.lnKernel.middle + Math.log(tail.ratio.middle);
      const lnTail = tail.side === side ? lnQuick : Math.log(-Math.expm1(lnQuick));
      const move = (lnTail - target) * Math.exp(lnTail - tail.lnKernel.middle);
      if (!Number.isFinite(move)) break;
      t += outward * move;
      // The step that was just taken squares this error.
      if (Math.abs(lnTail - target) < 1e-6) break;
    }
    return t;
  }

  /** The x that belongs to a guess. */
  valueAt(t: number): number {
    if (!this.b) return this.a.middle * Math.exp(t);
    const odds = (this.a.middle / this.b.middle) * Math.exp(t);
    return odds < 1 ? odds / (1 + odds) : 1 - 1 / (1 + odds);
  }
}

/** The same for shapes and places that are fractions. */
export class ExactTails extends Tails {
  private readonly mean: Rational;

  constructor(
    a: Rational,
    private readonly second?: Rational,
  ) {
    super(Span.of(a), second && Span.of(second));
    this.mean = second ? a.div(a.add(second)) : a;
  }

  /** For an x strictly inside the support. */
  chanceAt(side: Side, x: Rational): Span {
    const rest = ({ n, d }: Rational): { n: bigint; d: bigint } => ({ n: d - n, d });
    return this.chance(side, lnOfRatio(x, this.mean), this.second && lnOfRatio(rest(x), rest(this.mean)));
  }

  /** Like `valueAt`, but it keeps its digits next to the mean and next to 1. */
  fractionAt(t: number): Rational {
    const power = t > -1 ? Rational.fromDouble(Math.expm1(t)).add(Rational.ONE) : Rational.fromDouble(Math.exp(t));
    const scaled = this.mean.mul(power);
    return this.second ? scaled.div(scaled.add(Rational.ONE.sub(this.mean))) : scaled;
  }
}
