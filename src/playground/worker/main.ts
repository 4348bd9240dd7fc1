/** The worker's entry. The page has one for analyses and one for the faults that it shows while the user types. */

import { ParamarkError } from "../../base/errors.js";
import type { Calls, Reply, Request } from "../messages.js";
import { Analysis } from "./analysis.js";
import { outlineOf } from "./outline.js";
import { worded } from "./task.js";

const send = (reply: Reply): void => postMessage(reply);

let analysis: Analysis | undefined;

type Answers = { [Name in keyof Calls]: (...args: Parameters<Calls[Name]>) => Promise<ReturnType<Calls[Name]>> };

const ANSWERS: Answers = {
  outline: outlineOf,
  run: (workspace, room) => (analysis = new Analysis(room, (news) => send({ news }))).run(workspace),
  stop: async () => analysis?.stop(),
  async content(key, form) {
    if (!analysis)
      throw new ParamarkError("usage", "this result's analysis was ended by force; run it again to download it");
    return analysis.content(key, form);
  },
  graph: async (workspace, position) => (await import("./graph.js")).graphOf(workspace, position),
};

addEventListener("message", async ({ data: { id, name, args } }: MessageEvent<Request>) => {
  try {
    send({ id, value: await (ANSWERS[name] as (...given: readonly unknown[]) => Promise<unknown>)(...args) });
  } catch (error) {
    const isKnown = error instanceof ParamarkError;
    send({
      id,
      fault: isKnown ? worded(error.message) : `the analysis failed, please report it with the input: ${error}`,
    });
  }
});
