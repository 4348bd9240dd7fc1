/** A small model as a graph, with the choices that a property's schedulers make. */

import { dataRequestOf } from "../../api/options/data.js";
import type { Model } from "../../api/model.js";
import type { Choice, Region, RunResult, SchedulerEntry, Valuation } from "../../api/results/result-types.js";
import type { DesignOptions } from "../../api/run.js";
import { fail } from "../../base/errors.js";
import type { GraphView } from "../messages.js";
import type { Workspace } from "../workspace.js";
import { GraphPicture, type StateNode } from "./graph-picture.js";
import { documentOf, Task } from "./task.js";

const [MAX_STATES, MAX_TRANSITIONS] = [100, 400];
const MOST_SCHEDULERS = 12;
const SECONDS = 10;
/** A longer decimal is shown as a fraction. */
const MOST_DECIMALS = 8;

type Probability = Choice["transitions"][number]["probability"];

function textOf(probability: Probability): string {
  if (Array.isArray(probability)) return `[${probability.map(textOf).join(", ")}]`;
  if (!("toFraction" in probability)) return `${probability}`;
  return 10n ** BigInt(MOST_DECIMALS) % probability.d === 0n ? `${probability}` : probability.toFraction();
}

const valuesOf = (valuation: Valuation): string[] => Object.entries(valuation).map((pair) => pair.join("="));

function nodesOf(model: Model): StateNode[] {
  const labels = model.labels
    .filter((label) => label !== "init")
    .map((label) => [label, new Set(model.statesWith(label))] as const);
  return Array.from({ length: model.stateCount }, (_, state) => ({
    values: valuesOf(model.valuation(state)),
    labels: labels.flatMap(([label, states]) => (states.has(state) ? label : [])),
    isInitial: model.initialStates.includes(state),
    choices: model.choices(state).map(({ action, transitions }) => ({
      action,
      transitions: transitions.map(({ target, probability }) => ({ target, text: textOf(probability) })),
    })),
  }));
}

/** Each scheduler once, with the largest box that has it. */
function schedulersOf(result: RunResult): { title: string; entries: readonly SchedulerEntry[] }[] {
  if (result.kind !== "regions")
    return "scheduler" in result && result.scheduler ? [{ title: "", entries: result.scheduler }] : [];
  const byChoices = new Map<string, Region>();
  const sizeOf = ({ box }: Region): number =>
    Object.values(box).reduce((volume, [low, high]) => volume * high.sub(low).valueOf(), 1);
  for (const region of result.regions.toSorted((a, b) => sizeOf(b) - sizeOf(a))) {
    const key = `${region.function} ${region.status} ${region.scheduler?.map(({ choice }) => choice)}`;
    if (region.scheduler && !byChoices.has(key)) byChoices.set(key, region);
  }
  return [...byChoices.values()].map(({ box, function: value, status, scheduler = [] }) => {
    const sides = Object.entries(box).map(([name, ends]) => `${name} in ${textOf(ends)}`);
    return { title: `${value ?? status}, as for ${sides.join(", ")}`, entries: scheduler };
  });
}

const stepsText = ([first, last]: readonly [number, number]): string =>
  first === last
    ? `at step ${first}`
    : Number.isFinite(last)
      ? `at steps ${first} to ${last}`
      : `from step ${first} on`;

function viewOf(
  nodes: readonly StateNode[],
  picture: GraphPicture,
  title: string,
  entries: readonly SchedulerEntry[],
): GraphView {
  const states = new Map(nodes.map(({ values }, state) => [`${values}`, state]));
  const marked = nodes.map(() => new Set<number>());
  const choices = entries.flatMap(({ state: valuation, choice, action, steps, memory }) => {
    const state = states.get(`${valuesOf(valuation)}`) as number;
    marked[state].add(choice);
    const known = Object.entries(memory ?? {}).map(([name, value]) =>
      name === "automaton" ? `in stage ${value} of the formula` : `with ${name}=${value} so far`,
    );
    const when = [...(steps ? [stepsText(steps)] : []), ...known].join(", ");
    const line = `${valuesOf(valuation).join(", ")}${when && ` (${when})`}: ${action || `choice ${choice + 1}`}`;
    return nodes[state].choices.length > 1 ? line : [];
  });
  return { title, svg: picture.svg(marked), choices, varies: marked.some(({ size }) => size > 1) };
}

