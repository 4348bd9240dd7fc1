// A generated model with many parameters: a line of stations, each a small loop, with rework that leads further back.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** Five states and one parameter for each station. Returns the task. */
export function workflowTask(stations, folder) {
  const all = Array.from({ length: stations }, (_, i) => i);
  const commands = all.map((i) => {
    const [good, bad] = i % 2 ? [`x${i}`, `1-x${i}`] : [`1-x${i}`, `x${i}`];
    const other = `x${(7 * i + 3) % stations}`;
    return `  [] at=${i} & step=0 -> ${good}:(step'=1) + ${bad}:(step'=2);
  [] at=${i} & step=2 -> ${other}:(step'=3) + 1-${other}:(step'=4);`;
  });
  const model = `dtmc
${all.map((i) => `const double x${i};`).join("\n")}
module line
  at : [0..${stations + 1}];
  step : [0..4];
${commands.join("\n")}
  [] step=1 -> (at'=at+1) & (step'=0);
  [] step=3 -> 0.99:(step'=0) + 0.01:(at'=${stations + 1}) & (step'=0);
  [] step=4 -> 0.98:(at'=max(0,at-3)) & (step'=0) + 0.02:(at'=${stations + 1}) & (step'=0);
  [] at>=${stations} -> true;
endmodule
`;
  const [modelFile, parameterFile] = ["workflow.prism", "workflow.params"].map((name) => join(folder, name));
  writeFileSync(modelFile, model);
  writeFileSync(parameterFile, all.map((i) => `x${i}=0.01:0.99\n`).join(""));
  return {
    id: "find-workflow",
    args: [modelFile, "--param-file", parameterFile, "--find", "--pf", `P>=0.5 [ F at=${stations} ]`],
  };
}
