/** A checked program: a model's syntax with values for its constants. */

import { fail, type Position } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { Rational } from "../rational/rational.js";
import { requireType } from "./apply.js";
import { compose, type Synchronisation } from "./composition.js";
import { evaluate } from "./evaluate.js";
import { type Bindings, type Renaming, Scope } from "./scope.js";
import type {
  BranchSyntax,
  Expression,
  ModelSyntax,
  ModelType,
  ModuleSyntax,
  RewardSyntax,
  Type,
  VariableSyntax,
} from "./syntax.js";
import { literalTerm, partsOf, requireConstants, type Term } from "./term.js";

export interface Variable {
  readonly name: string;
  readonly type: "bool" | "int";
  readonly low: number;
  readonly high: number;
  readonly initial: number;
}

export interface Assignment {
  readonly variable: number;
  readonly value: Term;
  readonly position: Position;
}

export interface Branch {
  /** A probability or rate, or the two ends of an interval. */
  readonly weight: readonly Term[];
  readonly assignments: readonly Assignment[];
}

export interface Command {
  readonly guard: Term;
  readonly branches: readonly Branch[];
  readonly position: Position;
}

export interface RewardStructure {
  readonly name: string;
  readonly items: readonly { action?: string; guard: Term; value: Term; position: Position }[];
}

export interface Program {
  readonly type: ModelType;
  readonly hasIntervals: boolean;
  readonly parameters: readonly string[];
  readonly variables: readonly Variable[];
  readonly commands: readonly Command[];
  readonly synchronisations: readonly Synchronisation[];
  /** The initial states, if the variables' initial values do not give them. */
  readonly initial?: Term;
  readonly rewards: readonly RewardStructure[];
  readonly listedLabels: readonly string[];
  readonly scope: Scope;
}

/** A module as it takes part: for a copy, the body of its base and the renaming. */
interface Instance {
  readonly name: string;
  readonly body: Pick<ModuleSyntax, "variables" | "commands">;
  readonly renaming?: Renaming;
}

const renamed = (name: string, renaming?: Renaming): string => renaming?.names.get(name) ?? name;

function instancesOf({ modules }: ModelSyntax): Instance[] {
  const byName = new Map<string, ModuleSyntax>();
  for (const module of modules) {
    if (byName.has(module.name)) fail("model", `there are two modules named ${module.name}`, module.position);
    byName.set(module.name, module);
  }
  return modules.map((module) => {
    if (!module.copies) return { name: module.name, body: module };
    const { base, renaming: names } = module.copies;
    const body =
      byName.get(base.name) ??
      fail("model", `unknown module ${base.name}${suggest(base.name, byName.keys())}`, base.position);
    if (body.copies) fail("model", `${base.name} is itself a renamed copy; rename the original instead`, base.position);
    const kept = body.variables.find(({ name }) => !names.has(name));
    if (kept) fail("model", `the copy must rename the variable ${kept.name}`, module.position);
    return { name: module.name, body, renaming: { names, resolved: new Map() } };
  });
}

class Checker {
  readonly scope: Scope;
  private readonly instances: Instance[];
  private readonly declared: { name: string; syntax: VariableSyntax; owner?: Instance }[];
  private readonly indexOf = new Map<string, number>();

  constructor(
    private readonly syntax: ModelSyntax,
    bindings: Bindings,
  ) {
    this.scope = new Scope(syntax, bindings, "model");
    this.instances = instancesOf(syntax);
    this.declared = [
      ...syntax.globals.map((variable) => ({ name: variable.name, syntax: variable })),
      ...this.instances.flatMap((owner) =>
        owner.body.variables.map((variable) => ({
          name: renamed(variable.name, owner.renaming),
          syntax: variable,
          owner,
        })),
      ),
    ];
    this.declared.forEach(({ name, syntax: { position, type } }, index) => {
      this.scope.declareVariable({ name, position }, index, type);
      this.indexOf.set(name, index);
    });
    for (const { name, position } of [...syntax.constants, ...syntax.formulas])
      this.scope.resolve({ kind: "name", name, position });
    for (const { name } of syntax.labels) this.scope.label(name);
  }

  /** A term that shapes the graph of the model, which parameters must not. */
  private structural(expression: Expression, type: Type, role: string, renaming?: Renaming): Term {
    const term = this.scope.resolve(expression, renaming);
    const [parameter] = partsOf([term], "parameter");
    if (parameter) {
      const advice = "parameters may only occur in probabilities, rates and rewards";
      fail("model", `the parameter ${parameter.name} occurs in ${role}; ${advice}`, expression.position);
    }
    return requireType(term, type, role, "model");
  }

  private branch({ weight, assignments }: BranchSyntax, owner: Instance, position: Position): Branch {
    const { renaming } = owner;
    const role = this.syntax.type === "ctmc" ? "a rate" : "a probability";
    const written = new Set<number>();
    return {
      weight:
        weight.length > 0
          ? weight.map((end) => this.scope.typed(end, "double", role, renaming))
          : [literalTerm(Rational.ONE, "int", position)],
      assignments: assignments.map(({ name: original, value, position }) => {
        const name = renamed(original, renaming);
        const variable =
          this.indexOf.get(name) ??
          fail("model", `unknown variable ${name}${suggest(name, this.indexOf.keys())}`, position);
        const { syntax, owner: home = owner } = this.declared[variable];
        if (home !== owner)
          fail("model", `${name} belongs to the module ${home.name}, so ${owner.name} cannot update it`, position);
        if (written.has(variable)) fail("model", `${name} is updated twice`, position);
        written.add(variable);
        return { variable, value: this.structural(value, syntax.type, `an update of ${name}`, renaming), position };
      }),
    };
  }

