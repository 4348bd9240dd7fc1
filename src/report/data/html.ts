/** What follows from data, in the HTML report. */

import { escaped } from "../../base/markup.js";
import { inTurn } from "../../base/steps.js";
import { draw } from "../pictures/plot.js";
import { dataFigures, type DataResult } from "./picture.js";
import { dataFindingLines, statementOf } from "./text.js";

export async function dataHtml(result: DataResult, room?: number): Promise<string[]> {
  const pictures = await inTurn(dataFigures(result), async (figure) => (await draw(figure, room)).svg);
  const details = dataFindingLines(result).slice(1);
  return [
    `<p class="live">${escaped(statementOf(result))}</p>`,
    `<pre>${escaped(details.join("\n"))}</pre>`,
    ...pictures,
  ];
}
