/** Random path formulas, and what they mean on words that end in a loop. */

import fc from "fast-check";

const bounds = fc.oneof(
  { weight: 5, arbitrary: fc.constant([0, Infinity]) },
  { weight: 1, arbitrary: fc.constantFrom([0, 1], [0, 3], [1, 2], [2, 2], [2, Infinity]) },
);

export function randomFormulas(
  depth,
  operators = ["!", "X", "F", "G", "F", "G", "U", "W", "R", "&", "|", "=>", "<=>"],
) {
  const atom = fc.constantFrom("a", "b", "c").map((name) => ({ name }));
  if (depth === 0) return atom;
  const part = randomFormulas(depth - 1, operators);
  const compound = fc.record({ operator: fc.constantFrom(...operators), left: part, right: part, bounds });
  return fc.oneof({ weight: 1, arbitrary: atom }, { weight: 7, arbitrary: compound });
}

export function formulaText({ name, operator, left, right, bounds }) {
  if (name) return `"${name}"`;
  const [from, to] = /[FGUWR]/.test(operator) ? bounds : [0, Infinity];
  const bound = to < Infinity ? `[${from},${to}]` : from > 0 ? `>=${from}` : "";
  return `(${/[!XFG]/.test(operator) ? "" : formulaText(left)} ${operator}${bound} ${formulaText(right)})`;
}

/** For each position of a word, whether the formula holds from there. After the last letter comes the one at `loop`. */
export function meaningOn({ letters, loop }, { name, operator, left, right, bounds }) {
  if (name) return letters.map((letter) => letter.includes(name));
  const [a, b] = [left, right].map((part) => meaningOn({ letters, loop }, part));
  const next = (i) => (i + 1 < letters.length ? i + 1 : loop);
  const until = (through, target, start) => {
    const [from, to] = bounds;
    for (let step = 0, i = start; step <= Math.min(to, from + letters.length); step++, i = next(i)) {
      if (step >= from && target(i)) return true;
      if (!through(i)) return false;
    }
    return false;
  };
  const meanings = {
    "!": (i) => !b[i],
    "&": (i) => a[i] && b[i],
    "|": (i) => a[i] || b[i],
    "=>": (i) => !a[i] || b[i],
    "<=>": (i) => a[i] === b[i],
    X: (i) => b[next(i)],
    F: (i) =>
      until(
        () => true,
        (k) => b[k],
        i,
      ),
    G: (i) =>
      !until(
        () => true,
        (k) => !b[k],
        i,
      ),
    U: (i) =>
      until(
        (k) => a[k],
        (k) => b[k],
        i,
      ),
    R: (i) =>
      !until(
        (k) => !a[k],
        (k) => !b[k],
        i,
      ),
    W: (i) =>
      !until(
        (k) => a[k] && !b[k],
        (k) => !a[k] && !b[k],
        i,
      ),
  };
  return letters.map((_, i) => meanings[operator](i));
}

export const randomLetters = (least, most = least) =>
  fc.array(fc.subarray(["a", "b", "c"]), { minLength: least, maxLength: most });

export const randomWords = randomLetters(1, 7).chain((letters) =>
  fc.nat(letters.length - 1).map((loop) => ({ letters, loop })),
);

/** The three labels, for a model in whose state `s` the letter `letters[s]` is read. */
export const labelsOf = (letters) =>
  ["a", "b", "c"]
    .map(
      (name) =>
        ` label "${name}" = ${["false", ...letters.flatMap((letter, s) => (letter.includes(name) ? `s=${s}` : []))].join("|")};`,
    )
    .join(" ");
