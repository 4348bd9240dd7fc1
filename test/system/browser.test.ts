import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseProgram, Report } from "../../src/index.js";
import { launchChromium } from "../support/chromium.js";
import { folder, paramark } from "../support/run.js";

let browser;
beforeAll(async () => {
  browser = await launchChromium();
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
  expect(await page.locator("#tip").textContent()).toBe("true for loss <= 0.5");
  expect([events, await page.locator("img").count()]).toEqual([[url], 0]);
});

/** The labels that reach past their picture, or that overlap another. */
function faultyLabels() {
  return [...document.querySelectorAll("svg")].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map((text) => ({
      text: text.textContent,
      box: text.getBoundingClientRect(),
    }));
    const isClipped = ({ box }) =>
      box.left < frame.left || box.right > frame.right || box.top < frame.top || box.bottom > frame.bottom;
    const overlap = ({ box: a }, { box: b }) =>
      a.left < b.right && b.left < a.right && a.top < b.bottom - 2 && b.top < a.bottom - 2;
    return labels.flatMap((label, i) => [
      ...(isClipped(label) ? [`${label.text} is clipped`] : []),
      ...labels.slice(0, i).flatMap((other) => (overlap(label, other) ? `${label.text} overlaps ${other.text}` : [])),
    ]);
  });
}

const LONG = "WWWW_mean_time_between_unrecoverable_failures_of_the_MAIN_controller_in_hours";
const RANGES = [
  ["1e-12", "7e-12"],
  ["1e-12", "1e12"],
  ["0.999999999990", "0.999999999999"],
  ["1200000", "12000000"],
  ["999999999000", "1e12"],
  ["-1.25e-9", "3e-9"],
];

test.each(RANGES)(
  "from %s to %s, no label is clipped or overlaps, and no formula runs off the page",
  async (low, high) => {
    const program = parseProgram(
      `dtmc const double a = ${high}; const double ${LONG} = ${low}; module m s : [0..1]; endmodule`,
    );
    const results = [];
    for (const names of [["a"], [LONG, "a"]]) {
      for (const log of low > 0 ? [[], ["*"]] : [[]]) {
        const parameters = Object.fromEntries(names.map((name) => [name, [low, high]]));
        const middle = `(${low}+${high})/2`;
        const properties = ["a", `-a*${LONG}`, `a+${LONG} > 2*${middle}`, `max(a, ${middle})`, "pow(a+1, 14)+1"];
        for await (const result of program.run({ parameters, log, properties })) results.push(result);
        for await (const result of program.run({ parameters, log, properties: "a", analysis: "sample", points: 4 }))
          results.push(result);
      }
    }
    expect(results.filter(({ kind }) => kind === "error")).toEqual([]);
    const report = new Report(results);
    const page = await browser.newPage({ viewport: { width: 1200, height: 800 } });
    for (const content of [
      (await report.toSvg()).replace(/^<svg[^>]*>|<\/svg>\n$|<g transform="translate\(0,\d+\)">(?=<svg)/g, ""),
      await report.toHtml(),
    ]) {
      await page.setContent(content);
      expect(await page.locator("svg text").count()).toBeGreaterThan(5 * results.length);
      expect(await page.evaluate(faultyLabels)).toEqual([]);
    }
    const overflowing = await page.evaluate(() => {
      for (const details of document.querySelectorAll("details")) details.open = true;
      return [...document.querySelectorAll("section")]
        .filter((each) => each.scrollWidth > each.clientWidth)
        .map((each) => each.querySelector("h2").textContent);
    });
    expect(overflowing).toEqual([]);
  },
);
