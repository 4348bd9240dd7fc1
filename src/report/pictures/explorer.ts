/** A picture with sliders and the live value. Its script holds numbers and names of its own making only. */

import { escaped } from "../../base/markup.js";
import type { AnswerOf } from "../../check/result.js";
import type { Formula } from "../../circuit/formula.js";
import { assumptionTapes } from "../assumptions.js";
import { bodyOf, LANGUAGES, writeCode } from "../code/code.js";
import type { Figure } from "./figure.js";
import { draw } from "./plot.js";
import { fewOf, type Slice, viewOf } from "./view.js";

const SLIDER_STEPS = 1000;
/** A larger circuit would make the page slow to load for the sake of one number. */
const MOST_LIVE_NODES = 20_000;

export interface Part {
  readonly html: string;
  readonly script: string;
}

export interface Layout {
  readonly slice: Slice;
  /** The width for pictures, in pixels, if it is known. */
  readonly room?: number;
}

function regionsOf({ intervals, regions, space }: AnswerOf<"regions">): object[] {
  return (
    intervals?.map(({ from, to, status, function: index }) => ({
      status,
      index,
      box: [[from.low.toNumber(), to.high.toNumber()]],
    })) ??
    fewOf(regions, space).map(({ box, status, function: index }) => ({
      ...{ status, index },
      box: space.names.map((_, axis) => box.range(axis).map((end) => end.toNumber())),
    }))
  );
}

export async function explorer(
  result: AnswerOf<"function" | "regions">,
  figure: Figure,
  { slice, room }: Layout,
  id: string,
): Promise<Part> {
  const { space } = result;
  const { svg, frame } = await draw({ ...figure, title: "" }, room);
  const { axes, point } = viewOf(result, slice);
  // The slider of a logarithmic parameter holds the exponent.
  const sliders = space.parameters.map(({ name, low, high, isLog }, axis) => {
    const [min, max, value] = [low, high, point[axis]].map((x) => (isLog ? Math.log10(x.toNumber()) : x.toNumber()));
    const input = `<input type="range" min="${min}" max="${max}" step="${(max - min) / SLIDER_STEPS}" value="${value}"${isLog ? " data-log" : ""}>`;
    return `<label>${escaped(name)} = <b></b>${input}</label>`;
  });
  const names = space.names.map((_, axis) => `x${axis}`);
  const code = (formula: Formula, test = ""): string => {
    const written = writeCode(formula, names, LANGUAGES.javascript);
    return `(${names}) => {${bodyOf({ ...written, expression: written.expression + test }, LANGUAGES.javascript).join("\n")}}`;
  };
  const compared =
    result.kind === "regions" && (result.compared?.tape.size ?? Infinity) <= MOST_LIVE_NODES
      ? result.compared
      : undefined;
  const formulas = result.kind === "function" ? [result.function] : compared ? [compared] : result.functions;
  const conditions = assumptionTapes(result.assumptions, space.names).map(({ tape, sign }) =>
    sign === "=" ? `(...point) => Math.abs((${code({ tape })})(...point)) < 1e-9` : code({ tape }, ` ${sign} 0`),
  );
  const data = {
    regions: result.kind === "regions" ? regionsOf(result) : [],
    threshold: compared && { bound: compared.bound.toNumber(), isLeast: compared.relation.startsWith(">") },
    axes,
    frame,
    start: point.map((x) => x.toNumber()),
  };
  const controls = `<output class="live"></output><p class="quiet detail"></p>${sliders.join("")}`;
  return {
    html: `<div class="explorer" id="${id}">${svg}<div class="controls">${controls}</div></div>`,
    script: `explore("${id}", ${JSON.stringify(data)}, [${formulas.map((formula) => code(formula))}], [${conditions}]);\n`,
  };
}
