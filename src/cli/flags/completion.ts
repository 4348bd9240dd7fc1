/** Shell completion. yargs writes the script, and the script asks the command for the words that may come next. */

import { OPTIONS } from "./options.js";

/** The flag with which the script calls the command. */
export const ASK_COMPLETIONS = "--get-yargs-completions";

/** Nothing lets the shell offer files. `words` end with the one that is being typed. */
export function completionsOf(words: readonly string[]): string[] {
  const [before = "", current = ""] = words.slice(-2);
  const { value } = OPTIONS.get(before.replace(/^--?/, "")) ?? {};
  const takesValue = before.startsWith("-") && value !== undefined;
  const flags = current.startsWith("-") ? [...OPTIONS.keys()].map((name) => `--${name}`) : [];
  return (takesValue ? (typeof value === "string" ? [] : value) : flags).filter((word) => word.startsWith(current));
}

/** For zsh if that is the user's shell, and otherwise for bash. */
export async function printCompletionScript(): Promise<void> {
  const { default: yargs } = await import("yargs");
  yargs([]).scriptName("paramark").showCompletionScript();
}
