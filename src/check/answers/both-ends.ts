/** The least and the greatest value of an interval model over nature's choices. */

import { fail } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import type { Direction } from "../../language/syntax.js";
import type { Term } from "../../language/term.js";
import type { Rational } from "../../rational/rational.js";
import type { Question } from "../question.js";
import type { AnswerOf, Extras, Finding } from "../result.js";
import { valueOf } from "./value.js";

/** The term with a direction for nature in its outermost operator. Those inside keep theirs, or their lack of one. */
function withNature(term: Term, nature: Direction, isMdp: boolean): Term {
  if (term.kind === "filter") return { ...term, value: withNature(term.value, nature, isMdp) };
  if (term.kind !== "query") {
    const reason = `${mention("uncertainty", "both")} takes one P or R operator, without arithmetic on it`;
    return fail("unsupported", reason, term.position);
  }
  return term.directions.length === Number(isMdp) ? { ...term, directions: [...term.directions, nature] } : term;
}

export async function bothEnds(question: Question): Promise<Finding> {
  const ends: Rational[] = [];
  const found: (Extras | undefined)[] = [];
  let isBound = false;
  for (const end of ["min", "max"] as const) {
    const term = withNature(question.term, end, question.models.reduced.model.type === "mdp");
    const answer = (await valueOf({ ...question, term })) as AnswerOf<"number" | "range" | "enclosure">;
    if (answer.kind === "enclosure") ends.push(answer.bounds[end === "min" ? "low" : "high"]);
    else ends.push(answer.kind === "range" ? answer[end] : answer.value);
    isBound ||= answer.kind === "enclosure" || (answer.kind === "range" && answer.isBound === true);
    found.push(answer.extras);
  }
  const extras = { printouts: found.flatMap((each) => each?.printouts ?? []), scheduler: found[0]?.scheduler };
  return { kind: "range", min: ends[0], max: ends[1], isBound: isBound || undefined, extras };
}
