/** The playground, as a user has it in Chromium. */

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { fragmentOf } from "../../src/playground/address.js";
import { workspaceFrom } from "../../src/playground/opening.js";
import { launchChromium } from "../support/chromium.js";
import { playground } from "../support/playground.js";
import { folder, paramark } from "../support/run.js";

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A page in a browser of its own. A fault in it, or a request that leaves `base`, fails the test. */
async function visit(base, { fragment = "", prepare, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1500, height: 900 }, ...options });
  await prepare?.(context);
  const page = await context.newPage();
  const [faults, requests] = [[], new Set()];
  page.on("pageerror", ({ message }) => faults.push(message)).on("console", (line) => faults.push(line.text()));
  context.on("request", (request) => requests.add(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect([...faults, ...[...requests].filter((url) => !url.replace(/^blob:/, "").startsWith(base))]).toEqual([]);
  });
  await page.goto(`${base}${fragment && "#"}${fragment}`);
  return Object.assign(page, { requested: requests });
}

const shows = (page, selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();
const finished = (page) => shows(page, "#status", "Finished");
const run = (page) =>
  page
    .locator("#run")
    .click()
    .then(() => finished(page));
const textIn = (page, label) => page.getByRole("textbox", { name: label, exact: true }).innerText();
const opened = async (stem) => (await playground([`examples/${stem}.prism`, `examples/${stem}.props`])).url;
const addressOf = (model, properties, rest) =>
  fragmentOf({ ...workspaceFrom(["m.prism", Buffer.from(model)], [], ["m.props", Buffer.from(properties)]), ...rest });

async function downloaded(page, label) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label, exact: true }).click(),
  ]);
  return readFileSync(await download.path());
}

test("from a folder of any host, a first visit shows a result from at most 500 kB, and every example runs", async () => {
  const base = "http://127.0.0.1:9999/some/folder/";
  const pathOf = (url) => join("dist/playground", url.slice(base.length) || "index.html");
  // Playwright answers in place of a host, so nothing is sent.
  const prepare = (context) => context.route("**", (route) => route.fulfill({ path: pathOf(route.request().url()) }));
  const page = await visit(base, { prepare });
  await finished(page);
  expect([
    await page.locator("#results .live").textContent(),
    (await page.locator("#results math").count()) > 0,
  ]).toEqual(["false", true]);
  expect([...page.requested].reduce((sum, url) => sum + gzipSync(readFileSync(pathOf(url))).length, 0)).toBeLessThan(
    500_000,
  );

  const titles = await page.locator("#examples option").allTextContents();
  for (const label of titles.slice(2)) {
    const before = await page.locator("#results article").first().elementHandle();
    await page.locator("#examples").selectOption({ label });
    await before.waitForElementState("hidden");
    await finished(page);
    expect([
      label,
      await page.locator(".error, .faults li").count(),
      (await page.locator(".command").count()) > 0,
    ]).toEqual([label, 0, true]);
  }
});

test("a table that is pasted or opened becomes the text of the observations", async () => {
  const page = await visit(await opened("sprinkler"));
  await page.locator("#more summary").click();
  const field = page.getByLabel("Observed");
  await field.evaluate((input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
  }, "Parameter\tFailures\tDemands\r\nmiss\t1\t900\r\nstall\t2\t800\r\n");
  await expect.poll(() => field.inputValue()).toBe("miss=1 of 900, stall=2 of 800");
  await page.locator("#files").setInputFiles("examples/sprinkler.csv");
  await expect.poll(() => field.inputValue()).toBe("miss=9 of 400, stall=6 of 250");
  await run(page);
  expect(await page.locator("#results .live").first().textContent()).toBe(
    "With 95% confidence, the value is below 0.01",
  );
});

