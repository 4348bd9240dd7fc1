/** A built model as DRN, as PRISM's explicit files, or as a Graphviz drawing. Each file is a stream of lines. */

import { sequence } from "../base/int-list.js";
import type { Program } from "../language/program.js";
import { requireConstants } from "../language/term.js";
import type { BitVector } from "../model/bit-vector.js";
import { labelledStates, labelNamesOf } from "../model/labels.js";
import { inValueOrder, type Model } from "../model/model.js";
import { formatWeight, Interval, type Weight, ZERO_WEIGHT } from "../model/weights.js";
import { Rational } from "../rational/rational.js";

const SHORT_DECIMAL = 10n ** 15n;

/** A short decimal where that is exact, since every tool reads those. */
function numberText(value: Rational): string {
  if (value.d === 1n || SHORT_DECIMAL % value.d !== 0n) return `${value}`;
  return `${value.n / value.d}.${`${(value.n % value.d) * (SHORT_DECIMAL / value.d)}`.padStart(15, "0").replace(/0+$/, "")}`;
}

export class ModelWriter {
  private readonly labels: [string, BitVector][];
  private readonly texts: string[] = [];

  constructor(
    private readonly model: Model,
    private readonly program: Program,
  ) {
    const names = labelNamesOf(program);
    this.labels = names.map((name) => [name, labelledStates(model, program, name) as BitVector]);
    requireConstants(
      program.rewards.flatMap(({ items }) => items.flatMap(({ guard, value }) => [guard, value])),
      "model",
    );
  }

  private text(index: number): string {
    const plain = (weight: Weight): string =>
      weight instanceof Rational ? numberText(weight) : formatWeight(weight, this.model.parameters);
    return (this.texts[index] ??= plain(this.model.weights.get(index)));
  }

  /** In an interval model, every probability is written as an interval. */
  private probability(transition: number, separator = ","): string {
    const { weights, matrix, hasIntervals } = this.model;
    if (!hasIntervals) return this.text(matrix.weights[transition]);
    const { low, high } = Interval.around(weights.get(matrix.weights[transition]));
    return `[${numberText(low)}${separator}${numberText(high.min(Rational.ONE))}]`;
  }

  private choicesOf(state: number): number[] {
    const { choiceStart } = this.model.matrix;
    return Array.from(sequence(choiceStart[state + 1] - choiceStart[state]), (k) => choiceStart[state] + k);
  }

  private transitionsOf(choice: number): number[] {
    const { rowStart } = this.model.matrix;
    return Array.from({ length: rowStart[choice + 1] - rowStart[choice] }, (_, k) => rowStart[choice] + k);
  }

  /** The reward for taking a choice once. In a CTMC that is the mean over its actions. */
  private choiceReward(structure: number, choice: number): number {
    const { model } = this;
    const reward = model.rewards(structure).choice?.[choice] ?? ZERO_WEIGHT;
    if (model.type !== "ctmc" || reward === ZERO_WEIGHT) return reward;
    return model.weights.div(reward, this.exitRate(choice));
  }

  /**
   * The reward of one transition. PRISM reads fractions only under -exact, so where a CTMC's mean is none but one
   * transition can carry the whole row's reward as a decimal, that one does.
   */
  private transitionReward(structure: number, choice: number, transition: number): number {
    const { weights, matrix, type } = this.model;
    const mean = this.choiceReward(structure, choice);
    if (type !== "ctmc" || !this.text(mean).includes("/")) return mean;
    const whole = (t: number): number => weights.div(weights.mul(mean, this.exitRate(choice)), matrix.weights[t]);
    const carrier = this.transitionsOf(choice).find((t) => !this.text(whole(t)).includes("/"));
    return carrier === undefined ? mean : carrier === transition ? whole(carrier) : ZERO_WEIGHT;
  }

  private exitRate(choice: number): number {
    const { weights, matrix } = this.model;
    return this.transitionsOf(choice).reduce((sum, t) => weights.add(sum, matrix.weights[t]), ZERO_WEIGHT);
  }

  private labelsOf(state: number): string[] {
    return this.labels.flatMap(([name, states]) => (states.has(state) ? name : []));
  }

  private valuesOf(state: number): (number | boolean)[] {
    const { states } = this.model;
    return states.valuation(state).map((value, i) => (states.variables[i].type === "bool" ? value !== 0 : value));
  }

  *drn(): Generator<string> {
    const { model, program } = this;
    const { type, matrix, parameters, hasIntervals, sizes, states } = model;
    const names = program.rewards.map(({ name }, i) => name.replace(/\s/g, "_") || `reward${i + 1}`);
    const list = (weightOf: (structure: number) => number): string =>
      names.length > 0 ? ` [${names.map((_, i) => this.text(weightOf(i))).join(", ")}]` : "";
    yield `// Exported by paramark\n@type: ${type.toUpperCase()}`;
    yield `@value_type: ${hasIntervals ? "rational-interval" : parameters.length > 0 ? "parametric" : "rational"}`;
    yield `@parameters\n${parameters.join(" ")}\n@reward_models\n${names.join(" ")}`;
    yield `@nr_states\n${sizes.states}\n@nr_choices\n${sizes.choices}\n@model`;
    for (let s = 0; s < matrix.stateCount; s++) {
      const rate = type === "ctmc" ? ` !${this.text(this.exitRate(s))}` : "";
      const labels = this.labelsOf(s).map((name) => (/^\w+$/.test(name) ? ` ${name}` : ` "${name}"`));
      yield `state ${s}${rate}${list((i) => model.rewards(i).state?.[s] ?? ZERO_WEIGHT)}${labels.join("")}`;
      const values = this.valuesOf(s).map((value, i) =>
        typeof value === "boolean"
          ? (value ? "" : "!") + states.variables[i].name
          : `${states.variables[i].name}=${value}`,
      );
      yield `//[${values.join(" & ")}]`;
      for (const [k, c] of this.choicesOf(s).entries()) {
        yield `\taction ${model.actionOf(c).replace(/[\s[]/g, "_") || k}${list((i) => this.choiceReward(i, c))}`;
        for (const t of this.transitionsOf(c)) yield `\t\t${matrix.targets[t]} : ${this.probability(t, ", ")}`;
      }
    }
  }

