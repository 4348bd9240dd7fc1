/** Random values of the usual distributions, from uniform numbers in [0, 1). */

type Source = () => number;

/** Marsaglia's polar method, which makes two values at a time. */
export function normalSampler(random: Source): Source {
  let spare = NaN;
  return () => {
    const kept = spare;
    spare = NaN;
    if (!Number.isNaN(kept)) return kept;
    for (;;) {
      const u = 2 * random() - 1;
      const v = 2 * random() - 1;
      const square = u * u + v * v;
      if (square >= 1 || square === 0) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      spare = v * scale;
      return u * scale;
    }
  };
}

/** The method of Marsaglia and Tsang (2000), for a shape of at least 1. */
function largeGammaSampler(shape: number, random: Source): Source {
  const normal = normalSampler(random);
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  return () => {
    for (;;) {
      const z = normal();
      const w = c * z;
      if (w <= -1) continue;
      const rise = w * (3 + w * (3 + w));
      // The test is ln u < z²/2 + d(3 ln(1+w) − rise). For huge shapes that is all rounding, so its first term stands in.
      const u = random();
      const isKept =
        Math.abs(w) < 1e-4
          ? u < 1 - 0.75 * d * (w * w) * (w * w)
          : u < 1 - 0.0331 * (z * z) * (z * z) || Math.log(u) < (z * z) / 2 + d * (3 * Math.log1p(w) - rise);
      if (isKept) return w > -1 / 2 ? d + d * rise : d * (1 + w) ** 3;
    }
  };
}

/** A value of gamma(shape) is one of the first source times e to one of the second. Apart, they do not underflow. */
function gammaParts(shape: number, random: Source): [factor: Source, exponent: Source] {
  if (shape >= 1) return [largeGammaSampler(shape, random), () => 0];
  return [largeGammaSampler(shape + 1, random), () => Math.log(1 - random()) / shape];
}

export function gammaSampler(shape: number, rate: number, random: Source): Source {
  const [factor, exponent] = gammaParts(shape, random);
  return () => (factor() / rate) * Math.exp(exponent());
}

export function betaSampler(a: number, b: number, random: Source): Source {
  const [factorA, exponentA] = gammaParts(a, random);
  const [factorB, exponentB] = gammaParts(b, random);
  return () => 1 / (1 + (factorB() / factorA()) * Math.exp(exponentB() - exponentA()));
}