test("a range makes a parameter, sliders move, and the downloads are the command's files", async () => {
  const page = await visit(await opened("link"));
  await page.getByLabel("loss is a").selectOption("range");
  await page.getByLabel("loss to").fill("1/2");
  await page.getByLabel("Value of TRIES").fill("2");
  await page.locator("#property").selectOption("1");
  expect(await page.locator("#results article").count()).toBe(0);
  await run(page);
  await page.locator("#results input").fill("0.2");
  expect(await page.locator(".live").textContent()).toBe("≈ 0.96");
  const command = await page.locator(".command code").textContent();
  expect(command).toBe("paramark link.prism link.props --prop delivery --const TRIES=2 --param loss=0:1/2");

  const cwd = folder();
  const args = command
    .split(" ")
    .slice(1)
    .map((word) => (word.startsWith("link.") ? resolve("examples", word) : word));
  paramark([...args, "--plot", "a.svg", "--export-function", "a.py", "--report", "a.html"], { cwd });
  const fileOf = (name) => readFileSync(join(cwd, name), "utf8");
  expect(`${await downloaded(page, "Python")}`).toBe(fileOf("a.py"));
  const treeOf = (markup) =>
    page.evaluate((text) => {
      const elements = [...new DOMParser().parseFromString(text, "text/html").body.querySelectorAll("*")];
      return elements.map((each) => [
        each.tagName,
        [...each.attributes].map(({ name, value }) => `${name}=${value}`).sort(),
        each.children.length || each.textContent,
      ]);
    }, `${markup}`);
  expect(await treeOf(await downloaded(page, "SVG"))).toEqual(await treeOf(fileOf("a.svg")));
  expect(await treeOf(await downloaded(page, "Report"))).toEqual(await treeOf(fileOf("a.html")));
  const png = await downloaded(page, "PNG");
  expect([png.toString("latin1", 1, 4), png.readUInt32BE(16)]).toEqual(["PNG", 1520]);
});

test("choices, requirements and a worst case give a design and a front, and a link keeps them", async () => {
  const page = await visit(await opened("link"));
  await page.getByLabel("TRIES is a").selectOption("choice");
  await page.getByLabel("Value of TRIES").fill("1:5");
  await page.getByLabel("loss is a").selectOption("range");
  await page.getByLabel("loss from").fill("0.1");
  await page.getByLabel("loss to").fill("0.25");
  await page.getByLabel("For all loss").check();
  await page.getByLabel(/^Require/).fill("requirement");
  await page.getByLabel("Question").selectOption("minimize");
  await page.locator("#property").selectOption("2");
  await run(page);
  // Three tries all fail with a chance of 1/64, and four with one of 1/256.
  expect(await page.locator(".live").textContent()).toBe("TRIES=4");
  expect(await page.locator(".command code").textContent()).toBe(
    "paramark link.prism link.props --prop sends --choose TRIES=1:5 --param loss=0.1:0.25 --for-all loss --minimize --require requirement",
  );

  await page.getByLabel("Question").selectOption("pareto");
  await page.getByLabel(/^Front of/).fill("min sends, max delivery");
  await page.locator("#share").click();
  await shows(page, "#notice", "The link");
  await page.reload();
  await shows(page, "#constants", "TRIES");
  await run(page);
  expect(await page.locator("#results svg text", { hasText: "TRIES=" }).allTextContents()).toEqual([
    "TRIES=4",
    "TRIES=5",
  ]);
  expect(`${await downloaded(page, "CSV")}`.trim().split("\n")).toHaveLength(3);
  expect(await page.locator(".error, .faults li").count()).toBe(0);
});

test("faults show at their place while typing, also those that only a run finds", async () => {
  const page = await visit(await opened("link"));
  await shows(page, ".token-keyword", "endmodule");
  await page.getByRole("textbox", { name: "Properties" }).fill('P=? [ F "delivred" ]');
  await shows(page, "#properties .faults", /Line 1 .*did you mean .*delivered/);
  expect(await page.locator(".cm-lintRange-error").textContent()).toBe('"delivred"');
  await page.getByRole("textbox", { name: "Properties" }).fill("P=? [ F x=1 ]");
  await page
    .getByRole("textbox", { name: "Model" })
    .fill("dtmc\nmodule m x : [0..1];\n[] true -> (x'=x+1);\nendmodule");
  await shows(page, "#constants", "none");
  expect(await page.locator(".faults li").count()).toBe(0);
  await page.getByRole("textbox", { name: "Properties" }).fill("P=? [ G x<2 ]; S=? [ x=0 ]");
  await shows(page, "#property", "S=?");
  await run(page);
  await shows(page, "#model .faults", "Line 3");
});

