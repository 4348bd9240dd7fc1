/** JANI's properties, and the reward structures that they describe in place. */

import { asParamarkError } from "../base/errors.js";
import { COMPARISONS } from "../language/evaluate.js";
import { applied } from "../language/parse-expression.js";
import type {
  Bound,
  Direction,
  Expression,
  FilterOperator,
  PropertySyntax,
  QuerySyntax,
  Relation,
  RewardSyntax,
  TemporalSyntax,
} from "../language/syntax.js";
import { type Environment, integer, isArray, literalIndex, type Tree, truth } from "./jani-expressions.js";
import type { Declared, Network, PayingEdge } from "./jani-network.js";
import type { Json } from "./json.js";

const FILTERS = new Map<string, FilterOperator>([
  ...(["min", "max", "sum", "avg", "count", "argmin", "argmax"] as const).map((name) => [name, name] as const),
  ...([
    ["∀", "forall"],
    ["∃", "exists"],
    ["values", "print"],
  ] as const),
]);
const RELATIONS = new Map<string, Relation>([
  ["<", "<"],
  ["≤", "<="],
  ["≥", ">="],
  [">", ">"],
]);

export class PropertyReader {
  private readonly environment: Environment;

  constructor(private readonly network: Network) {
    this.environment = { ...network.environment, special: (node, operator) => this.special(node, operator) };
  }

  private of(node: Json): Expression {
    return this.network.translator.scalar(node, this.environment);
  }

  /** The mean of an expression over the outcomes of some edges that move together. */
  private meanOver(node: Json, edges: readonly PayingEdge[], set: ReadonlyMap<Declared, Tree>): Expression {
    const { network } = this;
    if (edges.length > 0) {
      const terms = edges[0].outcomes.map(({ probability, values }) =>
        applied("*", [probability, this.meanOver(node, edges.slice(1), new Map([...set, ...values]))], node.position),
      );
      return applied("+", [integer(0, node.position), ...terms], node.position);
    }
    const lookUp = (name: string, use: Json): Tree | undefined => {
      const variable = network.globals.get(name);
      if (variable && !variable.otherwise)
        use.fail("a reward on steps that reads a state variable is not supported", "unsupported");
      return variable ? (set.get(variable) ?? variable.otherwise) : network.environment.lookUp(name, use);
    };
    return network.translator.scalar(node, { ...network.environment, lookUp });
  }

  /** Adds a reward structure, and returns its position from 1. */
  private addRewards(node: Json, kinds: readonly string[], name = ""): Expression {
    const { syntax, moves } = this.network;
    const { position } = node;
    const always = truth(true, position);
    const items: RewardSyntax["items"][number][] = [];
    for (const kind of kinds) {
      if (!["steps", "exit", "state", ...(syntax.type === "ctmc" ? ["time"] : [])].includes(kind))
        node.fail(`accumulating rewards over ${kind} is not supported in this model`, "unsupported");
      const isOnSteps = kind === "steps" || (kind === "exit" && syntax.type === "ctmc");
      if (!isOnSteps) items.push({ guard: always, value: this.of(node), position });
      for (const { action, edges } of isOnSteps ? moves : []) {
        const value = kind === "steps" ? this.meanOver(node, edges, new Map()) : this.of(node);
        if (literalIndex(value) !== 0) items.push({ action, guard: edges[0]?.guard ?? always, value, position });
      }
    }
    return integer(syntax.rewards.push({ name, position, items }), position);
  }

  /** Each numeric transient variable is a reward structure of its name, for properties in PRISM's language. */
  addNamedRewards(root: Json): void {
    for (const declaration of root.list("variables")) {
      const name = declaration.get("name");
      const { globals, moves, inLocations } = this.network;
      const variable = globals.get(name.text) as Declared;
      if (variable.type === "bool" || !variable.otherwise || isArray(variable.otherwise)) continue;
      const isOnEdges = moves.some(({ edges }) =>
        edges.some(({ outcomes }) => outcomes.some(({ values }) => values.has(variable))),
      );
      this.addRewards(
        name,
        !isOnEdges ? ["state"] : inLocations.has(variable) ? ["state", "steps"] : ["steps"],
        name.text,
      );
    }
  }

  private boundOf(path: Json): Bound {
    const isTimed = this.network.syntax.type === "ctmc";
    const other = isTimed ? "step-bounds" : "time-bounds";
    if (path.list("reward-bounds").length > 0 || path.find(other))
      path.fail(`${path.find(other) ? other : "reward-bounds"} are not supported in this model`, "unsupported");
    const interval = path.find(isTimed ? "time-bounds" : "step-bounds");
    const end = (key: string): Bound["lower"] =>
      interval?.find(key) && {
        value: this.of(interval.get(key)),
        strict: interval.find(`${key}-exclusive`)?.value === true,
      };
    return { lower: end("lower"), upper: end("upper") };
  }

