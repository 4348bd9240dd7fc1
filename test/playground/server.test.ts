/** `paramark playground` */

import { once } from "node:events";
import { truncateSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { playground } from "../support/playground.js";
import { folder, paramark } from "../support/run.js";

/** Unlike `fetch`, this sends the path and the headers as they are. */
async function get(url, path, options = {}) {
  const [response] = await once(request(url, { path, ...options }).end(), "response");
  return { status: response.statusCode, body: await text(response) };
}

test("it serves the page and the given files, on the loopback address, and nothing else", async () => {
  const cwd = folder({
    "m.tra": "1 1\n0 0 1\n",
    "m.lab": '0="init"\n0: 0\n',
    "m.props": "P=? [ X true ]",
    "other.txt": "secret",
  });
  const { server, url } = await playground(["m.tra", "m.props"], cwd);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect((await get(url, "/?x")).body).toContain("<title>paramark playground");
  expect(JSON.parse((await get(url, "/opened.json")).body)).toMatchObject({
    model: { name: "m.tra", text: "1 1\n0 0 1\n" },
    companions: [{ name: "m.lab" }],
    properties: { text: "P=? [ X true ]" },
  });
  for (const path of [
    "/other.txt",
    "/m.tra",
    "/../bin/command.js",
    "/%2e%2e/bin/command.js",
    `/${join(cwd, "other.txt")}`,
    "/__proto__",
  ])
    expect(await get(url, path)).toEqual({ status: 404, body: "" });
  expect(await get(url, "/opened.json", { headers: { host: "localhost.example" } })).toEqual({ status: 403, body: "" });
  expect((await get(url, "/opened.json", { method: "PUT" })).status).toBe(405);

  const taken = paramark(["playground", "--port", new URL(url).port]);
  expect([taken.status, taken.stderr]).toEqual([2, expect.stringContaining("it is in use")]);
  server.kill("SIGINT");
  expect(await once(server, "exit")).toEqual([0, null]);
});

test("files that it cannot open are refused before it listens", () => {
  const cwd = folder({ "large.drn": "" });
  truncateSync(join(cwd, "large.drn"), 2 ** 27);
  const outcome = (name) => paramark(["playground", name], { cwd, timeout: 30_000 });
  expect(outcome("missing.prism")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("no such file"),
  });
  expect(outcome("large.drn")).toMatchObject({
    status: 3,
    stdout: "",
    stderr: expect.stringContaining("up to 64 MiB"),
  });
});
