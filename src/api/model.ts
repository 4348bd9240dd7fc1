import type { Control, Warning } from "../base/control.js";
import { fail } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { answer, withValues } from "../check/answer.js";
import type { Built } from "../check/engines.js";
import type { Answer, Result as Outcome } from "../check/result.js";
import type { Program } from "../language/program.js";
import { literalTerm, makeTerm, type Term } from "../language/term.js";
import { labelledStates, labelNamesOf } from "../model/labels.js";
import type { Model as Whole } from "../model/model.js";
import { Interval, UNWRITABLE } from "../model/weights.js";
import { isIrrational } from "../polynomial/irrational.js";
import { Rational } from "../rational/rational.js";
import type { Point, Space } from "../regions/box.js";
import { scalarTape } from "../report/assumptions.js";
import { stateJson } from "../report/json.js";
import { analysisOf, type AnalysisRequest } from "./options/analyses.js";
import { calling } from "./call.js";
import { toFraction } from "./numbers.js";
import {
  type AnalysisOptions,
  type CheckOptions,
  NAMES,
  type PointLike,
  type Resources,
  type ToleranceOptions,
} from "./options/options.js";
import { ParametricFunction } from "./results/parametric-function.js";
import { oneProperty, type Property } from "./property.js";
import type {
  AnyResult,
  Choice,
  Optimum,
  Result,
  Samples,
  Sensitivity,
  Valuation,
  Witness,
} from "./results/result-types.js";
import { resultOf } from "./results/results.js";
import { settingsOf } from "./options/settings.js";

interface Parts {
  readonly built: Built;
  readonly program: Program;
  readonly space: Space;
  readonly nominal?: Point;
  /** That of the build. Diagrams keep it, and go on working under it. */
  readonly control: Control;
  readonly resources?: Resources;
  /** The properties that it was built for, if states were left out. */
  readonly only?: readonly Property[];
  /** Those of reading and building, which hold for every result. */
  readonly warnings?: readonly Warning[];
}

const BUILT_IN_PART = "the model was built only as far as some properties need; build it whole for anything else";

/** The term under a filter that notes its value in every state. */
function inAllStates(value: Term): Term {
  const { type, position } = value;
  const states = literalTerm(true, "bool", position);
  return makeTerm({ kind: "filter", operator: "printall", value, states, statesText: "true" }, type, position);
}

/** A built model. Its states are numbered from 0, unless they are held in diagrams. */
export class Model {
  readonly type: "dtmc" | "ctmc" | "mdp";
  /** A count above 2^53 is rounded. */
  readonly stateCount: number;
  readonly choiceCount: number;
  readonly transitionCount: number;
  declare readonly initialStates: readonly number[];
  readonly parameters: readonly string[];
  readonly labels: readonly string[];
  readonly #parts: Parts;
  /** Diagrams serve one analysis at a time. */
  #lastAnalysis: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(parts: Parts) {
    const { summary, whole } = parts.built;
    this.#parts = parts;
    this.type = summary.type;
    this.stateCount = Number(summary.states);
    this.choiceCount = Number(summary.choices);
    this.transitionCount = Number(summary.transitions);
    this.parameters = parts.space.names;
    this.labels = labelNamesOf(parts.program);
    const initialStates = whole ? { value: Array.from(whole.initial), enumerable: true } : { get: () => this.#whole() };
    Object.defineProperty(this, "initialStates", initialStates);
  }

