import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { folder, paramark } from "../support/run.js";

let browser;
beforeAll(async () => {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});
afterAll(() => browser?.close());

test("the library runs in a browser bundle", async () => {
  const { outputFiles } = await build({
    entryPoints: ["dist/lib/index.js"],
    bundle: true,
    write: false,
    platform: "browser",
    globalName: "paramark",
  });
  const page = await browser.newPage();
  await page.addScriptTag({ content: outputFiles[0].text });
  const found = await page.evaluate(
    async (text) => {
      const model = await globalThis.paramark.parseProgram(text).build({ parameters: { jam: [0, 1] } });
      const { regions } = await model.check('Rmin=? [ F "arrived" ]');
      const { value } = await model.maximize('Rmin=? [ F "arrived" ]');
      return [regions.map((region) => `${region.function}`), `${await regions[0].function.toMathNode()}`, `${value}`];
    },
    readFileSync("examples/courier.prism", "utf8"),
  );
  expect(found).toEqual([["20+40*jam", "40"], "20 + jam * 40", "40"]);
});

test("the report works offline: typeset, with tips on hover and live values, and user text stays text", async () => {
  const cwd = folder({
    "m.prism": `${readFileSync("examples/link.prism", "utf8")}\nlabel "</script><img src=x>" = arrived;`,
  });
  const goal = '[ F "</script><img src=x>" ]';
  paramark(["m.prism", "--param", "loss=0:2", "--pf", `P=? ${goal}; P>=7/8 ${goal}`, "--report", "r.html"], { cwd });
  const page = await browser.newPage({ offline: true });
  const events = [];
  page.on("request", (request) => events.push(request.url())).on("pageerror", (error) => events.push(error.message));
  const url = pathToFileURL(join(cwd, "r.html")).href;
  await page.goto(url);

  expect(await page.locator("h2").first().textContent()).toBe(`P=? ${goal}`);
  expect(await page.locator(".warning").textContent()).toContain("ill-defined");
  expect(await page.locator("math msup").count()).toBe(1);
  const liveAt = async (id, value) => {
    await page.locator(`#${id} input`).fill(value);
    return page.locator(`#${id} .live`).textContent();
  };
  expect([await liveAt("result0", "0.2"), await liveAt("result0", "1.5"), await liveAt("result1", "0.8")]).toEqual([
    "≈ 0.992",
    "outside the assumptions",
    "false",
  ]);
  await page.locator("#result1 rect[data-tip]").first().hover();
  expect(await page.locator("#tip").textContent()).toBe("loss in [0.0, 0.5]\ntrue (by proof)");
  expect([events, await page.locator("img").count()]).toEqual([[url], 0]);
});
