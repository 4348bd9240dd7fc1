import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMAND } from "./support/run.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const found = (pattern) =>
  PAGES.flatMap((page) => [...readFileSync(page, "utf8").matchAll(pattern)].map((match) => [page, ...match.slice(1)]));

test.skipIf(process.platform === "win32").each(found(/^\$ npx paramark (.*)\n([^$`]*)/gm))(
  "%s: %s prints what the page shows",
  (page, args, shown) => {
    const lines = execSync(`"${process.execPath}" "${COMMAND}" ${args}`, { encoding: "utf8" }).split("\n");
    const wanted = shown.trim().split("\n");
    // The README shows all of the output, and the manual the lines that matter.
    expect(lines.filter((line) => (page === "README.md" ? line : wanted.includes(line)))).toEqual(wanted);
  },
);

const anchorsOf = (page) =>
  [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file, and to a heading in it", () => {
  const isBroken = ([page, target, anchor]) => {
    const path = target ? join(dirname(page), target) : page;
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  };
  expect(found(/(?:\]\(|<img src=")([\w./-]*)(?:#([\w-]*))?[)"]/g).filter(isBroken)).toEqual([]);
});