  #whole(): Whole {
    const reason =
      'the states are held in diagrams, so they have no numbers; build the model with `engine: "explicit"`';
    return this.#parts.built.whole ?? fail("usage", reason);
  }

  /** @internal */
  exportable(): [Whole, Program] {
    return this.#parts.only ? fail("usage", BUILT_IN_PART) : [this.#whole(), this.#parts.program];
  }

  #checked(state: number): number {
    return Number.isInteger(state) && state >= 0 && state < this.stateCount
      ? state
      : fail("usage", `there is no state ${state}`);
  }

  /** The values of a state's variables. */
  valuation(state: number): Valuation {
    const { states } = this.#whole();
    return stateJson(states.variables, states.valuation(this.#checked(state)));
  }

  statesWith(label: string): number[] {
    const states = labelledStates(this.#whole(), this.#parts.program, label);
    return Array.from(states?.members() ?? fail("usage", `there is no label ${label}${suggest(label, this.labels)}`));
  }

  /** A state of a chain has one choice. */
  choices(state: number): Choice[] {
    const model = this.#whole();
    const { choiceStart, rowStart, targets, weights } = model.matrix;
    const probabilityAt = (transition: number): Choice["transitions"][number]["probability"] => {
      const weight = model.weights.get(weights[transition]);
      if (isIrrational(weight)) fail("unsupported", UNWRITABLE);
      if (weight instanceof Interval) return [toFraction(weight.low), toFraction(weight.high)];
      return weight instanceof Rational
        ? toFraction(weight)
        : new ParametricFunction({ tape: scalarTape(weight), expanded: weight }, this.#parts.space);
    };
    const first = choiceStart[this.#checked(state)];
    return Array.from(rowStart.subarray(first, choiceStart[state + 1]), (start, k) => ({
      action: model.actionOf(first + k),
      transitions: Array.from(targets.subarray(start, rowStart[first + k + 1]), (target, i) => ({
        target,
        probability: probabilityAt(start + i),
      })),
    }));
  }

  #requireBuiltFor(given: Property | string, { scheduler, state }: CheckOptions): void {
    const isCovered = this.#parts.only?.some(
      (known) => known === given || (known.text === given && known.file.properties.length === 1),
    );
    if (isCovered === false || (isCovered && scheduler)) fail("usage", BUILT_IN_PART);
    if (scheduler || state !== undefined) this.#whole();
  }

  #inTurn(control: Control, work: () => Promise<Answer>): Promise<Answer> {
    if (this.#parts.built.whole) return work();
    const found = this.#lastAnalysis.then(() => {
      this.#parts.control.follow(control);
      return work();
    });
    this.#lastAnalysis = found.catch(() => undefined);
    return found;
  }

  /** `own` has the options that only this analysis takes. */
  #analyse(
    given: Property | string,
    options: CheckOptions,
    request: AnalysisRequest,
    own: readonly string[] = [],
  ): Promise<AnyResult> {
    const { built, program, space, resources, nominal, warnings = [] } = this.#parts;
    const known = [...NAMES.check, ...own];
    return calling(request.analysis ?? "check", { resources, ...options }, known, async (call) => {
      const { control } = call;
      const { state } = options;
      const property = oneProperty(given);
      this.#requireBuiltFor(given, options);
      const [settings, analyse] = [settingsOf(options), await analysisOf(request, space)];
      const asked = property.termIn(program, control);
      const term = state === "all" ? inAllStates(asked) : asked;
      const states = typeof state === "number" ? Int32Array.of(this.#checked(state)) : undefined;
      const found: Outcome = await this.#inTurn(control, async () => {
        const question = { term, models: await built.modelsFor(term), states, settings, control, nominal };
        return withValues(await answer(question, space, analyse), question, space);
      });
      const { valueAt } = found;
      const { text, name } = property;
      const outcome = {
        ...found,
        property: text,
        name,
        constants: program.scope.bindings.constants,
        model: built.summary,
        valueAt: valueAt && ((point: Point, later: Control) => this.#inTurn(later, () => valueAt(point, later))),
      };
      return resultOf({ outcome, warnings: [...warnings, ...call.takeWarnings()] }, state === "all");
    });
  }

  #optimum(
    analysis: "maximize" | "minimize",
    property: Property | string,
    options: AnalysisOptions & ToleranceOptions,
  ): Promise<Optimum> {
    const request = { analysis, tolerance: options.tolerance, relativeTolerance: options.relativeTolerance };
    return this.#analyse(property, options, request, ["tolerance", "relativeTolerance"]) as Promise<Optimum>;
  }

  /**
   * The kind of result follows from the form of the property and from whether the model has parameters.
   * @example (await model.check('P=? [ F "done" ]')).asFraction()
   */
  check(property: Property | string, options: CheckOptions = {}): Promise<Result> {
    return this.#analyse(property, options, {}) as Promise<Result>;
  }

  /** The best point for a `=?` property, and a proven bound within the tolerance, which is 1e-4 by default. */
  maximize(property: Property | string, options: AnalysisOptions & ToleranceOptions = {}): Promise<Optimum> {
    return this.#optimum("maximize", property, options);
  }

  minimize(property: Property | string, options: AnalysisOptions & ToleranceOptions = {}): Promise<Optimum> {
    return this.#optimum("minimize", property, options);
  }

  /** A point that satisfies a threshold property, or a proof that there is none. */
  find(property: Property | string, options: AnalysisOptions = {}): Promise<Witness> {
    return this.#analyse(property, options, { analysis: "find" }) as Promise<Witness>;
  }

  /** Partial derivatives: with `at` as numbers there, and without it as functions too. */
  sensitivity(
    property: Property | string,
    options: AnalysisOptions & { readonly at?: PointLike } = {},
  ): Promise<Sensitivity> {
    return this.#analyse(property, options, { analysis: "sensitivity", at: options.at }, [
      "at",
    ]) as Promise<Sensitivity>;
  }

  /** Exact values at the given points, or on a grid with that many points along each axis. */
  sample(
    property: Property | string,
    points: number | Iterable<PointLike>,
    options: AnalysisOptions = {},
  ): Promise<Samples> {
    return this.#analyse(property, options, { analysis: "sample", points }) as Promise<Samples>;
  }
}
