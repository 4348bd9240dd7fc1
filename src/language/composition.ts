/** Parallel composition: from modules and a system block to the ways in which commands fire together. */

import { fail } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import type { ModelSyntax, SystemSyntax } from "./syntax.js";

/** One command from each part fires. A part lists the numbers of one module's commands with one action. */
export interface Synchronisation {
  readonly action: string;
  readonly parts: readonly (readonly number[])[];
}

interface Process {
  readonly alphabet: ReadonlySet<string>;
  readonly moves: readonly Synchronisation[];
}

const MAX_SYNCHRONISATIONS = 1_000_000;

function parallel(left: Process, right: Process, actions?: readonly string[]): Process {
  const shared = new Set(actions ?? [...right.alphabet].filter((action) => left.alphabet.has(action)));
  const moves = left.moves.flatMap((move) =>
    shared.has(move.action)
      ? right.moves
          .filter(({ action }) => action === move.action)
          .map(({ action, parts }) => ({ action, parts: [...move.parts, ...parts] }))
      : move,
  );
  if (moves.length > MAX_SYNCHRONISATIONS)
    fail("limit", `the system has more than ${MAX_SYNCHRONISATIONS} synchronisations`);
  return {
    alphabet: new Set([...left.alphabet, ...right.alphabet]),
    moves: [...moves, ...right.moves.filter(({ action }) => !shared.has(action))],
  };
}

/** `modules` gives, for each module, its commands by action. */
export function compose(
  systems: ModelSyntax["systems"],
  modules: ReadonlyMap<string, ReadonlyMap<string, number[]>>,
): readonly Synchronisation[] {
  const used = new Set<string>();
  const process = (system: SystemSyntax): Process => {
    if (system.kind === "parallel")
      return system.operands.map(process).reduce((a, b) => parallel(a, b, system.actions));
    if (system.kind === "vectors") {
      for (const name of modules.keys()) used.add(name);
      const partOf = ([module, action]: readonly [string, string]): number[] => modules.get(module)?.get(action) ?? [];
      return {
        alphabet: new Set(),
        moves: system.vectors.map(({ action, parts }) => ({ action, parts: parts.map(partOf) })),
      };
    }
    if (system.kind === "rename") {
      const { alphabet, moves } = process(system.operand);
      const rename = (action: string): string => system.renaming.get(action) ?? action;
      return {
        alphabet: new Set([...alphabet].map(rename).filter(Boolean)),
        moves: moves.map(({ action, parts }) => ({ action: rename(action), parts })),
      };
    }
    const { kind, name, position } = system;
    const shown = kind === "module" ? name : `"${name}"`;
    if (used.has(shown)) fail("model", `${shown} occurs twice in the system`, position);
    used.add(shown);
    if (kind === "reference") {
      return process(
        systems.find((named) => named.name === name)?.system ?? fail("model", `unknown system ${shown}`, position),
      );
    }
    const commands =
      modules.get(name) ?? fail("model", `unknown module ${name}${suggest(name, modules.keys())}`, position);
    return {
      alphabet: new Set([...commands.keys()].filter(Boolean)),
      moves: [...commands].map(([action, part]) => ({ action, parts: [part] })),
    };
  };

  const main = systems.find(({ name }) => name === "") ?? systems.at(0);
  if (modules.size === 0) return [];
  const operands = [...modules.keys()].map((name) => ({ kind: "module" as const, name, position: name }));
  const { moves } = process(main?.system ?? { kind: "parallel", operands });
  const absent = [...modules.keys()].find((name) => !used.has(name));
  if (absent) fail("model", `the system block leaves out the module ${absent}`, main?.position);
  return moves;
}
