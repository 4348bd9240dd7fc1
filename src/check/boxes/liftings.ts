/** A query as rows for parameter lifting, which serve for bounds, gradients and trends alike. */

import { isLimit } from "../../base/errors.js";
import { ONE } from "../../circuit/circuit.js";
import type { Workspace } from "../../engine/system.js";
import type { Direction } from "../../language/syntax.js";
import { operandsOf, type Quantity, type Term, type TermOf } from "../../language/term.js";
import { type LiftedModel, liftedModel } from "../../regions/lifting/lifted-rows.js";
import { liftedSystem, unrolled, withStart } from "../../regions/lifting/lifted-system.js";
import { directionOf, opposite } from "../evaluation/directions.js";
import { equationsOf, type SteppedQuantity } from "../evaluation/equations.js";
import type { Evaluation } from "../evaluation/evaluation.js";
import { type QueryContext, setsOf } from "../evaluation/queries.js";
import { unfolded } from "../evaluation/unfolding.js";
import { remembers } from "../evaluation/watches.js";
import type { Tracer } from "../evaluation/tracer.js";
import { compares } from "../property-shape.js";

/** Lifting holds a copy of the model for each step of a bound, at some 30 bytes a transition. */
const MOST_UNROLLED_TRANSITIONS = 20_000_000;
const MOST_UNFOLDED_STATES = 5_000_000;

interface PlainForm extends Pick<QueryContext, "discrete" | "satisfying"> {
  readonly query: TermOf<"query">;
  readonly states: Int32Array;
}

export interface Lifting {
  readonly model: LiftedModel;
  readonly workspace: Workspace;
  /** Whether the query is 1 minus the value of the rows. */
  readonly isNegated: boolean;
}

function boundedSteps(quantity: Quantity): number {
  if (quantity.kind === "until") return quantity.to < Infinity ? quantity.to : quantity.from;
  return "steps" in quantity ? quantity.steps : 0;
}

export function isLiftable(term: Term, { model }: Tracer): term is TermOf<"query"> {
  if (term.kind !== "query" || term.type === "bool" || operandsOf(term.quantity).some(compares)) return false;
  const { quantity } = term;
  return (
    !/^(conditional|longRun|timed)/.test(quantity.kind) &&
    boundedSteps(quantity) * model.matrix.targets.length <= MOST_UNROLLED_TRANSITIONS
  );
}

/** Whether a filter gives the value of one of some states that do not depend on the parameters. */
export const picksValue = ({ operator, states }: TermOf<"filter">): boolean =>
  ["min", "max", "first", "state"].includes(operator) && !compares(states);

/** The model on which a query is a plain one, and the states that stand for those asked. */
async function plainForm(
  evaluation: Evaluation,
  query: TermOf<"query">,
  states: Int32Array,
): Promise<PlainForm | undefined> {
  const { discrete, workspace } = evaluation;
  const { control } = workspace;
  if (!remembers(query.quantity)) return { query, discrete, states, satisfying: (term) => evaluation.satisfying(term) };
  const sets = await setsOf(query, evaluation);
  try {
    const { product, setOf, ...rest } = await unfolded(query, sets, states, {
      discrete,
      control,
      maxStates: MOST_UNFOLDED_STATES,
    });
    return { ...rest, states: product.starts, satisfying: async (term) => setOf(term) };
  } catch (error) {
    if (!isLimit(error)) throw error;
    control.check();
    return undefined;
  }
}

async function rowsOf(
  tracer: Tracer,
  asked: TermOf<"query">,
  roots: Int32Array,
  direction: Direction,
): Promise<Lifting | number | undefined> {
  const evaluation = tracer.evaluationAt();
  const { workspace } = evaluation;
  const form = await plainForm(evaluation, asked, roots);
  if (!form) return undefined;
  const { query, discrete, states, satisfying } = form;
  const { quantity, negated } = query;
  const toward = negated === asked.negated ? direction : opposite(direction);
  const { rounds, last, objective } = await equationsOf(
    quantity as SteppedQuantity,
    toward,
    discrete,
    workspace,
    satisfying,
  );
  if (workspace.judge.constraints.length > 0) return undefined;
  const [whole, start] = withStart(unrolled(rounds, last.system), states);
  const { system, root } = await liftedSystem(whole, objective, start, workspace);
  if (root < 0) return negated ? tracer.circuit.sub(ONE, ~root) : ~root;
  return { model: liftedModel(system, root, objective), workspace, isNegated: negated };
}

const kept = new WeakMap<Tracer, Map<Term, Map<string, ReturnType<typeof rowsOf>>>>();

/** Of several states, the one counts that `pick` picks. That is one more choice for the scheduler, if both pull one way. */
function queryLifting(tracer: Tracer, query: Term, states: Int32Array, pick?: Direction): ReturnType<typeof rowsOf> {
  if (!isLiftable(query, tracer)) return Promise.resolve(undefined);
  const own = directionOf(query, tracer.model);
  const direction = states.length === 1 ? own : pick && query.negated ? opposite(pick) : pick;
  if (!direction || (tracer.model.type === "mdp" && direction !== own)) return Promise.resolve(undefined);
  const byQuery = kept.get(tracer) ?? new Map();
  const known = byQuery.get(query) ?? new Map();
  const key = `${direction} ${states}`;
  if (!known.has(key)) known.set(key, rowsOf(tracer, query, states, direction));
  kept.set(tracer, byQuery.set(query, known));
  return known.get(key);
}

/** The rows of a query, also of one under a filter that picks a value; or its node, if the graph gives that. */
export async function liftingOf(tracer: Tracer, term: Term, states: Int32Array): ReturnType<typeof rowsOf> {
  if (term.kind !== "filter") return queryLifting(tracer, term, states);
  const { operator, value } = term;
  if (!picksValue(term)) return undefined;
  const pick = operator === "min" || operator === "max" ? operator : undefined;
  return queryLifting(tracer, value, await tracer.evaluationAt().chosenBy(term), pick);
}
