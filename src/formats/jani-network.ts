/** A JANI network of automata as modules: every variable is global, and each location is the value of a variable. */

import { applied } from "../language/parse-expression.js";
import { Scope } from "../language/scope.js";
import {
  type BranchSyntax,
  type CommandSyntax,
  emptyModel,
  type Expression,
  type ModelSyntax,
  type ModelType,
  type Type,
  VARIANT,
  type VariableSyntax,
} from "../language/syntax.js";
import type { Rational } from "../rational/rational.js";
import {
  elementOf,
  type Environment,
  equal,
  integer,
  isArray,
  leavesOf,
  literalIndex,
  Translator,
  type Tree,
  truth,
  zip,
} from "./jani-expressions.js";
import type { Json } from "./json.js";

export interface Declared {
  /** Names, in the shape of the variable. For a transient one, they are formulas that give its value in a state. */
  readonly names: Tree;
  readonly type: Type;
  /** What a transient variable is where nothing sets it. */
  readonly otherwise?: Tree;
}

/** An edge that sets transient variables. It gets an action of its own, so that rewards can tell it from the others. */
export interface PayingEdge {
  readonly guard: Expression;
  readonly outcomes: readonly { readonly probability: Expression; readonly values: ReadonlyMap<Declared, Tree> }[];
}

export interface Move {
  readonly action: string;
  readonly edges: readonly PayingEdge[];
}

interface Instance {
  readonly name: string;
  readonly automaton: Json;
  readonly locals: Map<string, Declared>;
  readonly environment: Environment;
  readonly locations: string[];
  /** For each action, the actions that its edges have here, and the edge if it pays. */
  readonly variants: Map<string, Map<string, PayingEdge | undefined>>;
  location?: Expression;
}

const MAX_MOVES = 200_000;

const nameOf = (leaf: Expression): string => (leaf.kind === "name" ? leaf.name : "");

export class Network {
  /** For the transient variables that locations set: where, and to what. */
  readonly inLocations = new Map<Declared, [Expression, Tree][]>();
  readonly syntax: ModelSyntax;
  readonly translator = new Translator();
  readonly globals = new Map<string, Declared>();
  readonly moves: Move[] = [];
  /** The types of constants. */
  readonly types = new Map<string, Type>();
  readonly environment: Environment;
  private readonly arrays = new Map<string, Tree>();
  private readonly taken = new Set<string>();
  private readonly restrictions: Expression[] = [];
  private readonly variables: (VariableSyntax & { readonly leaf: Expression })[] = [];
  private readonly instances: Instance[];

  constructor(
    private readonly root: Json,
    type: ModelType,
  ) {
    this.syntax = emptyModel(type);
    this.environment = this.environmentOf(this.globals, []);
    for (const constant of root.list("constants")) this.declareConstant(constant);
    for (const variable of root.list("variables")) this.declare(variable, "", this.globals, this.environment);
    this.restrict(root, this.environment);
    this.instances = root
      .get("system")
      .get("elements")
      .items.map((element) => this.instantiate(element));
    this.defineTransients();
    for (const instance of this.instances) {
      const commands = instance.automaton.list("edges").map((edge, i) => this.command(edge, i, instance));
      this.syntax.modules.push({ name: instance.name, position: instance.automaton.position, variables: [], commands });
    }
    this.synchronise(root.get("system"));
    this.initialise();
  }

  private environmentOf(locals: ReadonlyMap<string, Declared>, functions: readonly Json[]): Environment {
    return {
      lookUp: (name) => (locals.get(name) ?? this.globals.get(name))?.names ?? this.arrays.get(name),
      functions: new Map(
        [...this.root.list("functions"), ...functions].map((definition) => [definition.get("name").text, definition]),
      ),
      constantOf: (expression, node) => {
        const term = new Scope(
          { ...this.syntax, formulas: [] },
          { constants: new Map(), parameters: [] },
          "model",
        ).typed(expression, "int", "an array's length");
        return term.kind === "literal"
          ? (term.value as Rational).toNumber()
          : node.fail("an array whose length depends on an open constant is not supported", "unsupported");
      },
    };
  }

  private fresh(name: string, owner: string): string {
    let unique = this.taken.has(name) ? `${owner}_${name}` : name;
    while (this.taken.has(unique)) unique += "_";
    this.taken.add(unique);
    return unique;
  }

