/** Starts `paramark playground` on a free port. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { COMMAND } from "./run.js";

export async function playground(args = [], cwd = ".") {
  const server = spawn(process.execPath, [COMMAND, "playground", "--port", "0", ...args], {
    cwd,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void server.kill());
  const [printed] = await once(server.stdout, "data");
  return { server, url: /http\S+/.exec(printed)[0] };
}
