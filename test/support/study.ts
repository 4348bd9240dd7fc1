import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./run.js";

export const ODD_NAME = `my "link" $HOME's %j.prism`;
export const ODD_LABEL = "it's $(done) `x`";

/** A study of 24 runs and one that is cut into four, with awkward names. Each run counts up to `work`. */
export function studyFolder(work, extra = {}) {
  const model = `${readFileSync("examples/link.prism", "utf8")}\nlabel "${ODD_LABEL}" = arrived;
    const W = ${work}; module busy w : [0..W]; [] w < W & sent > 0 & (arrived | sent = TRIES) -> (w' = w + 1); endmodule`;
  const study = {
    format: 1,
    limits: { seconds: 60, memory: 500 },
    runs: [
      {
        models: ODD_NAME,
        properties: [`P=? [ F "${ODD_LABEL}" & w=W ]`, "P=? [ F sent=2 & w=W ]"],
        constants: { TRIES: "2:5", loss: [0.1, "1/3", 0.5] },
      },
      { models: ODD_NAME, properties: 'P>=0.9 [ F "delivered" ]', parameters: { loss: "0:1" }, cut: { loss: 4 } },
    ],
    ...extra,
  };
  return folder({ [ODD_NAME]: model, "s.json": JSON.stringify(study) });
}

/** The gathered results, without their times. */
export const gathered = (cwd) =>
  JSON.parse(readFileSync(join(cwd, "s.results/results.json"), "utf8"), (key, value) =>
    key === "seconds" ? undefined : value,
  ).runs;