test("a map fills in while it is proven, and Stop keeps it", async () => {
  const constants = ["calm", "tense"].map((name) => ({ name, range: ["0", "1"] }));
  const fragment = await addressOf(readFileSync("examples/tennis.prism"), 'P>=0.75 [ F "won" ]', {
    constants,
    settings: { precision: "0" },
  });
  const page = await visit((await playground()).url, { fragment });
  await shows(page, "#constants", "calm");
  await page.locator("#run").click();
  await page.waitForFunction(() => document.querySelectorAll(".draft rect").length > 50);
  await shows(page, "#progress", /Proving regions: \d/);
  await page.getByLabel("calm to").fill("0.9");
  await page.locator("#stop").click();
  await shows(page, "#status", "Stopped");
  const text = await page.locator("#results").textContent();
  expect([text, await page.locator(".draft").count()]).toEqual([
    expect.stringMatching(/interrupted[^]*true on 3\d/),
    0,
  ]);
  expect(await page.evaluate(() => document.activeElement.id)).toBe("run");
  expect(await page.locator("#stale").isVisible()).toBe(true);
});

test("a shared address opens the work and runs nothing, and a reload and Back lose nothing", async () => {
  const url = await opened("link");
  const page = await visit(url);
  await page.getByLabel("Value of loss").fill("1/3");
  await page.getByRole("textbox", { name: "Properties" }).fill("P=? [ X arrived ]");
  await page.reload();
  await shows(page, "#property", "X arrived");
  await page.locator("#share").click();
  await shows(page, "#notice", "The link");
  const fragment = new URL(page.url()).hash.slice(1);
  await page.locator("#examples").selectOption("0");
  await finished(page);
  await page.goBack();
  await shows(page, "#property", "X arrived");

  const { url: elsewhere } = await playground();
  const other = await visit(elsewhere, { fragment });
  await shows(other, "#property", "X arrived");
  expect([await other.locator("#status").textContent(), await other.locator("#results article").count()]).toEqual([
    "",
    0,
  ]);
  await run(other);
  expect(await other.locator("#results").textContent()).toContain("2/3 (exact)");
  await other.goto(`${elsewhere}#${fragment.slice(0, -20)}`);
  await shows(other, "#notice", "cut short");
});

test("neither a quick Back nor a look at an example loses an edit, and a picked property stays picked", async () => {
  const { url } = await playground();
  const page = await visit(url);
  await finished(page);
  await page.locator("#examples").selectOption("3");
  await shows(page, "#property", "punctual");
  await page.locator("#property").selectOption("2");
  await page.getByRole("textbox", { name: "Properties" }).press("Control+Home");
  await page.keyboard.insertText('"mine": 1+1;\n');
  await shows(page, "#property", "mine");
  expect(await page.locator("#property").inputValue()).toBe("3");
  await page.keyboard.insertText('"later": 2+2;\n');
  await page.goBack();
  await shows(page, "#model .name", "tennis");
  await page.goForward();
  await shows(page, "#property", "later");
  await page.locator("#examples").selectOption("1");
  await shows(page, "#property", "delivery");
  const next = await page.context().newPage();
  await page.close();
  await next.goto(url);
  await shows(next, "#property", "later");
});

test("the scheduler of an optimum is that at its point", async () => {
  const page = await visit(await opened("courier"));
  await page.getByLabel("jam is a").selectOption("range");
  await page.getByLabel("jam from").fill("0.1");
  await page.getByLabel("jam to").fill("0.9");
  await page.getByLabel("Question").selectOption("maximize");
  await run(page);
  await page.getByRole("button", { name: "Show the scheduler" }).first().click();
  await shows(page, ".graph .marked", "lanes");
});

test("work that is too long for an address survives a reload and Back too", async () => {
  const noise = Array.from({ length: 8000 }, () => `// ${crypto.randomUUID()}\n`).join("");
  const page = await visit(await opened("link"));
  await shows(page, "#constants", "loss");
  for (const name of ["a", "b"]) {
    const buffer = Buffer.from(`dtmc const int ${name}_long; module m x : bool; endmodule\n${noise}`);
    await page.locator("#files").setInputFiles({ name: `${name}.prism`, mimeType: "text/plain", buffer });
    await shows(page, "#constants", `${name}_long`);
  }
  await page.locator("#share").click();
  await shows(page, "#notice", "too long for an address");
  await page.reload();
  await shows(page, "#constants", "b_long");
  await page.goBack();
  await shows(page, "#constants", "a_long");
});

