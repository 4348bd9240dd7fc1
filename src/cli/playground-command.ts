/** `paramark playground [MODEL [PROPERTIES]]` */

import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { filesOfModel } from "../node/disk.js";
import { readChunks } from "../node/files.js";
import { serve } from "../node/server.js";
import { type OpenedFile, workspaceFrom } from "../playground/opening.js";
import { requireRoom } from "../playground/workspace.js";
import { Arguments } from "./flags/arguments.js";
import { helpText } from "./flags/help.js";
import type { Option } from "./flags/options.js";
import { filesOf } from "./request.js";
import { interruption, labelled, SUCCESS } from "./status.js";
import { complain, print } from "./streams.js";

/** A browser keeps work by port, so it is the same each time, if it is free. */
const USUAL_PORT = 7272;
const LAST_PORT = 65_535;

const OPTIONS = {
  port: { value: "N", help: `the port to listen on; by default ${USUAL_PORT}, or else any that is free` },
  help: { aliases: ["h"], help: "show this help" },
} as const satisfies Record<string, Option>;

const HELP = {
  usage:
    "Usage: paramark playground [MODEL [PROPERTIES]] [options]\n\nServes the playground to the browsers on this machine, with those files open.",
  groups: { Options: OPTIONS },
  examples: [["paramark playground link.prism link.props", "edit and check a model in the browser"]],
} as const;

function openedIn(model: string, properties?: string): string {
  let total = 0;
  const read = (path: string): OpenedFile => {
    const chunks: Uint8Array[] = [];
    for (const chunk of readChunks(path)) {
      requireRoom((total += chunk.length));
      chunks.push(chunk);
    }
    return [basename(path), Buffer.concat(chunks)];
  };
  const [first, ...companions] = filesOfModel(model).map(read);
  return JSON.stringify(workspaceFrom(first, companions, properties === undefined ? undefined : read(properties)));
}

export async function runPlayground(words: readonly string[]): Promise<number> {
  const args = new Arguments<keyof typeof OPTIONS>(words, new Map(Object.entries(OPTIONS)));
  if (args.has("help")) {
    print(await helpText(HELP));
    return SUCCESS;
  }
  const [model, properties] = filesOf(args, ({ message }) => complain(`${labelled("warning", message)}\n`));
  const port = args.integer("port", 0, LAST_PORT);
  const folder = join(import.meta.dirname, "..", "playground");
  const files = new Map<string, Uint8Array>(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]),
  );
  if (model !== undefined) files.set("opened.json", Buffer.from(openedIn(model, properties)));
  const stop = interruption();
  const address = await serve(files, port === undefined ? [USUAL_PORT, 0] : [port], stop);
  print(`The playground is at ${address}\nCtrl-C ends it.\n`);
  if (!stop.aborted) await once(stop, "abort");
  return SUCCESS;
}