  private rewards(
    { name, items, position }: RewardSyntax,
    index: number,
    actions: ReadonlySet<string>,
  ): RewardStructure {
    if (name && this.syntax.rewards.findIndex((other) => other.name === name) < index) {
      fail("model", `there are two reward structures named "${name}"`, position);
    }
    return {
      name,
      items: items.map(({ action, guard, value, position }) => {
        if (action && !actions.has(action))
          fail("model", `no command has the action ${action}${suggest(action, actions)}`, position);
        return {
          action,
          guard: this.structural(guard, "bool", "a reward's guard"),
          value: this.scope.typed(value, "double", "a reward"),
          position,
        };
      }),
    };
  }

  private variable(
    name: string,
    { type, position }: VariableSyntax,
    [low, high, initial]: (Term | undefined)[],
  ): Variable {
    const valueOf = (term: Term | undefined, otherwise: number): number => {
      const value = term ? evaluate(term) : Rational.of(otherwise);
      return value instanceof Rational ? Number(value.n) : Number(value);
    };
    const isUnbounded = type === "int" && !low;
    const range = {
      low: valueOf(low, isUnbounded ? -(2 ** 31) : 0),
      high: valueOf(high, isUnbounded ? 2 ** 31 - 1 : 1),
    };
    const shown = `[${range.low}..${range.high}]`;
    if (range.low > range.high) fail("model", `the range ${shown} of ${name} is empty`, position);
    if (
      range.high - range.low >= 2 ** 32 ||
      !Number.isSafeInteger(2 * range.low) ||
      !Number.isSafeInteger(2 * range.high)
    ) {
      fail("limit", `the range of ${name} is past the limit of 2^32 values below 2^52`, position);
    }
    if (initial && this.syntax.initial)
      fail("model", `${name} has an initial value, but there is also an init block`, initial.position);
    const start = valueOf(initial, isUnbounded ? 0 : range.low);
    if (start < range.low || start > range.high)
      fail("model", `the initial value ${start} of ${name} is outside ${shown}`, position);
    return { name, type, ...range, initial: start };
  }

  program(): Program {
    const { syntax, scope } = this;
    const limits = this.declared.map(({ name, syntax: { range, initial, type }, owner }) => [
      ...[0, 1].map((end) => range && this.structural(range[end], "int", `the range of ${name}`, owner?.renaming)),
      initial && this.structural(initial, type, `the initial value of ${name}`, owner?.renaming),
    ]);
    const commands: Command[] = [];
    const modules = new Map<string, Map<string, number[]>>();
    for (const instance of this.instances) {
      const byAction = new Map<string, number[]>();
      modules.set(instance.name, byAction);
      for (const { action: original, guard: condition, branches: written, position } of instance.body.commands) {
        const action = renamed(original, instance.renaming);
        const guard = this.structural(condition, "bool", "a guard", instance.renaming);
        const branches = written.map((branch) => this.branch(branch, instance, position));
        if (!byAction.has(action)) byAction.set(action, []);
        if (guard.kind !== "literal" || guard.value)
          byAction.get(action)?.push(commands.push({ guard, branches, position }) - 1);
      }
    }
    const synchronisations = compose(syntax.systems, modules);
    const actions = new Set([
      ...[...modules.values()].flatMap((byAction) => [...byAction.keys()]),
      ...synchronisations.map(({ action }) => action),
    ]);
    const rewards = syntax.rewards.map((structure, index) => this.rewards(structure, index, actions));
    const initial = syntax.initial && this.structural(syntax.initial, "bool", "the init block");

    const branches = commands.flatMap((command) => command.branches);
    const inUse = [
      ...limits.flat(),
      ...commands.map(({ guard }) => guard),
      ...branches.flatMap(({ weight, assignments }) => [...weight, ...assignments.map(({ value }) => value)]),
      initial,
    ];
    requireConstants(
      inUse.filter((term) => term !== undefined),
      "model",
    );
    const interval = branches.find(({ weight }) => weight.length > 1)?.weight[0].position;
    const { parameters } = scope.bindings;
    if (interval && syntax.type === "ctmc") fail("unsupported", "intervals of rates are not supported", interval);
    if (interval && parameters.length > 0)
      fail("unsupported", "interval models with parameters are not supported", interval);
    const variables = this.declared.map(({ name, syntax: variable }, i) => this.variable(name, variable, limits[i]));
    const { type, listedLabels } = syntax;
    return {
      type,
      hasIntervals: !!interval,
      parameters,
      variables,
      commands,
      synchronisations,
      initial,
      rewards,
      listedLabels,
      scope,
    };
  }
}

export function checkProgram(syntax: ModelSyntax, bindings: Bindings): Program {
  return new Checker(syntax, bindings).program();
}

/** The names of a model, for expressions that are evaluated while some constants have no value. */
export function scopeOf(syntax: ModelSyntax, bindings: Bindings): Scope {
  return new Checker(syntax, bindings).scope;
}

/** Such as `(s=1, done=false)`. */
export function describeState(variables: readonly Variable[], values: ArrayLike<number>): string {
  return `(${variables.map(({ name, type }, i) => `${name}=${type === "bool" ? values[i] !== 0 : values[i]}`).join(", ")})`;
}
