/** Numbers for people to read. */

import Big from "big.js";
import { abs, bitLength } from "../rational/integers.js";
import { Rational } from "../rational/rational.js";

export const MAX_DIGITS = 100_000;
const SHORT_DECIMAL = 10n ** 8n;

/** Rounded to nearest, ties to even. */
export function significantDigits({ n, d }: Rational, digits: number): string {
  if (d === 0n || n === 0n) return new Rational(n, d).toString();
  // A few digits more than wanted, and a last one that says whether any were cut off, round as the fraction does.
  const shift = digits + 3 - Math.floor((bitLength(n) - bitLength(d)) * Math.log10(2));
  const [top, bottom] = shift >= 0 ? [abs(n) * 10n ** BigInt(shift), d] : [abs(n), d * 10n ** BigInt(-shift)];
  const text = `${n < 0n ? "-" : ""}${top / bottom}${top % bottom === 0n ? 0 : 1}e${-shift - 1}`;
  return new Big(text).toPrecision(digits, Big.roundHalfEven);
}

const withPoint = (text: string): string => (/^-?\d+$/.test(text) ? `${text}.0` : text);

/** The nearest double, marked with `~` unless it is the number itself. Beyond the doubles' range, as many digits. */
export function approximately(value: Rational): string {
  const double = value.toNumber();
  if (!value.isFinite) return `${value}`;
  if (!Number.isFinite(double) || (double === 0 && value.sign !== 0)) return `~${significantDigits(value, 16)}`;
  return (Rational.fromDouble(double).equals(value) ? "" : "~") + withPoint(`${double}`);
}

/** A short decimal as such, and anything else as a fraction. */
export function boundText(value: Rational): string {
  if (SHORT_DECIMAL % value.d !== 0n) return `${value}`;
  return withPoint(new Big(`${value.n * (SHORT_DECIMAL / value.d)}e-8`).toFixed());
}

export function percent(share: Rational): string {
  return `${Number((100 * share.toNumber()).toPrecision(4))}%`;
}