  /** The type of the single values in a type, and the node that has their bounds. */
  private baseOf(type: Json): [Type, Json] {
    while (type.find("kind")?.value === "array") type = type.get("base");
    const name = (type.find("base") ?? type).text;
    if (name !== "int" && name !== "bool" && name !== "real")
      type.fail(`variables of the type ${name} are not supported`, "unsupported");
    return [name === "real" ? "double" : name, type];
  }

  private declareConstant(node: Json): void {
    const [name, [type], value] = [node.get("name").text, this.baseOf(node.get("type")), node.find("value")];
    const tree = value && this.translator.tree(value, this.environment);
    this.taken.add(name);
    this.types.set(name, type);
    if (tree && isArray(tree)) this.arrays.set(name, tree);
    else if (node.get("type").find("kind")?.value === "array")
      node.fail("an array constant without a value is not supported", "unsupported");
    else this.syntax.constants.push({ name, type, value: tree, position: node.position });
  }

  private declare(node: Json, owner: string, scope: Map<string, Declared>, environment: Environment): void {
    const { position } = node;
    const written = node.get("name").text;
    if (scope.has(written)) node.fail(`${written} is declared twice`, "model");
    const [type, bounds] = this.baseOf(node.get("type"));
    const isTransient = node.find("transient")?.value === true;
    const start =
      isTransient || node.get("type").find("kind")?.value === "array"
        ? node.get("initial-value")
        : node.find("initial-value");
    const initial = start && this.translator.tree(start, environment);
    if (!isTransient && type === "double")
      node.fail("real variables that are not transient are not supported", "unsupported");
    const end = (key: string): Expression | undefined =>
      bounds.find(key) && this.translator.scalar(bounds.get(key), environment);
    const [low, high] = [end("lower-bound"), end("upper-bound")];
    const beyond = (from: Expression, by: number): Expression => applied("+", [from, integer(by, position)], position);
    if (!initial && type === "int" && !(low && high))
      node.fail("an unbounded variable needs an initial value", "unsupported");
    const range = low
      ? ([low, high ?? beyond(low, 2 ** 31)] as const)
      : high && ([beyond(high, -(2 ** 31)), high] as const);
    const named = (shape: Tree | undefined, name: string): Tree => {
      if (shape && isArray(shape)) return shape.map((element, i) => named(element, `${name}_${i}`));
      const leaf: Expression = { kind: "name", name: this.fresh(name, owner), position };
      this.types.set(nameOf(leaf), type);
      if (!isTransient)
        this.variables.push({
          name: nameOf(leaf),
          position,
          type: type as "bool" | "int",
          range,
          initial: shape,
          leaf,
        });
      return leaf;
    };
    scope.set(written, { names: named(initial, written), type, otherwise: isTransient ? initial : undefined });
  }

  private restrict(node: Json, environment: Environment): void {
    const restriction = node.find("restrict-initial")?.get("exp");
    if (restriction && restriction.value !== true)
      this.restrictions.push(this.translator.scalar(restriction, environment));
  }

  private instantiate(element: Json): Instance {
    const wanted = element.get("automaton").text;
    const automaton =
      this.root.list("automata").find((other) => other.get("name").text === wanted) ??
      element.fail(`unknown automaton ${wanted}`, "model");
    if (element.list("input-enable").length > 0) element.fail("input-enable is not supported", "unsupported");
    const { position } = automaton;
    const locals = new Map<string, Declared>();
    const environment = this.environmentOf(locals, automaton.list("functions"));
    const locations = automaton.get("locations").items.map((location) => location.get("name").text);
    const instance: Instance = {
      name: this.fresh(`${wanted}_location`, wanted),
      automaton,
      locals,
      environment,
      locations,
      variants: new Map(),
    };
    for (const variable of automaton.list("variables")) this.declare(variable, wanted, locals, environment);
    this.restrict(automaton, environment);
    const starts = automaton.get("initial-locations").items.map((node) => this.locationOf(node, instance));
    if (starts.length === 0) automaton.fail("the automaton has no initial location", "model");
    if (locations.length > 1) {
      const leaf = (instance.location = { kind: "name", name: instance.name, position } as Expression);
      const range = [integer(0, position), integer(locations.length - 1, position)] as const;
      this.variables.push({
        name: instance.name,
        position,
        type: "int",
        range,
        initial: starts.length === 1 ? starts[0] : undefined,
        leaf,
      });
      if (starts.length > 1)
        this.restrictions.push(
          applied(
            "|",
            starts.map((start) => equal(leaf, start)),
            position,
          ),
        );
    }
    return instance;
  }

  private locationOf(node: Json, { locations }: Instance): Expression {
    const index = locations.indexOf(node.text);
    return index < 0 ? node.fail(`unknown location ${node.text}`, "model") : integer(index, node.position);
  }

