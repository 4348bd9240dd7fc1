/** Which files belong with a .tra file. */

import type { ExplicitFiles } from "../explicit/read-explicit.js";
import { partsOf } from "./file-name.js";
import type { Store } from "./store.js";

/** Naming any of these reads all the explicit files with that base. */
export const EXPLICIT = [".tra", ".sta", ".lab", ".srew", ".trew", ".all"];
const PACKINGS = ["", ".gz", ".xz"];
/** Storm's rewards: NAME.state.rew, or with the structure's name, NAME.cost.trans.rew. */
const STORM_REWARDS = /^(?:\.([^.]+))?\.(?:state|trans)\.rew(?:\.[gx]z)?$/;

export function explicitPaths(store: Store, path: string): ExplicitFiles<string> {
  const { base, extension, packing } = partsOf(path);
  // Where a file is there both packed and plain, the one that is packed like the named file belongs with it.
  const find = (suffix: string): string | undefined =>
    [packing, ...PACKINGS].map((ending) => base + suffix + ending).find((name) => store.has(name));
  /** Nothing if the files are missing, or are those of another model whose name starts alike. */
  const rewardsAt = (infix: string, suffixes: [string, string], name = ""): ExplicitFiles<string>["rewards"] => {
    const [state, transition] = suffixes.map((suffix) => find(infix + suffix));
    return (state ?? transition) && (infix === "" || !find(`${infix}.tra`)) ? [{ name, state, transition }] : [];
  };
  const rewards = [...rewardsAt("", [".srew", ".trew"])];
  // PRISM numbers the files if there are several structures.
  if (rewards.length === 0)
    for (let number = 1; rewards.length === number - 1; number++)
      rewards.push(...rewardsAt(`${number}`, [".srew", ".trew"]));
  const matches = store.suffixesOf(base).map((suffix) => STORM_REWARDS.exec(suffix));
  for (const name of [...new Set(matches.flatMap((match) => (match ? (match[1] ?? "") : [])))].sort())
    rewards.push(...rewardsAt(name && `.${name}`, [".state.rew", ".trans.rew"], name));
  return {
    transitions: extension === ".tra" ? path : (find(".tra") ?? `${base}.tra`),
    states: find(".sta"),
    labels: find(".lab"),
    choiceLabels: find(".choicelab") ?? find(".chlab"),
    rewards,
  };
}

/** All files that a model is read from. */
export function filesIn(store: Store, path: string): string[] {
  if (!EXPLICIT.includes(partsOf(path).extension)) return [path];
  const { transitions, states, labels, choiceLabels, rewards } = explicitPaths(store, path);
  return [
    transitions,
    states,
    labels,
    choiceLabels,
    ...rewards.flatMap(({ state, transition }) => [state, transition]),
  ].filter((file) => file !== undefined);
}
