/** Picks the provers for a quantity. */

import { fail, isLimit } from "../base/errors.js";
import { isPlain, operandsOf, type Term, type TermOf } from "../language/term.js";
import { Circuit, INFINITY, isInfinite, MAX_NODES, MINUS_ONE, ONE, ZERO } from "../polynomial/circuit.js";
import { circuitField, divisionsIn, tapeOf, TapeRun } from "../polynomial/tape.js";
import { Rational } from "../rational/rational.js";
import { backedUp, composed, shifted } from "../regions/combinators.js";
import { FunctionProver } from "../regions/function-prover.js";
import { liftedSystem, unrolled } from "../regions/lifted-system.js";
import { LiftingProver } from "../regions/lifting-prover.js";
import type { Enclosure, Prover } from "../regions/prover.js";
import { compares } from "./form.js";
import { planOf } from "./plan.js";
import { directionOf, worstFor } from "./directions.js";
import type { Subject } from "./subject.js";

/** Elimination gives way to lifting once the circuit has this many more nodes than the model has transitions. */
const CIRCUIT_ALLOWANCE = 3_000_000;
const MOST_UNROLLED_TRANSITIONS = 20_000_000;
/** Boxes that the circuit leaves open before lifting is asked as well. */
const PATIENCE = 8;

const fixed = (enclosure: Enclosure): Prover => ({
  axes: [],
  batch: 1,
  enclose: async (boxes) => boxes.map(() => enclosure),
});

/** A query without its threshold. Its direction is kept. */
export function quantityOf(query: TermOf<"query">): TermOf<"query"> {
  const worst = worstFor(query);
  const implied = worst && query.directions.length === 0 ? [worst] : query.directions;
  return { ...query, type: "double", threshold: undefined, directions: implied };
}

function isLiftable(term: Term, { states, model }: Subject): term is TermOf<"query"> {
  if (term.kind !== "query" || states.length !== 1 || operandsOf(term.quantity).some(compares)) return false;
  const { quantity } = term;
  const steps =
    "steps" in quantity
      ? quantity.steps
      : quantity.kind === "until"
        ? quantity.to < Infinity
          ? quantity.to
          : quantity.from
        : 0;
  return (
    !/^(conditional|longRun)/.test(quantity.kind) && steps * model.matrix.targets.length <= MOST_UNROLLED_TRANSITIONS
  );
}

function proverOfNode(subject: Subject, node: number, less: Rational): Prover {
  const { circuit, question } = subject;
  if (isInfinite(node)) return fixed(node === INFINITY ? [Infinity, Infinity] : [-Infinity, -Infinity]);
  return new FunctionProver(tapeOf(circuit, [circuit.sub(node, circuit.constant(less))]), question.control, 1);
}

async function liftingProver(subject: Subject, query: TermOf<"query">, less: Rational): Promise<Prover | undefined> {
  const evaluation = subject.evaluationAt([]);
  const { workspace, dynamics } = evaluation;
  const { quantity, negated } = query;
  if (quantity.kind === "conditional" || quantity.kind === "longRunProbability") return undefined;
  const { rounds, last, objective } = await planOf(
    quantity,
    directionOf(query, subject.model),
    dynamics,
    workspace,
    (term) => evaluation.satisfying(term),
  );
  if (workspace.judge.constraints.length > 0) return undefined;
  const { system, root } = await liftedSystem(unrolled(rounds, last.system), objective, subject.states[0], workspace);
  if (root < 0) return proverOfNode(subject, negated ? subject.circuit.sub(ONE, ~root) : ~root, less);
  return shifted(
    new LiftingProver(system, root, objective, subject.domain, workspace),
    Rational.of(Number(negated)).sub(less),
    negated,
  );
}

/** The node of a uniform term, unless its circuit would be too large or it relies on a divisor's not being zero. */
export async function uniformNode(subject: Subject, term: Term): Promise<number | undefined> {
  const { circuit, model, question } = subject;
  if (isLiftable(term, subject))
    circuit.limit = Math.min(MAX_NODES, CIRCUIT_ALLOWANCE + 2 * model.matrix.targets.length);
  try {
    const { nodes, constraints } = await subject.traceAt([], term);
    return constraints.length === 0 && nodes.every((node) => subject.identities?.same(node, nodes[0]))
      ? nodes[0]
      : undefined;
  } catch (error) {
    if (!isLimit(error) || circuit.size <= circuit.limit || circuit.limit === MAX_NODES) throw error;
    question.control.check();
    return undefined;
  } finally {
    circuit.limit = MAX_NODES;
  }
}

/** Sums and products of queries on an MDP. */
async function composedProver(subject: Subject, term: Term, less: Rational): Promise<Prover | undefined> {
  const circuit = new Circuit();
  const dimensions = subject.model.parameters.length;
  const parts: (Prover | undefined)[] = [];
  const nodeOf = async (part: Term): Promise<number> => {
    if (isPlain(part) || part.kind === "parameter") {
      const [node] = await subject.evaluationAt([]).values(part, subject.states);
      return new TapeRun(tapeOf(subject.circuit, [node]), circuitField(circuit)).finish()[0];
    }
    if (part.kind !== "apply" || !["+", "*", "neg"].includes(part.operator)) {
      return circuit.parameter(
        dimensions -
          1 +
          parts.push(isLiftable(part, subject) ? await liftingProver(subject, part, Rational.ZERO) : undefined),
      );
    }
    let node = part.operator === "+" ? ZERO : part.operator === "*" ? ONE : MINUS_ONE;
    for (const operand of part.operands)
      node = circuit[part.operator === "+" ? "add" : "mul"](node, await nodeOf(operand));
    return node;
  };
  const tape = tapeOf(circuit, [circuit.sub(await nodeOf(term), circuit.constant(less))]);
  return parts.every((part) => part !== undefined) ? composed(tape, parts, dimensions) : undefined;
}

/** Bounds on a numeric term less a number; nothing where only a scheduler or a nested verdict at a time can give them. */
export async function proverFor(subject: Subject, term: Term, less: Rational): Promise<Prover | undefined> {
  let lifting: Promise<Prover | undefined> | undefined;
  const lifted = (): Promise<Prover | undefined> =>
    (lifting ??= isLiftable(term, subject) ? liftingProver(subject, term, less) : Promise.resolve(undefined));
  if (!subject.isUniform(term))
    return term.kind === "apply" && subject.states.length === 1 ? composedProver(subject, term, less) : lifted();
  const node = await uniformNode(subject, term);
  if (node === undefined) return lifted();
  const prover = proverOfNode(subject, node, less);
  if (!(prover instanceof FunctionProver) || divisionsIn(prover.tape) === 0) return prover;
  let misses = 0;
  return backedUp(prover, async () => (prover.hasExpansion || ++misses < PATIENCE ? undefined : lifted()));
}

export async function requireProver(subject: Subject, term: Term, less: Rational): Promise<Prover> {
  const reason =
    "bounds over a box are not supported for this property: it has nested thresholds, a filter that picks, a division, several initial states, or a total reward that is infinite for some parameters only";
  return (await proverFor(subject, term, less)) ?? fail("unsupported", reason, term.position);
}
