/** The end components of a product in which a scheduler can make the automaton accept. In a chain they are bottom components. */

import { IntList, sequence } from "../../base/int-list.js";
import type { Steps } from "../../base/steps.js";
import { BitVector } from "../../model/bit-vector.js";
import { choiceCountOf, type Matrix, MatrixBuilder } from "../../model/matrix.js";
import type { Automaton } from "../automata/automaton.js";
import { ACCEPTED } from "../automata/part.js";
import { endComponentsOf } from "../graph/end-components.js";
import { Graph } from "../graph/graph.js";

/** Some states of the product as a model of their own, with the choices that stay among them. */
interface Piece {
  readonly matrix: Matrix;
  /** The product's numbers for them. */
  readonly states: Int32Array;
  readonly choices: Int32Array;
}

/** `places` numbers the members from 0. */
function pieceOf(outer: Piece, members: readonly number[], places: Int32Array, allowed: BitVector): Piece {
  const { choiceStart, rowStart, targets } = outer.matrix;
  const rows = new MatrixBuilder();
  const choices = new IntList();
  for (const state of members) {
    for (let c = choiceStart[state]; c < choiceStart[state + 1]; c++) {
      if (!allowed.has(c)) continue;
      for (let t = rowStart[c]; t < rowStart[c + 1]; t++) rows.add(places[targets[t]], 0);
      rows.endChoice();
      choices.push(outer.choices[c]);
    }
    rows.endState();
  }
  return {
    matrix: rows.finish(),
    states: Int32Array.from(members, (state) => outer.states[state]),
    choices: choices.view(),
  };
}

/** The maximal end components among the states that are `kept`. */
function* componentsIn(piece: Piece, kept: (state: number) => boolean): Generator<Piece> {
  const graph = new Graph(piece.matrix);
  const { leader, choices } = endComponentsOf(
    graph,
    BitVector.where(graph.owner.length, (c) => kept(piece.states[graph.owner[c]])),
  );
  const groups = new Map<number, number[]>();
  const places = leader.map((first, state) => {
    if (first >= 0 && !groups.has(first)) groups.set(first, []);
    return (groups.get(first)?.push(state) ?? 0) - 1;
  });
  for (const members of groups.values()) yield pieceOf(piece, members, places, choices);
}

class Search {
  readonly goal: BitVector;
  /** For an automaton of one part, the choices that keep it accepting, or -1. */
  readonly choices: Int32Array;

  constructor(
    private readonly memories: Int32Array,
    private readonly automaton: Automaton,
  ) {
    this.goal = BitVector.where(memories.length, (state) => memories[state] === ACCEPTED);
    this.choices = new Int32Array(memories.length).fill(-1);
  }

  private priority(state: number, part: number): number {
    return this.automaton.priorityOf(this.memories[state], part);
  }

  private accept({ matrix, states, choices }: Piece, least: number): void {
    const witness = matrix.choiceStart.slice(0, -1);
    const lowest = BitVector.where(states.length, (place) => this.priority(states[place], 0) === least);
    if (choices.length > states.length) new Graph(matrix).attractor(lowest, "some", { witness });
    states.forEach((state, place) => {
      this.goal.add(state);
      this.choices[state] = choices[witness[place]];
    });
  }

  /**
   * A path that visits all of a component sees each part's least priority. If that does not do, some part that it fails must
   * come to hold in a smaller component, without that priority. `hopeless` parts are left to other branches of the search.
   */
  *within(component: Piece, hopeless: readonly number[]): Steps<void> {
    const { automaton } = this;
    const { states } = component;
    const parts = Array.from(sequence(automaton.partCount));
    const least = parts.map((part) =>
      states.reduce((all, state) => Math.min(all, this.priority(state, part)), Infinity),
    );
    if (automaton.accepts((part) => least[part] % 2 === 0)) return this.accept(component, least[0]);
    yield;
    if (component.choices.length === states.length) return;
    const mayHold = parts.map(
      (part) => !hopeless.includes(part) && states.some((state) => this.priority(state, part) % 2 === 0),
    );
    const isNeeded = (part: number): boolean => !automaton.accepts((other) => other !== part && mayHold[other]);
    const failing = parts.filter((part) => mayHold[part] && least[part] % 2 === 1);
    for (const part of [...failing.filter(isNeeded), ...failing.filter((each) => !isNeeded(each))]) {
      if (!automaton.accepts((other) => mayHold[other])) return;
      for (const smaller of componentsIn(component, (state) => this.priority(state, part) !== least[part]))
        yield* this.within(
          smaller,
          parts.filter((other) => !mayHold[other]),
        );
      mayHold[part] = false;
    }
  }
}

/** The states in such a component, or where the automaton has accepted already. `memories` has its states. */
export function* acceptingStates(
  matrix: Matrix,
  memories: Int32Array,
  automaton: Automaton,
): Steps<Pick<Search, "goal" | "choices">> {
  const search = new Search(memories, automaton);
  const whole = { matrix, states: sequence(matrix.stateCount), choices: sequence(choiceCountOf(matrix)) };
  for (const component of componentsIn(whole, (state) => memories[state] >= 0)) {
    yield* search.within(component, []);
    yield;
  }
  return search;
}
