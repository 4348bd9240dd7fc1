/** `--help`. The full yargs takes longer to load than a small model to check, so only this module uses it. */

import type { Option } from "./options.js";

export interface Help {
  readonly usage: string;
  readonly groups: Record<string, Record<string, Option>>;
  readonly examples: readonly (readonly [command: string, meaning: string])[];
}

export async function helpText({ usage, groups, examples }: Help): Promise<string> {
  const { default: yargs } = await import("yargs");
  const parser = yargs([])
    .scriptName("paramark")
    .usage(usage)
    .help(false)
    .version(false)
    .wrap(Math.min(110, process.stdout.columns || 110));
  for (const [group, options] of Object.entries(groups)) {
    for (const [name, { help, value }] of Object.entries(options)) {
      const shown = typeof value === "object" ? { choices: value } : {};
      parser.option(typeof value === "string" ? `${name} ${value}` : name, {
        describe: help,
        group: `${group}:`,
        ...shown,
      });
    }
  }
  parser.epilogue(`Examples:\n${examples.map(([command, meaning]) => `\n# ${meaning}\n${command}`).join("\n")}`);
  return `${await parser.getHelp()}\n`;
}
