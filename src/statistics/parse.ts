/** Observations and beliefs as people write them, such as `3 of 1000`, `2 in 40000` and `beta(49,1)`, and back. */

import { fail } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { literalOf, splitAtCommas } from "../language/bindings.js";
import { plainPunctuation } from "../language/parse/lexer.js";
import { parseExpression } from "../language/parse/parse-expression.js";
import { Rational } from "../rational/rational.js";
import { type Belief, FAMILIES, type Observation } from "./knowledge.js";

type Family = Belief["family"];

/** The number that each of a family's numbers must be above. */
const FLOORS: Record<Family, readonly (Rational | undefined)[]> = {
  uniform: [],
  loguniform: [Rational.ZERO],
  beta: [Rational.ZERO, Rational.ZERO],
  gamma: [Rational.ZERO, Rational.ZERO],
  lognormal: [Rational.ZERO, Rational.ONE],
};

/** Exact: a decimal if a short one is, and else a fraction. */
function numberText(value: Rational): string {
  const decimal = `${value.toNumber()}`;
  return Rational.parse(decimal)?.equals(value) ? decimal : `${value}`;
}

export const observationText = ({ kind, events, exposure }: Observation): string =>
  `${numberText(events)} ${kind === "count" ? "of" : "in"} ${numberText(exposure)}`;

export const beliefText = ({ family, numbers }: Belief): string => `${family}(${numbers.map(numberText).join(",")})`;

/** A number, or an expression of numbers such as `5*8760`. */
function numberIn(text: string, what: string): Rational {
  const value = Rational.parse(text) ?? literalOf(() => parseExpression({ name: "", text }));
  if (value instanceof Rational) return value;
  const hint = /^[\d.]+\s*[a-z]+$/i.test(text) ? "; leave out the unit" : "";
  return fail("usage", `expected a number for ${what}, but found "${text}"${hint}`);
}

/** The names and values of `a=…,b=…`. Lines separate entries too. */
export function entriesIn(text: string, example: string): [name: string, value: string][] {
  const entries = plainPunctuation(text)
    .split(/[\r\n]/)
    .flatMap(splitAtCommas)
    .map((entry) => entry.trim())
    .filter((entry) => entry !== "");
  const values = new Map<string, string>();
  for (const entry of entries) {
    const [, name, value] = /^([A-Za-z_]\w*)\s*=\s*([^=]*)$/.exec(entry) ?? [];
    if (!name) {
      const last = [...values.keys()].at(-1);
      if (last !== undefined && /^\d/.test(entry))
        fail("usage", `a number for ${last} has a comma; write thousands without one, and decimals with a point`);
      const hint = /=.*=/.test(entry) ? "; separate entries by commas" : "";
      fail("usage", `expected an entry such as ${example}, but found "${entry}"${hint}`);
    }
    if (values.has(name)) fail("usage", `${name} is given twice`);
    values.set(name, value);
  }
  return [...values];
}

/** Refuses what cannot have been observed. */
export function checkedObservation(name: string, observation: Observation): Observation {
  const { kind, events, exposure } = observation;
  const refuse = (cause: string): never => fail("usage", `${name}=${observationText(observation)}: ${cause}`);
  if (events.d !== 1n || events.sign < 0) refuse("the events must be a whole number, 0 or more");
  if (kind === "rate") return exposure.sign > 0 ? observation : refuse("the time must be above 0");
  if (exposure.d !== 1n || exposure.sign <= 0) refuse("the trials must be a whole number, 1 or more");
  if (events.compare(exposure) > 0) refuse("there are more events than trials");
  return observation;
}

/** From the texts of its two numbers. */
export function observationOf(name: string, kind: Observation["kind"], events: string, exposure: string): Observation {
  const amountIn = (text: string, what: string): Rational => {
    // Much of the world writes a thousand as 1.000.
    if (/^[1-9]\d{0,2}\.000$/.test(text))
      fail("usage", `${text} is ambiguous for the ${what} of ${name}; write it without the point`);
    return numberIn(text, `the ${what} of ${name}`);
  };
  return checkedObservation(name, {
    kind,
    events: amountIn(events, "events"),
    exposure: amountIn(exposure, kind === "count" ? "trials" : "time"),
  });
}

export function parseObservation(name: string, text: string): Observation {
  const parts = text
    .trim()
    .replace(/\s+/g, " ")
    .split(/ (?:out )?(of|in) /i);
  if (parts.length !== 3) {
    const forms = `${name}=EVENTS of TRIALS for a probability, or ${name}=EVENTS in TIME for a rate`;
    fail("usage", `expected ${forms}, but found "${text.trim()}"`);
  }
  return observationOf(name, parts[1].toLowerCase() === "of" ? "count" : "rate", parts[0], parts[2]);
}

const isFamily = (word: string): word is Family => Object.hasOwn(FAMILIES, word);

export function parseBelief(name: string, text: string): Belief {
  const [, word, inner] = /^([A-Za-z][\w-]*)\s*\((.*)\)$/s.exec(text.trim()) ?? [];
  if (!word) fail("usage", `expected a distribution for ${name}, such as beta(49,1), but found "${text.trim()}"`);
  const refuse = (cause: string): never => fail("usage", `${name}=${text.trim()}: ${cause}`);
  const family = word.toLowerCase();
  if (!isFamily(family)) {
    const known = Object.keys(FAMILIES);
    return refuse(`the distribution must be one of ${known.join(", ")}${suggest(word, known)}`);
  }
  const [roles, texts] = [FAMILIES[family], splitAtCommas(inner)];
  if (texts.length !== 2) refuse(`expected two numbers, as in ${family}(${roles.join(",")})`);
  const [first, second] = roles.map((role, k) => {
    const [value, floor] = [numberIn(texts[k].trim(), `${role} in the prior of ${name}`), FLOORS[family].at(k)];
    if (floor && value.compare(floor) <= 0) refuse(`in ${family}(${roles.join(",")}), ${role} must be above ${floor}`);
    return value;
  });
  if (roles[0] === "low" && first.compare(second) >= 0) refuse(`in ${family}(low,high), low must be below high`);
  return { family, numbers: [first, second] };
}
