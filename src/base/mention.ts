/**
 * How messages name the options that would help. They are written as the library has them, between backticks, and a client
 * that has names of its own, such as the command's flags, rephrases them.
 */

const MENTIONED = [
  ...(["constants", "parameters", "type", "normalize", "maxStates", "uncertainty", "at", "scheduler"] as const),
  ...([
    "maximize",
    "minimize",
    "find",
    "sensitivity",
    "sample",
    "precision",
    "tolerance",
    "relativeTolerance",
    "log",
    "exact",
    "enclose",
    "width",
    "pick",
    "properties",
  ] as const),
  ...(["choose", "require", "forAll", "pareto"] as const),
  ...(["observed", "prior", "confidence", "draws"] as const),
];
export type Mentioned = (typeof MENTIONED)[number];

/** A client's name for an option. `word` is a value of it, or for constants and parameters the name of one. */
export type Phrasing = (option: Mentioned, word?: string) => string;

export const mention: Phrasing = (option, word) => {
  if (word === undefined) return `\`${option}\``;
  const value =
    option === "constants"
      ? `{ ${word}: … }`
      : option === "parameters"
        ? `{ ${word}: [0, 1] }`
        : option === "log"
          ? `["${word}"]`
          : `"${word}"`;
  return `\`${option}: ${value}\``;
};

/** A mention, or else a line that quotes the user's file, which must stay as it is. */
const MENTION = new RegExp(`^ {2}\\| .*|\`(${MENTIONED.join("|")})(?:: [[{" ]+([^"\`:]+)[^\`]*)?\``, "gm");

export function rephrased(message: string, phrase: Phrasing): string {
  return message.replace(MENTION, (text, option?: Mentioned, word?: string) => (option ? phrase(option, word) : text));
}