test("files of every format can be dropped in", async () => {
  const cwd = folder();
  const exports = ["m.umb", "m.drn", "m.pexp", "m.tra", "z.drn.gz"].flatMap((name) => ["--export-model", name]);
  paramark([resolve("examples/link.prism"), ...exports], { cwd });
  execFileSync("tar", ["-cJf", "x.pexp.txz", "m.pexp"], { cwd });
  const explicit = readdirSync(cwd).filter((name) => /\.(tra|sta|lab|[st]rew)$/.test(name));
  const page = await visit(await opened("tennis"));
  await shows(page, "#constants", "calm");
  for (const names of [["m.umb"], ["m.drn"], ["m.pexp"], explicit, ["z.drn.gz"], ["x.pexp.txz"]]) {
    const files = [
      ...names.map((name) => [name, [...readFileSync(join(cwd, name))]]),
      ["q.props", [...Buffer.from('P=? [ F "delivered" ]')]],
    ];
    const dataTransfer = await page.evaluateHandle((list) => {
      const transfer = new DataTransfer();
      for (const [name, bytes] of list) transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    }, files);
    await page.locator("#model .cm-content").dispatchEvent("drop", { dataTransfer });
    await shows(page, "#model .name", names[0]);
    await run(page);
    expect([names, await page.locator("#results").textContent()]).toEqual([names, expect.stringContaining("999/1000")]);
  }
  await page.reload();
  await shows(page, "#model .name", "x.pexp.txz");
});

test("text from an address stays text, in results, faults, the form and the graph", async () => {
  const evil = "<img src=x onerror=alert(1)></script>";
  const model = `${readFileSync("examples/courier.prism")}label "${evil}" = place = 2;`;
  const properties = `"${evil}": Rmin=? [ F "${evil}" ]; P=? [ F "${evil}?" ]`;
  const rest = { model: { name: "<img src=x>.prism", text: model }, constants: [{ name: "jam", range: ["0", "1"] }] };
  const page = await visit((await playground()).url, { fragment: await addressOf(model, properties, rest) });
  await shows(page, "#properties .faults", evil);
  await run(page);
  await shows(page, "#results h2", evil);
  await page.getByRole("button", { name: "Show the scheduler" }).click();
  await shows(page, ".graph .marked", "motorway");
  await page.locator("#scheduler").selectOption("1");
  await shows(page, ".graph .marked", "lanes");
  expect(await page.locator("img[src], article script").count()).toBe(0);
});

test("it works by keyboard alone, in the dark and on a narrow screen", async () => {
  const page = await visit(await opened("courier"), { viewport: { width: 360, height: 700 }, colorScheme: "dark" });
  const tabTo = async (name) => {
    for (let presses = 0; presses < 40; presses++) {
      await page.keyboard.press("Tab");
      if (
        await page.evaluate(
          (wanted) => [document.activeElement.ariaLabel, document.activeElement.textContent].includes(wanted),
          name,
        )
      )
        return;
    }
    throw new Error(`Tab does not reach ${name}`);
  };
  await shows(page, "#constants", "jam");
  await tabTo("Model");
  const before = await textIn(page, "Model");
  await page.keyboard.press("Control+Enter");
  await finished(page);
  expect([await textIn(page, "Model"), await page.locator(".live").first().textContent()]).toEqual([before, "32"]);
  await tabTo("jam is a");
  await page.keyboard.press("ArrowDown");
  await tabTo("Run");
  await page.keyboard.press("Enter");
  await finished(page);
  await tabTo("Show the scheduler on the graph");
  await page.keyboard.press("Enter");
  await shows(page, ".graph", "motorway");
  await page.keyboard.press("Escape");
  const found = await page.evaluate(() => {
    const brightness = (selector, property) =>
      Number(/\d+/.exec(getComputedStyle(document.querySelector(selector))[property]));
    return {
      focus: document.activeElement.textContent,
      overflow: document.documentElement.scrollWidth - innerWidth,
      dark: [brightness("section", "backgroundColor"), brightness("#results svg > rect", "fill")].map(
        (red) => red < 60,
      ),
      light: [brightness(".cm-content", "color"), brightness("#results svg text", "fill")].map((red) => red > 150),
    };
  });
  expect(found).toEqual({
    focus: "Show the scheduler on the graph",
    overflow: 0,
    dark: [true, true],
    light: [true, true],
  });
});
