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
  (_, args, shown) => {
    const lines = execSync(`"${process.execPath}" "${COMMAND}" ${args}`, { encoding: "utf8" }).split("\n");
    expect(lines).toEqual(expect.arrayContaining(shown.trim().split("\n")));
  },
);

test("every link leads to a file", () => {
  expect(
    found(/\]\((?!https?:|#)([\w./-]+)(?:#[\w-]*)?\)/g).filter(
      ([page, target]) => !existsSync(join(dirname(page), target)),
    ),
  ).toEqual([]);
});