  private isBoolean(expression: Expression): boolean {
    if (expression.kind === "literal") return expression.type === "bool";
    if (expression.kind === "name") return this.network.types.get(expression.name) === "bool";
    if (expression.kind !== "apply")
      return expression.kind === "label" || (expression.kind === "query" && !!expression.threshold);
    return expression.operator === "?"
      ? this.isBoolean(expression.operands[1])
      : expression.operator in COMPARISONS || /^([!&|]|=>)$/.test(expression.operator);
  }

  private query(node: Json, letter: string, direction: Direction): QuerySyntax {
    const { position } = node;
    const common = { kind: "query", directions: [direction], position } as const;
    const form = (
      operator: TemporalSyntax["operator"],
      operands: Expression[] = [],
      bound: Bound = {},
    ): Expression => ({ kind: "temporal", operator, operands, bound, position });
    const exp = node.get("exp");
    const kinds = node.list("accumulate").map(({ text }) => text);
    if (letter === "P") return { ...common, operator: "P", body: this.of(exp) };
    if (letter === "S" && this.isBoolean(this.of(exp))) return { ...common, operator: "S", body: this.of(exp) };
    const rewards = (body: Expression): QuerySyntax => ({
      ...common,
      operator: "R",
      reward: this.addRewards(exp, kinds.length > 0 ? kinds : ["state"]),
      body,
    });
    if (letter === "S") return rewards(form("S"));
    const [reach, instant] = [
      node.find("reach"),
      node.find(this.network.syntax.type === "ctmc" ? "time-instant" : "step-instant"),
    ];
    const ends = ["reach", "time-instant", "step-instant", "reward-instants"].filter((key) => node.find(key));
    if (ends.length > Number(!!(reach ?? instant)) || (kinds.length === 0 && !instant))
      node.fail(
        `this form of expected value (${ends.join(", ") || "no accumulation"}) is not supported`,
        "unsupported",
      );
    if (reach) return rewards(form("F", [this.of(reach)]));
    return rewards(
      form(kinds.length > 0 ? "C" : "I", [], { upper: instant && { value: this.of(instant), strict: false } }),
    );
  }

  private special(node: Json, operator: string): Expression | undefined {
    const { position } = node;
    const [, letter, direction] = /^([PES])(min|max)$/.exec(operator) ?? [];
    if (letter) return this.query(node, letter, direction as Direction);
    if (operator === "initial" || operator === "deadlock")
      return { kind: "label", name: operator === "initial" ? "init" : operator, position };
    if (operator === "∀" || operator === "∃")
      return {
        kind: "query",
        operator: operator === "∀" ? "A" : "E",
        directions: [],
        body: this.of(node.get("exp")),
        position,
      };
    if (/^[UWRFG]$/.test(operator)) {
      const operands = (/[FG]/.test(operator) ? ["exp"] : ["left", "right"]).map((key) => this.of(node.get(key)));
      return {
        kind: "temporal",
        operator: operator as TemporalSyntax["operator"],
        operands,
        bound: this.boundOf(node),
        position,
      };
    }
    if (operator === "filter") {
      const [name, value, states] = [node.get("fun").text, this.of(node.get("values")), this.of(node.get("states"))];
      if (name === "values" && states.kind === "label" && states.name === "init") return value;
      return {
        kind: "filter",
        operator: FILTERS.get(name) ?? node.fail(`the filter ${name} is not supported`, "unsupported"),
        value,
        states,
        position,
      };
    }
    // As a threshold, a comparison with 0 or 1 needs the graph only.
    const relation = RELATIONS.get(operator);
    if (!relation || !/^P(min|max)$/.test(`${node.get("left").find("op")?.value}`)) return undefined;
    const [query, value] = [this.of(node.get("left")) as QuerySyntax, this.of(node.get("right"))];
    const bound = literalIndex(value);
    return bound === 0 || bound === 1
      ? { ...query, threshold: { relation, value } }
      : applied(relation, [query, value], position);
  }

  property(node: Json): PropertySyntax {
    const name = node.get("name").text;
    try {
      return { name, text: name, value: this.of(node.get("expression")), expectations: [] };
    } catch (error) {
      return { name, text: name, value: asParamarkError(error), expectations: [] };
    }
  }
}