  /** Each file with what follows the base of its name. States are in the order of their variables' values. */
  explicit(): [suffix: string, lines: Iterable<string>][] {
    const { model, program } = this;
    const { type, matrix, sizes, states, hasIntervals } = model;
    const order = inValueOrder(states, sequence(matrix.stateCount));
    const numbers = new Int32Array(order.length);
    order.forEach((state, number) => (numbers[state] = number));
    const head = (count: number | bigint): string =>
      `${sizes.states} ${type === "mdp" ? `${sizes.choices} ` : ""}${count}`;
    const byState = function* (
      heading: string,
      linesOf: (state: number, number: number) => string[],
    ): Generator<string> {
      yield heading;
      for (const [number, state] of order.entries()) yield* linesOf(state, number);
    };
    const byTransition = (
      heading: string,
      valueOf: (choice: number, transition: number) => string | undefined,
    ): Generator<string> =>
      byState(heading, (state, number) =>
        this.choicesOf(state).flatMap((c, k) =>
          this.transitionsOf(c)
            .sort((a, b) => numbers[matrix.targets[a]] - numbers[matrix.targets[b]])
            .flatMap((t) => {
              const value = valueOf(c, t);
              return value === undefined
                ? []
                : `${number} ${type === "mdp" ? `${k} ` : ""}${numbers[matrix.targets[t]]} ${value}`;
            }),
        ),
      );

    const action = (choice: number): string => model.actionOf(choice).replace(/\W/g, "_").replace(/^\d/, "_$&");
    const labelLine = (state: number, number: number): string[] => {
      const indices = this.labels.flatMap(([, set], i) => (set.has(state) ? i : []));
      return indices.length > 0 ? [`${number}: ${indices.join(" ")}`] : [];
    };
    const rewards = program.rewards.flatMap(({ name }, i): [string, Iterable<string>][] => {
      const { state: onState = new Int32Array(0), choice: onChoice = new Int32Array(0) } = model.rewards(i);
      const [index, title] = [
        program.rewards.length > 1 ? i + 1 : "",
        `# Reward structure${name ? ` "${name}"` : ""}\n`,
      ];
      const paid = (c: number, t: number): string | undefined => {
        const reward = onChoice[c] ? this.transitionReward(i, c, t) : ZERO_WEIGHT;
        return reward === ZERO_WEIGHT ? undefined : this.text(reward);
      };
      const paying = onChoice.reduce(
        (count, _, c) => count + this.transitionsOf(c).filter((t) => paid(c, t)).length,
        0,
      );
      const stateHead = `${title}# State rewards\n${sizes.states} ${onState.filter((reward) => reward !== ZERO_WEIGHT).length}`;
      return [
        [
          `${index}.srew`,
          byState(stateHead, (state, number) => (onState[state] ? [`${number} ${this.text(onState[state])}`] : [])),
        ],
        [`${index}.trew`, byTransition(`${title}# Transition rewards\n${head(paying)}`, paid)],
      ];
    });
    return [
      [
        ".tra",
        byTransition(
          `# Transitions (${hasIntervals ? "I" : ""}${type.toUpperCase()})\n${head(sizes.transitions)}`,
          (c, t) => `${this.probability(t)} ${action(c)}`.trim(),
        ),
      ],
      [
        ".sta",
        byState(`# States\n(${states.variables.map(({ name }) => name)})`, (state, number) => [
          `${number}:(${this.valuesOf(state)})`,
        ]),
      ],
      [".lab", byState(`# Labels\n${this.labels.map(([name], i) => `${i}="${name}"`).join(" ")}`, labelLine)],
      ...rewards,
    ];
  }

  *dot(): Generator<string> {
    const { model } = this;
    const quoted = (...lines: string[]): string =>
      `"${lines
        .filter(Boolean)
        .map((line) => line.replace(/["\\]/g, "\\$&"))
        .join("\\n")}"`;
    yield "digraph model {\n  node [shape=box, style=rounded];";
    for (let s = 0; s < model.matrix.stateCount; s++) {
      const values = this.valuesOf(s).map((value, i) => `${model.states.variables[i].name}=${value}`);
      const labels = this.labelsOf(s);
      yield `  s${s} [label=${quoted(values.join(", "), labels.join(", "))}${labels.includes("init") ? ", penwidth=2" : ""}];`;
      for (const c of this.choicesOf(s)) {
        if (model.type === "mdp")
          yield `  c${c} [shape=point];\n  s${s} -> c${c} [arrowhead=none, label=${quoted(model.actionOf(c))}];`;
        for (const t of this.transitionsOf(c))
          yield `  ${model.type === "mdp" ? "c" : "s"}${c} -> s${model.matrix.targets[t]} [label=${quoted(this.probability(t))}];`;
      }
    }
    yield "}";
  }
}
