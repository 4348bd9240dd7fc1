/** What the playground stores and shares, and what opening files does to it. */

import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fragmentOf, workspaceAt } from "../../src/playground/address.js";
import { withFiles, workspaceFrom } from "../../src/playground/opening.js";
import { bytesOf } from "../../src/playground/workspace.js";

const file = (name, content = name) => [name, Buffer.from(content)];
const START = workspaceFrom(file("a.prism"), [], file("a.props"));
const fragmentFor = (value) => deflateSync(JSON.stringify(value)).toString("base64url");

test("any text and any packed file come back from an address", async () => {
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: "binary", size: "large" }), fc.uint8Array(), async (text, bytes) => {
      const packed = gzipSync(bytes);
      const workspace = { ...workspaceFrom(["m.umb", packed], []), properties: { name: "m.props", text } };
      const fragment = await fragmentOf(workspace);
      const found = await workspaceAt(fragment);
      expect(fragment).toMatch(/^[\w-]+$/);
      expect([found, Buffer.from(bytesOf(found.model))]).toEqual([workspace, packed]);
    }),
  );
});

test("an address of format 1 opens", async () => {
  const fragment =
    "eJxdjT0LwkAQRP9KmPoUgt2B2FlZ2IcUR7KGhdwHtytEw_13LwoKdjMwb96KW8zeKWxr4ONIM-yK4DzBwu9TZvEwUFrqBKP6AcVgiD65wDEIbNcbpBwTZWWSPzom-dHX46npmnOj-U5N__kJoi7odvPlUiWyC1PNHVraHWpvUS0slzjBbnipVUiVw_RWuuDmh7BsWrew5yehlBclTkg4";
  expect(await workspaceAt(fragment)).toEqual({
    format: 1,
    model: { name: "m.prism", text: "dtmc" },
    companions: [],
    properties: { name: "m.props", text: "P=? [ F true ]" },
    constants: [{ name: "p", range: ["1e-3", "1"], isLog: true }],
    settings: { analysis: "maximize" },
  });
});

test.each([
  ["cut short", fragmentFor(START).slice(0, -9), /damaged or cut short/],
  ["no code", "%%%", /damaged/],
  ["of a later version", fragmentFor({ ...START, format: 2 }), /later version/],
  ["of something else", fragmentFor(null), /not work/],
  ["with a model that is no text", fragmentFor({ ...START, model: { name: "m", text: 1, base64: "" } }), /not work/],
  ["with a path for a name", fragmentFor({ ...START, model: { name: "/etc/m", text: "" } }), /not work/],
  ["with a line break in a value", fragmentFor({ ...START, constants: [{ name: "p", value: "1\nls" }] }), /not work/],
  ["that unpacks to too much", fragmentFor(" ".repeat(2 ** 24)), /holds too much/],
])("an address that is %s is refused", async (_, fragment, message) => {
  await expect(workspaceAt(fragment)).rejects.toThrow(message);
});

test("work that does not fit has no address", async () => {
  const noise = gzipSync(Buffer.concat([0, 1, 2].map(() => crypto.getRandomValues(new Uint8Array(2 ** 16)))));
  expect(await fragmentOf(workspaceFrom(["m.umb", noise], []))).toBeUndefined();
});

test("a new model starts afresh, and other files join the work", () => {
  const work = { ...START, constants: [{ name: "N", value: "2" }] };
  expect(withFiles(work, [file("b.lab"), file("b.tra")])).toMatchObject({
    model: { name: "b.tra" },
    companions: [{ name: "b.lab" }],
    properties: { name: "b.props", text: "" },
    constants: [],
  });
  expect(withFiles(work, [file("x.pctl")])).toMatchObject({ ...work, properties: { name: "x.pctl", text: "x.pctl" } });
  expect(withFiles(work, [file("a.prism", Buffer.from("\ufeffmdp", "utf16le"))])).toEqual({
    ...work,
    model: { name: "a.prism", text: "mdp" },
  });
  expect(() => withFiles(work, [file("b.prism"), file("c.jani")])).toThrow("one model at a time");
  expect(() => withFiles(work, [file("b.lab")])).toThrow("goes with a .tra file");
});