/** With the position of a property of an MDP, there is a view for each of its schedulers. */
export async function graphOf(workspace: Workspace, position?: number): Promise<{ note: string; views: GraphView[] }> {
  const task = new Task(workspace, await documentOf(workspace));
  const { document } = task;
  const asked = document.type === "mdp" ? (position ?? task.positions[0]) : undefined;
  const { choose, observed, prior, confidence, draws, ...rest } = task.options();
  // A graph shows what data are about as plain parameters.
  const data = dataRequestOf({ observed, prior, confidence, draws });
  const known = data ? [...data.observed.keys(), ...data.priors.keys()].map((name) => [name, [0, 1]]) : [];
  const others = { ...rest, parameters: { ...Object.fromEntries(known), ...rest.parameters } };
  const isOpen = ({ name }: { name: string }): boolean => !Object.hasOwn(others.parameters, name);
  const holes = document.constants.filter(isOpen).flatMap(({ name, choices }) => (choices ? [[name, choices]] : []));
  // A graph is that of one member, whatever is asked of the family.
  const given = { ...others, constants: { ...Object.fromEntries(holes), ...others.constants, ...choose } };
  const tooLarge = `a graph shows up to ${MAX_STATES} states and ${MAX_TRANSITIONS} transitions, and this model has more`;
  let nodes: StateNode[] | undefined;
  const options: DesignOptions = {
    ...given,
    constants: Object.fromEntries(
      Object.entries(given.constants).map(([name, values]) => [name, [values].flat()[0] as string]),
    ),
    ...{ require: undefined, forAll: undefined, pareto: undefined },
    ...{ analysis: undefined, precision: undefined, maxStates: MAX_STATES, timeLimit: SECONDS },
    ...(asked && { properties: task.propertyAt(asked), scheduler: true }),
    onModel(model) {
      if (model.transitionCount > MAX_TRANSITIONS) fail("limit", tooLarge);
      nodes = nodesOf(model);
    },
  };
  const results = (asked ? document : document.withoutProperties()).run(options);
  const { value: result } = (await results.next()) as { value: RunResult };
  await results.return(undefined);
  const fault = result.kind === "error" ? result : undefined;
  if (!nodes) return fail("model", fault?.code === "limit" ? tooLarge : `${fault?.message}`);
  const [found, picture] = [nodes, new GraphPicture(nodes, document.type === "mdp")];
  const schedulers = schedulersOf(result);
  const varied = Object.entries(given.constants).filter(([, values]) => [values].flat().length > 1);
  const isVerdict =
    result.kind === "boolean" || (result.kind === "regions" && !result.regions.some((each) => each.function));
  const notes = [
    ...varied.map(([name]) => `${name} has its first value.`),
    asked && schedulers.length > 0
      ? `Thick arrows are the choices that ${isVerdict ? "are worst for" : "attain"} ${result.property}.`
      : "",
    asked && schedulers.length === 0 ? `${task.propertyAt(asked)} has no scheduler to mark.` : "",
    schedulers.length > 0 && given.uncertainty === "both" ? "They are those for the lower end." : "",
    schedulers.length > MOST_SCHEDULERS ? `These are ${MOST_SCHEDULERS} of ${schedulers.length} schedulers.` : "",
  ];
  return {
    note: notes.join(" ").trim(),
    views: (schedulers.length > 0 ? schedulers.slice(0, MOST_SCHEDULERS) : [{ title: "", entries: [] }]).map(
      ({ title, entries }) => viewOf(found, picture, title, entries),
    ),
  };
}
