/** Scales for axes and colours, and the text of their ticks. */

/** `nines` is logarithmic in the distance from 1, for probabilities such as 0.9999. */
export interface Scale {
  readonly kind: "linear" | "log" | "nines";
  readonly domain: readonly [number, number];
}

export interface Tick {
  readonly share: number;
  readonly text: string;
}

const FORWARD = { linear: (x: number) => x, log: Math.log10, nines: (x: number) => -Math.log10(1 - x) };
const BACKWARD = { linear: (x: number) => x, log: (x: number) => 10 ** x, nines: (x: number) => 1 - 10 ** -x };

/** A linear scale is flat if this share of the values lies in one tenth of it, and they span this ratio. */
const CROWDED_SHARE = 0.6;
const WIDE_RATIO = 100;
/** Values that differ by less than this share are rounding errors of one constant. */
const NOISE = 1e-13;

/** How far along the scale a value lies, from 0 to 1. */
export function shareOn({ kind, domain }: Scale, value: number): number {
  const [low, high] = domain.map(FORWARD[kind]);
  return (FORWARD[kind](Math.max(domain[0], Math.min(domain[1], value))) - low) / (high - low);
}

export function valueOn({ kind, domain }: Scale, share: number): number {
  const [low, high] = domain.map(FORWARD[kind]);
  return share <= 0 ? domain[0] : share >= 1 ? domain[1] : BACKWARD[kind](low + share * (high - low));
}

/** The scale for some finite values. Unless it `mayClamp` them, as colours may, all must fit on it. */
export function scaleFor(values: readonly number[], mayClamp: boolean): Scale {
  const sorted = Float64Array.from(values).sort();
  const [least, most] = [sorted[0] ?? 0, sorted[sorted.length - 1] ?? 1];
  if (!(most - least > NOISE * Math.abs(most))) {
    const room = Math.abs(most) / 10 || 1;
    return { kind: "linear", domain: [most - room, most + room] };
  }
  const crowd = Math.floor(CROWDED_SHARE * sorted.length);
  const tenth = (most - least) / 10;
  const low = mayClamp && least === 0 ? (sorted.find((value) => value > 0) as number) : least;
  if (low > 0 && most >= WIDE_RATIO * low && sorted[crowd] <= least + tenth)
    return { kind: "log", domain: [low, most] };
  const high = mayClamp && most === 1 ? (sorted.findLast((value) => value < 1) as number) : most;
  if (
    least >= 0 &&
    high < 1 &&
    1 - least >= WIDE_RATIO * (1 - high) &&
    sorted[sorted.length - 1 - crowd] >= most - tenth
  )
    return { kind: "nines", domain: [least, high] };
  return { kind: "linear", domain: [least, most] };
}

/** Without the noise of doubles. */
export function numberText(value: number, hasExponent = Math.abs(value) >= 1e6 || Math.abs(value) < 1e-3): string {
  const rounded = Number(value.toPrecision(15));
  return rounded !== 0 && hasExponent ? rounded.toExponential().replace("e+", "e") : `${rounded}`;
}

/** Multiples of 1, 2 or 5 times a power of ten. */
function evenValues([low, high]: readonly number[], most: number): number[] {
  for (let exponent = Math.floor(Math.log10((high - low) / most)); Number.isFinite(exponent); exponent++) {
    for (const digit of [1, 2, 5]) {
      const step = Number(`${digit}e${exponent}`);
      const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
      if (last - first < most) return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
    }
  }
  return [];
}

/** Powers of ten: with their multiples by 2 and 5 if there is room, and only some of them if there is not. */
function decadeValues([low, high]: readonly number[], most: number): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const within = (digits: number[], stride: number): number[] =>
    Array.from({ length: last - first + 1 }, (_, i) => first + i)
      .filter((exponent) => exponent % stride === 0)
      .flatMap((exponent) => digits.map((digit) => Number(`${digit}e${exponent}`)))
      .filter((value) => value >= low * (1 - 1e-9) && value <= high * (1 + 1e-9));
  let values = within([1, 2, 5], 1);
  for (let stride = 1; values.length > most; stride++) values = within([1], stride);
  return values;
}

/** At most so many. One axis has one notation. */
export function ticksOf(scale: Scale, most: number): Tick[] {
  const { kind, domain } = scale;
  const decades =
    kind === "log"
      ? decadeValues(domain, most)
      : kind === "nines"
        ? decadeValues([1 - domain[1], 1 - domain[0]], most)
            .map((rest) => 1 - rest)
            .reverse()
        : [];
  const values = decades.length >= 2 ? decades : evenValues(domain, most);
  const sizes = values.filter((value) => value !== 0).map(Math.abs);
  const hasExponent = Math.max(...sizes) >= 1e6 || (decades.length >= 2 ? Math.min : Math.max)(...sizes) < 1e-3;
  return values.map((value) => ({ share: shareOn(scale, value), text: numberText(value, hasExponent) }));
}