  private isAt(node: Json, instance: Instance): Expression {
    const index = this.locationOf(node, instance);
    return instance.location ? equal(instance.location, index) : truth(true, node.position);
  }

  /** Applies an assignment, which may be to an element of an array, to the values so far. */
  private assign(node: Json, instance: Instance, environment: Environment, values: Map<Declared, Tree>): void {
    const indices: Expression[] = [];
    let target = node.get("ref");
    for (; typeof target.value !== "string"; target = target.get("exp"))
      indices.unshift(this.translator.scalar(target.get("index"), environment));
    const variable =
      instance.locals.get(target.text) ??
      this.globals.get(target.text) ??
      target.fail(`unknown variable ${target.text}`, "model");
    const value = this.translator.tree(node.get("value"), environment);
    const updated = (old: Tree, [index, ...inner]: Expression[]): Tree => {
      if (!index) return zip([old, value], ([, leaf]) => leaf, node);
      if (!isArray(old)) return node.fail("expected an array", "model");
      const fixed = literalIndex(index) ?? -1;
      if (fixed in old) return old.with(fixed, updated(old[fixed], inner));
      // Reading the element first makes an index that is out of bounds an error.
      const [read] = leavesOf(elementOf(old, index, node));
      const isHere = (i: number): Expression =>
        applied("&", [...(i === 0 ? [equal(read, read)] : []), equal(index, integer(i, node.position))], node.position);
      return old.map((element, i) =>
        zip([updated(element, inner), element], ([a, b]) => applied("?", [isHere(i), a, b], node.position), node),
      );
    };
    values.set(variable, updated(values.get(variable) ?? variable.otherwise ?? variable.names, indices));
  }

  private defineTransients(): void {
    const cases = this.inLocations;
    for (const instance of this.instances) {
      for (const location of instance.automaton.get("locations").items) {
        if (location.find("time-progress"))
          location.fail("timed automata (time-progress) are not supported", "unsupported");
        const values = new Map<Declared, Tree>();
        for (const node of location.list("transient-values")) this.assign(node, instance, instance.environment, values);
        for (const [variable, value] of values) {
          if (!variable.otherwise) location.fail("a location may set transient variables only", "model");
          cases.set(variable, [...(cases.get(variable) ?? []), [this.isAt(location.get("name"), instance), value]]);
        }
      }
    }
    for (const variable of [this.globals, ...this.instances.map(({ locals }) => locals)].flatMap((scope) => [
      ...scope.values(),
    ])) {
      const found = cases.get(variable) ?? [];
      const pick = ([name, otherwise, ...values]: Expression[]): Expression => {
        const value = applied("?", [...values.flatMap((each, i) => [found[i][0], each]), otherwise], name.position);
        const definition = {
          name: nameOf(name),
          position: name.position,
          value: values.length > 0 ? value : otherwise,
        };
        this.syntax.formulas.push(definition);
        if (variable.type === "bool" && !/^(init|deadlock)$/.test(definition.name))
          this.syntax.labels.push({ ...definition, value: name });
        return value;
      };
      if (variable.otherwise)
        zip([variable.names, variable.otherwise, ...found.map(([, value]) => value)], pick, this.root);
    }
  }

  /** Assignments with a higher index see the values that those with a lower one gave. */
  private valuesAfter(destination: Json, instance: Instance): Map<Declared, Tree> {
    const levelOf = (node: Json): number =>
      node.find("index") ? (literalIndex(this.translator.scalar(node.get("index"), instance.environment)) ?? 0) : 0;
    const assignments = destination.list("assignments");
    const values = new Map<Declared, Tree>();
    for (const level of [...new Set(assignments.map(levelOf))].sort((a, b) => a - b)) {
      const before = new Map(values);
      const lookUp = (name: string, node: Json): Tree | undefined => {
        const variable = instance.locals.get(name) ?? this.globals.get(name);
        return (variable && before.get(variable)) ?? instance.environment.lookUp(name, node);
      };
      for (const node of assignments.filter((other) => levelOf(other) === level))
        this.assign(node, instance, { ...instance.environment, lookUp }, values);
    }
    return values;
  }

