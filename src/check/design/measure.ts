/** Objectives and requirements as numbers that are to be large or small. */

import { ParamarkError } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { applyTerm } from "../../language/apply.js";
import type { PropertyScope } from "../../language/property-scope.js";
import type { Direction, PropertySyntax, Relation } from "../../language/syntax.js";
import { MissingConstantError, type Term } from "../../language/term.js";
import { isRelation, RELATIONS } from "../../language/traits.js";
import { Rational } from "../../rational/rational.js";
import { quantityOf } from "../threshold.js";

/** One as it is written. What it means depends on the values of the constants. */
export interface Criterion {
  readonly property: PropertySyntax;
  /** For an objective, 1 to maximise and -1 to minimise. A requirement has none. */
  readonly toward?: 1 | -1;
  /** Whether the objective is the left side of a threshold. It then goes the way that the threshold asks. */
  readonly isSide?: boolean;
  /** For the worst case: the objective goes the other way, and the requirement is to fail. */
  readonly isTurned?: boolean;
  /** Whether the threshold has parameters. Its quantity is then the difference of its sides, even where those have values. */
  readonly isDifference?: boolean;
}

export interface Measure {
  readonly quantity: Term;
  /** 1 if larger is better, and -1 if smaller is. */
  readonly toward: 1 | -1;
  /** Which of several initial states counts. */
  readonly pick: Direction;
  /** For a requirement. */
  readonly threshold?: { readonly relation: Relation; readonly bound: Rational };
}

/** A criterion of the wrong kind, which is no fault of one member. */
export class WrongKind extends ParamarkError {}

const NEGATED = { "<": ">=", "<=": ">", ">": "<=", ">=": "<" } as const;

/** They are resolved apart, since a comparison of constants would be folded. */
function sidesOf(property: PropertySyntax, scope: PropertyScope): [Term, Relation, Term] {
  const { value } = property;
  if ("kind" in value && value.kind === "apply" && isRelation(value.operator)) {
    const [left, right] = value.operands.map((side) => scope.property({ ...property, value: side }));
    return [left, value.operator, right];
  }
  const term = scope.property(property);
  if (term.kind === "query" && term.threshold) return [quantityOf(term), term.threshold.relation, term.threshold.value];
  if (term.kind === "apply" && isRelation(term.operator)) return [term.operands[0], term.operator, term.operands[1]];
  const several =
    term.type === "bool"
      ? `; give each of several with a ${mention("require")} of its own`
      : `; a =? property goes with ${mention("minimize")} or ${mention("maximize")}, or needs a value for each parameter that has no data`;
  throw new WrongKind(
    "property",
    `a requirement, or a property that is to hold for all values of some parameters, must be a threshold, such as P>=0.9 […] or cost<=100${several}`,
    term.position,
  );
}

/** In a scope in which the choices have no values. */
export function hasMovingThreshold({ property }: Criterion, scope: PropertyScope): boolean {
  const { value } = property;
  const written = "operands" in value ? value.operands[1] : "threshold" in value ? value.threshold?.value : undefined;
  try {
    const right = written ? scope.property({ ...property, value: written }) : sidesOf(property, scope)[2];
    return right.kind !== "literal";
  } catch (error) {
    if (error instanceof MissingConstantError) return true;
    throw error;
  }
}

export function measureOf(
  { property, toward, isSide, isTurned, isDifference }: Criterion,
  scope: PropertyScope,
): Measure {
  const going = (way: 1 | -1): Pick<Measure, "toward" | "pick"> => ({
    toward: isTurned ? (-way as 1 | -1) : way,
    pick: way > 0 ? "min" : "max",
  });
  if (toward && !isSide) {
    const quantity = scope.property(property);
    if (quantity.type !== "bool") return { quantity, ...going(toward) };
    throw new WrongKind(
      "property",
      `an objective must be a =? property or a number; ${mention("require")} takes a threshold`,
      quantity.position,
    );
  }
  const [left, relation, right] = sidesOf(property, scope);
  const { position } = left;
  const isFixed = !isDifference && right.kind === "literal" && right.value instanceof Rational && right.value.isFinite;
  const bound = isFixed ? (right.value as Rational) : Rational.ZERO;
  const quantity = isFixed
    ? left
    : applyTerm("+", [left, applyTerm("neg", [right], position, "property")], position, "property");
  const threshold = isSide ? undefined : { relation: isTurned ? NEGATED[relation] : relation, bound };
  return { quantity, ...going(RELATIONS[relation].toward), threshold };
}
