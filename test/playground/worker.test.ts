/** The worker's side of the playground, held against the command. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Control } from "../../src/base/control.js";
import { workspaceFrom } from "../../src/playground/opening.js";
import { Analysis } from "../../src/playground/worker/analysis.js";
import { graphOf } from "../../src/playground/worker/graph.js";
import { outlineOf } from "../../src/playground/worker/outline.js";
import { bytesOf } from "../../src/playground/workspace.js";
import { F } from "../support/oracle.js";
import { COMMAND, folder, result } from "../support/run.js";

const file = (name, content) => [name, Buffer.from(content)];
const example = (stem, constants = [], settings = {}) => {
  const [model, properties] = ["prism", "props"].map((end) =>
    file(`${stem}.${end}`, readFileSync(`examples/${stem}.${end}`)),
  );
  return { ...workspaceFrom(model, [], properties), constants, settings };
};
const range = (name, low = "0", high = "1", isLog = false) => ({ name, range: [low, high], isLog });
const written = (model, properties = "") => workspaceFrom(file("m.prism", model), [], file("m.props", properties));

async function run(workspace) {
  const cards = new Map();
  const analysis = new Analysis(700, ({ card }) => card && cards.set(card.key, card));
  await analysis.run(workspace);
  const resultsOf = async ({ key }) => JSON.parse(await analysis.content(key, "json")).results;
  return Promise.all([...cards.values()].map(async (card) => ({ ...card, results: await resultsOf(card) })));
}

const timeless = (results) => results.map((each) => ({ ...each, seconds: undefined, model: undefined }));

const JANI = JSON.stringify({
  ...{ "jani-version": 1, name: "m", type: "dtmc", variables: [], system: { elements: [{ automaton: "a" }] } },
  automata: [{ name: "a", locations: [{ name: "l" }], "initial-locations": ["l"], edges: [] }],
  properties: ["it's 2", "1"].map((name, i) => ({
    name,
    expression: {
      op: "filter",
      fun: "max",
      states: { op: "initial" },
      values: { op: "Pmax", exp: { op: "F", exp: i === 0 } },
    },
  })),
});
const TRIES = { name: "TRIES", value: "1:4", isChoice: true };
const AWKWARD = example("link", [
  { name: "loss", value: " (1/2) * min(2, 0.5) " },
  { name: "gone", value: "1" },
]);

test.skipIf(process.platform === "win32").each([
  ["regions", example("tennis", [range("tense"), range("calm", "", "")], { property: "3", precision: "1/10" }), 1],
  ["an experiment", example("link", [{ name: "TRIES", value: "1:3" }, range("loss")]), 3],
  ["an optimum", example("courier", [range("jam")], { analysis: "minimize", tolerance: "0.1", precision: "x" }), 2],
  ["a witness", example("link", [range("loss")], { analysis: "find", property: "3" }), 1],
  ["derivatives", example("link", [range("loss")], { analysis: "sensitivity", at: "loss=1/3", property: "1" }), 1],
  ["samples", example("link", [range("loss", "1e-3", "1", true)], { analysis: "sample", property: "2" }), 1],
  ["a grid over a time bound", example("pumps", [range("wear", "1e-5", "1e-4")], { property: "1" }), 1],
  ["a design", example("link", [TRIES], { analysis: "minimize", property: "2", require: "requirement; TRIES<4" }), 1],
  [
    "a robust design",
    example("link", [TRIES, { ...range("loss", "0.1", "0.2"), isForAll: true }], {
      analysis: "maximize",
      require: '"requirement"',
    }),
    2,
  ],
  [
    "a front",
    example("link", [TRIES], { analysis: "pareto", pareto: "min sends, max 1", relativeTolerance: "0.001" }),
    1,
  ],
  [
    "a front of all that is not required",
    example("link", [TRIES], { analysis: "pareto", pareto: "max,min", require: "3" }),
    1,
  ],
  ["a verdict for each choice", example("link", [TRIES], { property: "3", require: "TRIES<4" }), 1],
  [
    "a sketch",
    written("dtmc hole int N in {1,2}; module m x : [0..2] init N; endmodule", "P>=1 [ F x=2 ]; P>=1 [ F x>0 ]"),
    1,
  ],
  ["observations", example("sprinkler", [], { observed: "miss=9 of 400, stall=6 of 250", confidence: "99%" }), 3],
  ["draws", example("link", [], { prior: "loss=beta(1,9)", draws: "200", property: "3" }), 1],
  [
    "a design on observations",
    example("link", [TRIES], { analysis: "minimize", property: "2", require: "requirement", observed: "loss=9 of 90" }),
    1,
  ],
  ["bounds", example("estimated", [], { enclose: "on", width: "1e-3", uncertainty: "min" }), 2],
  [
    "another type",
    {
      ...written("dtmc module m x : bool; [] !x -> 2 : (x'=true); endmodule", "T=? [ F x ]"),
      settings: { type: "ctmc" },
    },
    1,
  ],
  ["a property that is named like a position", written("dtmc module m x : bool; endmodule", '"2": 1+1; 2+2; 3+3'), 3],
  [
    "a range for all open constants",
    {
      ...written(
        "dtmc const double a; const double b; const double c; const double d; module m x : bool; endmodule",
        "a*b+c*d",
      ),
      constants: [range("*", "1", "2"), range("b"), { name: "c", value: "3" }],
    },
    1,
  ],
  ["a size", written("dtmc module m x : bool; endmodule", "// none"), 1],
  ["JANI's own properties", workspaceFrom(file("m.jani.gz", gzipSync(JANI)), []), 2],
  ["awkward names", { ...AWKWARD, model: { ...AWKWARD.model, name: "-it's $(touch x) `a`;.prism" } }, 3],
])("the command line of a card repeats it: %s", async (_, workspace, count) => {
  const cwd = folder(
    Object.fromEntries([workspace.model, workspace.properties].map((each) => [each.name, bytesOf(each)])),
  );
  const cards = await run(workspace);
  expect(cards.map(({ faults }) => faults)).toEqual(new Array(count).fill([]));
  for (const { command, results } of cards) {
    const script = `paramark() { "$0" "${COMMAND}" "$@" --json --quiet; }; ${command}`;
    const printed = execFileSync("sh", ["-c", script, process.execPath], { cwd, encoding: "utf8" });
    expect(timeless(results)).toEqual(timeless(JSON.parse(printed).results));
  }
});

test("a constant that is observed needs no value, in the outline and in the graph", async () => {
  const model = readFileSync("examples/sprinkler.prism", "utf8").replaceAll(" = 0.02", "");
  const observing = (observed) => ({ ...written(model), settings: { observed } });
  const workspace = observing("miss=9 of 400, stall=6 of 250");
  expect((await outlineOf(workspace)).faults).toEqual([]);
  expect((await graphOf(workspace)).views[0].svg).toContain("stall");
  expect((await outlineOf(observing("miss=9 of 4"))).faults).toEqual([
    expect.stringContaining("more events than trials"),
  ]);
});

test("a fault costs only the results that it touches", async () => {
  const model = "dtmc const int N; module m x : [0..2]; [] x<N -> (x'=x+1); [] x=N -> true; endmodule";
  const cards = await run({
    ...written(model, "P=? [ F y=1 ];\nS=? [ x=2 ]"),
    constants: [{ name: "N", value: "3:-1:1" }],
  });
  expect(cards.map(({ position, results }) => [position, results.map(({ value, code }) => value ?? code)])).toEqual([
    [undefined, ["model"]],
    [1, ["property", "property"]],
    [2, ["1", "0"]],
  ]);
});

test.each([
  [{ precision: "5%" }, "“Share left unknown” must be a number, such as 0.05"],
  [{ precision: "5" }, "“Share left unknown” must be from 0 to 1"],
  [{ width: "7" }, "“Width of bounds” must be from 1e-14 to 1"],
])("a wrong setting %o is named as the form has it", async (settings, fault) => {
  expect((await outlineOf(example("link", [], settings))).faults).toEqual([fault]);
});

test("the outline has the constants, and each fault at its place", async () => {
  const model = "dtmc const int N; const double p = 1/4; const bool b = N>1;\nmodule m x : [0..N]; endmodule";
  const workspace = written(model, 'const int K = 2;\n"a": P=? [ F y=1 ];\nP=? [ F x=K ];\nP=? [ F ];');
  const { constants, properties, faults } = await outlineOf(workspace);
  expect(constants.map(({ name, value, isBoolean }) => [name, value, isBoolean])).toEqual([
    ["N", undefined, false],
    ["p", "0.25", false],
    ["b", undefined, true],
    ["K", "2", false],
  ]);
  expect(properties).toHaveLength(3);
  expect(faults.map((fault) => /^\S+:\d+(?=:\d+: )/.exec(fault)[0])).toEqual(["m.prism:1", "m.props:2", "m.props:4"]);
  expect(faults[0]).toContain("give one with “Value”");
  const mended = { ...workspace, constants: [{ name: "N", value: "2" }] };
  expect((await outlineOf(mended)).faults).toEqual(faults.slice(1));
  expect((await outlineOf(written("dtmc\nmodule"))).faults).toEqual([expect.stringMatching(/^m.prism:2:7: expected/)]);
});

test.each([
  ["dtmc", "p*q : (x'=1) + 1-p*q : (x'=2);", "P>0.3 [ F x=1 ]", (p, q) => `${p.mul(q).gt("0.3")}`],
  [
    "ctmc",
    "p : (x'=1) + q : (x'=2);",
    "P>0.5 [ F<=99 x=1 ] & P>0 [ F<=1 x=2 ]",
    (p, q) => (p.lte(q) ? "false" : undefined),
  ],
])("the drafts of a %s grow, and each of their boxes is right", async (type, branches, property, verdictAt) => {
  const drafts = [];
  const { isDue } = Control.prototype;
  Control.prototype.isDue = () => true;
  try {
    const model = `${type} const double p; const double q; module m x : [0..2]; [] x=0 -> ${branches} endmodule`;
    await result(model, property, {
      parameters: "p=0.1:1,q=0.1:1",
      onDraft: (draft) => drafts.push(draft().regions.slice(1)),
    });
  } finally {
    Control.prototype.isDue = isDue;
  }
  const sizes = drafts.map(({ length }) => length);
  expect([sizes.length > 2, sizes]).toEqual([true, [...new Set(sizes)].sort((a, b) => a - b)]);
  expect(new Set(drafts.at(-1).map(({ status }) => status))).toEqual(new Set(["true", "false"]));
  for (const { box, status } of drafts.at(-1))
    expect(status).toBe(verdictAt(...box.point().map((x) => F(`${x}`))) ?? status);
});

test("the graph marks the scheduler of each region, and text in it stays text", async () => {
  const courier = example("courier", [range("jam")]);
  const text = `${courier.model.text}label "<b>&" = place = 1;`;
  const { views } = await graphOf({ ...courier, model: { ...courier.model, text } }, 1);
  const labelsOf = (svg, look) =>
    [...svg.matchAll(new RegExp(`<g class="${look}"><path[^>]*/><text[^>]*>([^<]*)`, "g"))].map((match) => match[1]);
  expect(
    views.map(({ title, choices, svg }) => [title, choices, labelsOf(svg, "marked"), labelsOf(svg, "unused")]),
  ).toEqual([
    ["20+40*jam, as for jam in [0, 0.5]", ["place=0: motorway"], ["motorway", "jam", "1-jam"], ["lanes"]],
    ["40, as for jam in [0.5, 1]", ["place=0: lanes"], ["lanes"], ["motorway", "jam", "1-jam"]],
  ]);
  expect([views[0].svg.includes("<b>"), views[0].svg.includes("&#60;b&#62;&#38;")]).toEqual([false, true]);
});

test("the graph says when a choice depends on the step, and refuses a large model", async () => {
  const model =
    "mdp const N; module m x : [0..N]; [walk] x<N -> (x'=x+1); [jump] x=0 -> 0.5:(x'=N) + 0.5:true; endmodule";
  const sized = (value) => ({ ...written(model, "Pmax=? [ F<=2 x=N ]"), constants: [{ name: "N", value }] });
  const { views } = await graphOf(sized("2"));
  expect(views[0].choices).toEqual(["x=0 (at step 0): walk", "x=0 (at step 1): jump"]);
  expect([views[0].varies, views[0].svg.includes("marked sometimes")]).toEqual([true, true]);
  await expect(graphOf(sized("1000000"))).rejects.toThrow("up to 100 states");
});

test("with choices, the outline has no faults, and the graph is that of the first member", async () => {
  const workspace = {
    ...written("dtmc hole int N in {1,2}; const K; module m x : [0..N+K]; [] x<N+K -> (x'=x+1); endmodule", "N; K"),
    constants: [{ name: "K", value: "{3,4}", isChoice: true }],
    settings: { analysis: "pareto", require: "K>3" },
  };
  expect((await outlineOf(workspace)).faults).toEqual([]);
  const { note, views } = await graphOf(workspace);
  expect(note).toBe("N has its first value. K has its first value.");
  expect([views[0].svg.includes("x=4"), views[0].svg.includes("x=5")]).toEqual([true, false]);
});