  private command(edge: Json, number: number, instance: Instance): CommandSyntax {
    const { position } = edge;
    const valueOf = (node: Json, key: string, otherwise: Expression): Expression =>
      node.find(key) ? this.translator.scalar(node.get(key).get("exp"), instance.environment) : otherwise;
    if (edge.find("rate") && this.syntax.type !== "ctmc")
      edge.fail("only the edges of a CTMC may have a rate", "model");
    const guard = applied(
      "&",
      [this.isAt(edge.get("location"), instance), valueOf(edge, "guard", truth(true, position))],
      position,
    );
    const rate = valueOf(edge, "rate", integer(1, position));
    const destinations = edge.get("destinations").items;
    const outcomes = destinations.map((node) => ({
      probability: valueOf(node, "probability", integer(1, position)),
      values: this.valuesAfter(node, instance),
    }));
    const branches = outcomes.map(({ probability, values }, i): BranchSyntax => {
      const pairs = [...values].flatMap(([{ names, otherwise }, value]) =>
        otherwise ? [] : leavesOf(value).map((leaf, k) => [leavesOf(names)[k], leaf]),
      );
      const target = this.locationOf(destinations[i].get("location"), instance);
      if (instance.location) pairs.push([instance.location, target]);
      const assignments = pairs
        .filter(([name, value]) => name !== value)
        .map(([name, value]) => ({ name: nameOf(name), value, position: destinations[i].position }));
      return { weight: [applied("*", [rate, probability], position)], assignments };
    });
    const written = edge.find("action")?.text ?? "";
    const pays = outcomes.some(({ values }) => [...values.keys()].some(({ otherwise }) => otherwise));
    const action = pays ? `${written}${VARIANT}${number}` : written;
    instance.variants.set(
      written,
      (instance.variants.get(written) ?? new Map<string, PayingEdge | undefined>()).set(
        action,
        pays ? { guard, outcomes } : undefined,
      ),
    );
    return { action, guard, branches, position };
  }

  private refuseOrderedAssignments({ automaton }: Instance, action: string): void {
    for (const edge of automaton.list("edges").filter((other) => other.find("action")?.value === action)) {
      const index = edge
        .get("destinations")
        .items.flatMap((destination) => destination.list("assignments"))
        .map((node) => node.find("index"));
      const ordered = index.find((node) => node && literalIndex(this.translator.scalar(node, this.environment)) !== 0);
      ordered?.fail("assignment indices on edges that synchronise are not supported", "unsupported");
    }
  }

  /** An edge without an action moves alone. One with an action moves only as a synchronisation vector says. */
  private synchronise(system: Json): void {
    const { instances, moves } = this;
    const listed = system.list("syncs").map((vector) => {
      const actions = vector.get("synchronise").items;
      if (actions.length !== instances.length)
        vector.fail(`expected one entry for each of the ${instances.length} automata`, "model");
      const parts = actions.flatMap((action, i) =>
        action.value === null ? [] : [[instances[i], action.text] as const],
      );
      if (parts.length > 1) for (const part of parts) this.refuseOrderedAssignments(...part);
      return { result: vector.find("result")?.text ?? "", parts };
    });
    const vectors = [
      ...instances.map((instance) => ({ result: "", parts: [[instance, ""] as const] })),
      ...listed,
    ].flatMap(({ result, parts }) => {
      let picks: { parts: [string, string][]; edges: PayingEdge[] }[] =
        parts.length > 0 ? [{ parts: [], edges: [] }] : [];
      for (const [{ name, variants }, action] of parts) {
        picks = picks.flatMap((pick) =>
          [...(variants.get(action) ?? [])].map(([variant, edge]) => ({
            parts: [...pick.parts, [name, variant] as [string, string]],
            edges: [...pick.edges, ...(edge ? [edge] : [])],
          })),
        );
        if (picks.length + moves.length > MAX_MOVES)
          system.fail(`the network has more than ${MAX_MOVES} kinds of move`, "limit");
      }
      return picks.map(({ parts: chosen, edges }) => {
        const action = edges.length > 0 ? `${result}${VARIANT}${moves.length}` : result;
        if (edges.length > 0 || !moves.some((move) => move.action === action)) moves.push({ action, edges });
        return { action, parts: chosen };
      });
    });
    this.syntax.systems.push({ name: "", position: system.position, system: { kind: "vectors", vectors } });
  }

  private initialise(): void {
    const { variables, restrictions, syntax, root } = this;
    const isSingle = restrictions.length === 0 && variables.every(({ initial }) => initial);
    for (const variable of variables) syntax.globals.push(isSingle ? variable : { ...variable, initial: undefined });
    if (isSingle) return;
    const fixed = variables.flatMap(({ leaf, initial }) => (initial ? equal(leaf, initial) : []));
    syntax.initial = applied("&", [truth(true, root.position), ...fixed, ...restrictions], root.position);
  }
}
