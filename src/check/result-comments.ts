/** Holds a result against the `// RESULT:` comments of its property. */

import { asParamarkError, messageAt } from "../base/errors.js";
import { Circuit } from "../circuit/circuit.js";
import type { Formula } from "../circuit/formula.js";
import { circuitField, TapeRun } from "../circuit/tape.js";
import { scalarNode } from "../circuit/to-circuit.js";
import { Identities } from "../engine/judge.js";
import { evaluate, type Value } from "../language/evaluate.js";
import { parseArithmetic } from "../language/parse/parse-expression.js";
import type { Scope } from "../language/scope.js";
import type { Expectation } from "../language/syntax.js";
import { Bracket } from "../rational/bracket.js";
import { Rational } from "../rational/rational.js";
import type { DataFinding } from "./data/request.js";
import type { Answer, TestOutcome } from "./result.js";

const INFINITIES = new Map([
  ["Infinity", 1],
  ["+Infinity", 1],
  ["Inf", 1],
  ["-Infinity", -1],
]);
/** A decimal this long, or a number after `~`, is taken to come from an approximate engine, and gets PRISM's tolerance. */
const ROUNDED = /^~|^-?0?\.?0*[1-9](\.?\d){5,}(e[-+]?\d+)?$/i;
const TOLERANCE = Rational.of(1, 100_000);

function valueOf(text: string, scope?: Scope): Value | undefined {
  if (INFINITIES.has(text)) return Rational.of(INFINITIES.get(text) as number, 0);
  try {
    return scope && evaluate(scope.resolve(parseArithmetic({ name: "RESULT", text })));
  } catch (error) {
    asParamarkError(error);
    return undefined;
  }
}

/** Remarks may follow the value. */
const withoutRemarks = (text: string): string => text.split(/\/\/|;|(?<=[\w)\]])\s+\(/)[0].trim();

const isRounded = (text: string): boolean => ROUNDED.test(text) && !/^-?\d+$/.test(text);

/** Whether the number in a text lies between two bounds, or nearly so if it `isApproximate`. */
function isWithin({ low, high }: Bracket, text: string, isApproximate: boolean, scope?: Scope): boolean {
  const expected = valueOf(text.replace(/^~/, ""), scope);
  if (!(expected instanceof Rational)) return false;
  const slack = isApproximate && expected.isFinite ? TOLERANCE.mul(expected.abs()) : Rational.ZERO;
  return expected.add(slack).compare(low) >= 0 && expected.sub(slack).compare(high) <= 0;
}

function isFunction({ tape }: Formula, expected: Value | undefined): boolean {
  if (expected === undefined || typeof expected === "boolean") return false;
  const circuit = new Circuit();
  const [node] = new TapeRun(tape, circuitField(circuit)).finish();
  return new Identities(circuit).same(node, scalarNode(circuit, expected));
}

function agrees(answer: Answer, text: string, scope?: Scope): boolean {
  const words = /^Error\b:?(.*)/.exec(text)?.[1].split(",") ?? (text === "NaN" ? ["undefined"] : undefined);
  if (answer.kind === "error")
    return words?.every((word) => answer.message.toLowerCase().includes(word.trim().toLowerCase())) ?? false;
  if (answer.kind === "number") return isWithin(new Bracket(answer.value), text, isRounded(text), scope);
  // Beside bounds, a decimal of any length may come from an approximate engine.
  if (answer.kind === "enclosure") return isWithin(answer.bounds, text, /[~.]|\de/i.test(text), scope);
  if (answer.kind === "boolean") return valueOf(text, scope) === answer.value;
  if (answer.kind === "function") return isFunction(answer.function, valueOf(text, scope));
  if (answer.kind === "range") {
    const [, min = text, max = text] = /^\[(.*),(.*)\]$/.exec(text) ?? [];
    const isEnd = (end: Rational, own: string): boolean =>
      isWithin(new Bracket(end), own, answer.isBound || isRounded(own), scope);
    return isEnd(answer.min, min.trim()) && isEnd(answer.max, max.trim());
  }
  if (answer.kind !== "regions" || answer.coverage.sign === 0) return false;
  const expected = valueOf(text, scope);
  const verdicts = answer.regions.filter(({ status }) => status === "true" || status === "false");
  return (
    verdicts.every(({ status }) => status === `${expected}`) &&
    answer.functions.every((formula) => isFunction(formula, expected))
  );
}

/** Data leave a verdict or a span. A comment that has something else, such as a function, says nothing of them. */
function agreesWithData(finding: DataFinding, text: string, scope?: Scope): boolean | undefined {
  const expected = valueOf(text.replace(/^~/, ""), scope);
  if (finding.kind === "confidence" && finding.verdict)
    return typeof expected === "boolean" ? finding.verdict === `${expected}` : undefined;
  const span = finding.kind === "confidence" ? finding.bounds : finding.kind === "chance" ? finding : undefined;
  if (!span || !(expected instanceof Rational)) return undefined;
  return isWithin(new Bracket(span.low, span.high), text, isRounded(text), scope);
}

function applies({ constants }: Expectation, scope?: Scope): boolean {
  return constants
    .split(",")
    .every((pair) => pair.trim() === "" || valueOf(pair.replace(/=(.*)/, "=($1)"), scope) === true);
}

/** The first comment whose constants match counts. */
export function testAnswer(answer: Answer, expectations: readonly Expectation[], scope?: Scope): TestOutcome {
  const expectation = expectations.find((candidate) => applies(candidate, scope));
  const expected = expectation && withoutRemarks(expectation.value);
  if (!expectation || !expected || expected === "?") return { status: "untested" };
  const isRight = "influences" in answer ? agreesWithData(answer, expected, scope) : agrees(answer, expected, scope);
  if (isRight === undefined) return { status: "untested" };
  if (isRight) return { status: "passed", expected };
  const message = messageAt(expectation.position, `the result is not the expected ${expected}`);
  return { status: "failed", expected, message };
}
