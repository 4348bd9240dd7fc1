import { readdirSync, readFileSync } from "node:fs";
import { inspect } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { mention, rephrased } from "../../src/base/mention.js";
import { parseProgram, Report } from "../../src/index.js";
import { paramark } from "../support/run.js";

const example = (name) => parseProgram(readFileSync(`examples/${name}.prism`, "utf8"), name);
const DELIVERED = 'P=? [ F "delivered" ]';
const LIKELY = 'P>=0.875 [ F "delivered" ]';
const family = () => example("link").build({ parameters: { loss: [0, 1] } });

test.each([
  ["function", DELIVERED, [], (model) => model.check(DELIVERED)],
  ["regions", LIKELY, [], (model) => model.check(LIKELY)],
  ["boolean", 'E [ F "delivered" ]', [], (model) => model.check('E [ F "delivered" ]')],
  ["optimum", DELIVERED, ["--minimize"], (model) => model.minimize(DELIVERED)],
  ["witness", LIKELY, ["--find"], (model) => model.find(LIKELY)],
  ["sensitivity", DELIVERED, ["--sensitivity"], (model) => model.sensitivity(DELIVERED)],
  ["samples", DELIVERED, ["--sample", "3"], (model) => model.sample(DELIVERED, 3)],
])("a result of the kind %s prints and stringifies as the command has it", async (kind, property, flags, ask) => {
  const result = await ask(await family());
  const args = ["examples/link.prism", "--param", "loss", "--pf", property, ...flags];
  const [expected] = paramark([...args, "--json"]).json().results;
  // The command leaves out states that the property does not need.
  const varying = { seconds: 0, model: 0 };
  expect({ ...JSON.parse(JSON.stringify(result)), ...varying }).toEqual({ ...expected, ...varying, kind });
  expect(inspect(result)).toBe(
    paramark(args)
      .stdout.split("\n")
      .slice(2)
      .join("\n")
      .replace(/^Result: /, "")
      .trim(),
  );
  expect(() => JSON.stringify({ ...result })).not.toThrow();
});

test("a value is reached by asking for its kind, and asking for another is an error", async () => {
  const model = await example("link").build();
  const [finite, infinite] = [await model.check(DELIVERED), await model.check('R=? [ F "delivered" ]')];
  expect([finite.asFraction().toFraction(), finite.asNumber(), infinite.asNumber()]).toEqual([
    "999/1000",
    0.999,
    Infinity,
  ]);
  expect(finite.as("number")).toBe(finite);
  expect(() => infinite.asFraction()).toThrow(/expected a fraction, but .*Infinity/);
  expect(() => finite.as("regions")).toThrow(/of the kind number: 999\/1000/);
  await expect(model.check(LIKELY).then((result) => result.asNumber())).rejects.toMatchObject({ code: "usage" });
  const { values } = JSON.parse(JSON.stringify(await model.check('R=? [ F "delivered" ]', { state: "all" })));
  expect(new Set(values)).toEqual(new Set(["Infinity", "0"]));
});

test("a misspelt option gets a warning with the right name, on the console if nobody listens", async () => {
  const warnings = [];
  const model = await example("link").build({
    constant: { loss: 0.5 },
    onWarning: (warning) => warnings.push(warning),
  });
  expect(warnings).toEqual([
    { code: "option", message: "build has no option constant, so it is ignored; did you mean constants?" },
  ]);
  const spy = vi.spyOn(console, "warn").mockImplementation(() => undefined);
  onTestFinished(() => spy.mockRestore());
  await model.check(DELIVERED, { timelimit: 5 });
  expect(spy.mock.calls).toEqual([[expect.stringMatching(/check has no option timelimit.*did you mean timeLimit/)]]);
  await expect(model.check(DELIVERED, { form: "expand" })).rejects.toThrow(/did you mean expanded/);
});

test("messages name the library's options, and the command's its flags", async () => {
  const program = parseProgram("dtmc const double p; module m s : bool; [] true -> p:true + 1-p:true; endmodule");
  await expect(program.build()).rejects.toThrow(
    "`constants: { p: … }`, or make it a parameter with `parameters: { p: [0, 1] }`",
  );
  await expect(example("link").build({ maxStates: 2 })).rejects.toThrow("(`maxStates`)");
  await expect((await family()).find(DELIVERED)).rejects.toThrow("`find` needs a threshold");
  const args = ["examples/link.prism", "--pf", DELIVERED];
  expect(paramark([...args, "--max-states", "2", "--json"]).json().results[0].message).toContain("(--max-states)");
  expect(paramark([...args, "--find"]).stderr).toContain("--find needs parameters; name them with --param");
});

test("no message behind the front door names a flag", () => {
  const files = readdirSync("src", { recursive: true }).filter((name) =>
    /^(?!cli|study|playground|node.memory).*\.ts$/.test(name),
  );
  const code = (name) => readFileSync(`src/${name}`, "utf8").replace(/\/\*[^]*?\*\/|^\s*\/\/.*/gm, "");
  expect(files.length).toBeGreaterThan(100);
  expect(
    files.filter((name) => /(?<!&&)[ "`(]--[a-z$]+[ "`)]|--\$\{/.test(code(name).replace(/\(--\w+[ )]/g, ""))),
  ).toEqual([]);
});

test("rephrasing leaves alone the line that quotes the user's file", () => {
  const message = `give ${mention("constants", "N")} or ${mention("type", "ctmc")}\n  | label "${mention("at")}"`;
  expect(rephrased(message, (option, word) => `<${option} ${word}>`)).toBe(
    'give <constants N> or <type ctmc>\n  | label "`at`"',
  );
});

test("a report keeps the warnings of its results, and refuses a form that none of them fits", async () => {
  const sampled = await (await family()).check(LIKELY, { constraintCheck: "sampling" });
  const report = new Report([sampled], { title: "<b>" });
  expect(report.toJSON()).toMatchObject({
    format: 1,
    results: [{ kind: "regions" }],
    warnings: [{ code: "sampling" }],
  });
  expect(await report.toHtml()).toMatch(/<h1>&#60;b&#62;<\/h1>[^]*Warning: sampling[^]*<svg/);
  await expect(report.toCode("python")).rejects.toThrow(/no result has a function/);
  expect(() => new Report([{ ...sampled }])).toThrow(/a copy of one will not do/);
});
