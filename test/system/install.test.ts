import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { folder } from "../support/run.js";

const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });

const CLIENT = `import { parseProgram, type Result } from "paramark";
const program = parseProgram("dtmc const double p; module m s : [0..2]; [] s=0 -> p:(s'=1) + 1-p:(s'=2); endmodule");
const result: Result = await (await program.build({ parameters: { p: [0, 1] } })).check("P=? [ F s=2 ]");
if (result.kind === "function") console.log(String(result.function.evaluate({ p: "1/4" })));
// @ts-expect-error The kinds are a closed set.
if (result.kind === "other") console.log();
`;

function packed() {
  const destination = folder();
  run(".", "npm", "pack", "--ignore-scripts", "--pack-destination", destination);
  return join(destination, run(destination, "ls").trim());
}

/** A repository of the working tree as it is. */
function repository() {
  const path = folder();
  for (const file of run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    .split("\0")
    .filter(Boolean))
    cpSync(file, join(path, file));
  run(path, "git", "init");
  run(path, "git", "add", ".");
  run(path, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--message", "Snapshot");
  return `git+${pathToFileURL(path)}`;
}

test.each([
  ["npm pack", packed],
  ["a git URL", repository],
])(
  "installed from %s, the command runs an example and a strict TypeScript program imports the library",
  { timeout: 900_000 },
  (_, origin) => {
    const cwd = folder({ "package.json": '{ "type": "module", "private": true }', "client.ts": CLIENT });
    run(cwd, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", origin());
    const example = [
      "node_modules/paramark/examples/link.prism",
      "--param",
      "loss",
      "--pf",
      'P=? [ F "delivered" ]',
      "--report",
      "r.html",
    ];
    expect(run(cwd, join(cwd, "node_modules/.bin/paramark"), ...example)).toContain("1-loss^3 (exact)");
    run(
      cwd,
      process.execPath,
      resolve("node_modules/typescript/bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "client.ts",
    );
    expect(run(cwd, process.execPath, "client.js")).toBe("0.75\n");
  },
);
