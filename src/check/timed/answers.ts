/** Answers with parameters for properties with time bounds. No function gives their values, so all rests on bounds. */

import { fail, isLimit } from "../../base/errors.js";
import { mention } from "../../base/mention.js";
import { gridOf } from "../../formats/points.js";
import type { Box, Point } from "../../regions/box.js";
import { mergeCells, sortedCells } from "../../regions/merge.js";
import { type Cell, coverageOf, isOpen } from "../../regions/refiner.js";
import { type Catch, hunt } from "../../regions/search/hunt.js";
import { samples } from "../answers/samples.js";
import { refineWithDrafts } from "../boxes/drafts.js";
import { onPlane } from "../plane.js";
import type { Question } from "../question.js";
import type { Example, Finding, Region } from "../result.js";
import { BoxBounds } from "./box-bounds.js";
import { intervalsOf, statusOf } from "./intervals.js";
import { closeBoundsAt } from "./points.js";

/** The points along each axis, for one parameter and for two. */
const GRID = [41, 15];
/** A verdict that no box has is looked for at so many points of the unknown ones. */
const MOST_PROBES = 48;
const PROBE_WIDTH = 1e-6;

async function verdictAt(question: Question, point: Point): Promise<boolean | undefined> {
  const found = await closeBoundsAt(question, question.term, point, PROBE_WIDTH);
  return found?.isPoint ? found.low.sign > 0 : undefined;
}

/** A value that is monotone is extreme at a corner, so the corners of the space come first. */
async function rareVerdicts(question: Question, cells: readonly Cell[]): Promise<Example[]> {
  const { domain } = question;
  const missing = new Set([false, true].filter((verdict) => cells.every(({ value }) => value !== Number(verdict))));
  const open = missing.size > 0 ? cells.filter(isOpen) : [];
  const outermost =
    ({ shares }: Box) =>
    (axis: number) =>
      shares[2 * axis] === 0 ? 0 : shares[2 * axis + 1] === 1 ? 1 : 1 / 2;
  const rims = ({ shares }: Box): number => shares.filter((share, i) => share === (i & 1)).length;
  const boxes = open.map(({ box }) => box).sort((a, b) => rims(b) - rims(a));
  const examples: Example[] = [];
  try {
    for (const point of boxes.flatMap((box) => [box.point(outermost(box)), box.point()]).slice(0, MOST_PROBES)) {
      const verdict = missing.size > 0 && domain.isAdmissible(point) ? await verdictAt(question, point) : undefined;
      if (verdict !== undefined && missing.delete(verdict)) examples.push({ verdict, point });
    }
  } catch (error) {
    if (!isLimit(error)) throw error;
  }
  return examples;
}

function regionOf(cell: Cell): Region {
  const { box, value } = cell;
  if (value === "ill-defined midpoint") return { box, status: "ill-defined", basis: "midpoint" };
  return { box, status: statusOf(cell), basis: value === "unknown" ? undefined : "proof" };
}

async function regionsIn(question: Question): Promise<Finding> {
  const { term, domain, settings } = question;
  const { space } = domain;
  const bounds = new BoxBounds(question, term);
  const decider = bounds.decider(settings.split === "auto");
  const { cells, limit } = await refineWithDrafts(question, decider, () => (value) => ({
    status: value ? "true" : "false",
  }));
  const isLine = space.parameters.length === 1;
  const examples = isLine || limit ? [] : await rareVerdicts(question, cells);
  return {
    ...{ kind: "regions", space, coverage: coverageOf(cells), functions: [], limit },
    regions: sortedCells(settings.mergeRegions ? mergeCells(cells, domain) : cells).map(regionOf),
    intervals: isLine ? await intervalsOf(domain, bounds, cells, term) : undefined,
    examples: examples.length > 0 ? examples : undefined,
  };
}

export function timedAnswer(question: Question): Promise<Finding> {
  const { term, domain, settings, control } = question;
  if (term.type === "bool") return onPlane(question, regionsIn);
  const { parameters } = domain.space;
  const reason = "a value with a time bound is no rational function of the parameters";
  const others = `${mention("sample")}, ${mention("maximize")} or a threshold`;
  const count = settings.isDrawn ? GRID[parameters.length - 1] : undefined;
  if (!count) return fail("unsupported", `${reason}; use ${others}`, term.position);
  control.warn("grid", `${reason}, so it is given on a grid; ${mention("sample")} sets the points`);
  return samples(question, gridOf(parameters, count));
}

/** A point at which a Boolean property is proven to hold. */
export function huntTimed(question: Question): Promise<Catch> {
  const { term, domain, control } = question;
  const bounds = new BoxBounds(question, term);
  return hunt(domain, control, async (box) => {
    const [point] = domain.pointsIn(box);
    if (point && (await verdictAt(question, point))) return { point };
    return (await bounds.on(box))[1] === 0 ? "none" : { axes: box.mostBlamed(bounds.axes, await bounds.blameFor(box)) };
  });
}
