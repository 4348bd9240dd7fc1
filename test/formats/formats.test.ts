import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Control } from "../../src/base/control.js";
import { exportModel } from "../../src/node/model-export.js";
import { readModel } from "../../src/formats/files/model-files.js";
import { DISK } from "../../src/node/disk.js";
import { PARAMETRIC_ROWS, randomModels, textOf } from "../support/models.js";
import { folder, paramark, values } from "../support/run.js";

const read = (path) => readModel(DISK, path, { control: new Control(), maxStates: 1e6 });

test("export then import gives the same answers", async () => {
  const families = fc.oneof(
    randomModels().map((model) => [textOf(model), "", "max"]),
    randomModels({ choices: 1, rows: PARAMETRIC_ROWS, rewards: ["0", "1/3", "2-p"] }).map((model) => [
      textOf(model),
      "p,q",
      "",
    ]),
    randomModels({ choices: 2 }).map((model) => [textOf({ ...model, type: "ctmc" }), "", ""]),
    randomModels({ rows: [["[0.1,1/3]", "[0,0.9]"]] }).map((model) => [textOf(model), "", "minmax"]),
  );
  await fc.assert(
    fc.asyncProperty(
      families,
      fc.constantFrom("m.drn", "m.drn.gz", "m.tra", "m.tra.gz", "m.pexp", "m.umb", "exact.umb"),
      async ([text, parameters, d], name) => {
        fc.pre(parameters === "" || !name.endsWith(".umb"));
        const path = join(folder(), name);
        const model = `${text} rewards "second" s>0 : s/7; endrewards`;
        const properties = `P${d}=? [ s!=1 U s>2 ]; R${d}=? [ F s>1 ]; R{"second"}${d}=? [ F s>2 ]; filter(count, "free")`;
        const expected = await values(model, properties, {
          parameters,
          onModel: (built, program) =>
            exportModel(path, built, program, { control: new Control(), isExact: name === "exact.umb" }),
        });
        const source = await read(path);
        const used = source.syntax.constants.map((constant) => constant.name).sort();
        const found = await values(source, properties, { parameters: `${used}` });
        // DRN cannot declare a label that no state has, and "free" holds in the first state at least.
        expect(found).toEqual(expected);
      },
    ),
  );
});

test.each([
  ["m.tra", "2 2\n0 1 0.333\n0 0 0.666\n", /m.tra:2:1: error: .*sum to 999\/1000.*--normalize.*\n.*0 1 0.333/],
  ["m.tra", "2 1\n0 2 1\n", /m.tra:2:3: error: a state must be below 2/],
  ["m.tra", "2 3\n0 1 1\n", /announces 3 transitions, but the file has 1/],
  ["m.tra", "2 1\n0 1 1+*2\n", /m.tra:2:5: error: expected an expression/],
  ["m.tra", "2 2 2 1\n", /POMDPs/],
  ["m.drn", "@type: MA\n", /m.drn:1:1: error: the model type MA is not supported/],
  [
    "m.drn",
    "@type: DTMC\n@nr_states\n1\n@model\nstate 0 init\n action 0\n  0 : $7\n",
    /m.drn:7:7: error: unknown placeholder \$7/,
  ],
  ["m.drn.gz", Buffer.from([0x1f, 0x8b, 8, 0]), /m.drn.gz: this is no whole gzip file/],
  ["m.jani", '{\n"jani-version": 1,,}', /m.jani:2:19: error: this is no JSON/],
  ["m.jani", '{"jani-version": 1, "type": "pta"}', /the model type pta is not supported/],
])("a malformed %s gets its line", (name, content, message) => {
  const run = paramark([name], { cwd: folder({ [name]: content }) });
  expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(message)]);
});

test("rows in one line, and rates without a heading, are read", async () => {
  const cwd = folder({ "m.tra": "3 2\r\n0 1:1 3:2\r\n" });
  expect(paramark(["m.tra", "--ctmc", "--pf", "P=? [ F state=2 ]"], { cwd }).stdout).toContain("Result: 3/4");
});

test("a drawing has a node for each state and choice", () => {
  const path = join(folder(), "m.dot");
  paramark(["examples/courier.prism", "--export-model", path]);
  expect(readFileSync(path, "utf8")).toMatch(
    /s0 \[label="place=0\\ninit".*\n.*c0 \[shape=point\];\n.*"motorway"\];\n {2}c0 -> s1 \[label="0.3"\]/,
  );
});
