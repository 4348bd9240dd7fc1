/** The file that `--scheduler` writes. */

import type { Extras, Memory, Result, SchedulerRow } from "../check/result.js";
import type { Variable } from "../language/program.js";
import type { Box } from "../regions/box.js";
import { boxJson, constantsJson, stateJson } from "./json.js";

const SCHEDULER_FORMAT = 1;

interface Place {
  readonly state: ReturnType<typeof stateJson>;
  readonly memory?: Memory;
}

export function schedulerEntries(
  rows: readonly SchedulerRow[],
  variables: readonly Variable[],
): (Pick<SchedulerRow, "steps" | "action" | "choice" | "initial"> &
  Place & { distribution: (Place & { probability: string })[] })[] {
  const placeOf = ({ state, memory }: Pick<SchedulerRow, "state" | "memory">): Place => ({
    state: stateJson(variables, state),
    ...(memory && { memory }),
  });
  return rows.map(({ steps, action, choice, initial, successors, ...row }) => ({
    ...{ ...placeOf(row), steps, action, choice, ...(initial && { initial }) },
    distribution: successors.map((successor) => ({ ...placeOf(successor), probability: successor.probability })),
  }));
}

/** Regions that share a scheduler are listed with it once. */
export function schedulersOf(result: Result): { rows: readonly SchedulerRow[]; boxes?: Box[] }[] {
  const boxesOf = new Map<Extras | undefined, Box[] | undefined>([[result.extras, undefined]]);
  for (const { box, extras } of result.kind === "regions" ? result.regions : []) {
    if (!boxesOf.get(extras)) boxesOf.set(extras, []);
    boxesOf.get(extras)?.push(box);
  }
  return [...boxesOf].flatMap(([extras, boxes]) => (extras?.scheduler ? { rows: extras.scheduler, boxes } : []));
}

export const hasScheduler = (result: Result): boolean =>
  !!result.extras?.scheduler || (result.kind === "regions" && result.regions.some(({ extras }) => extras?.scheduler));

export function schedulerFile(results: readonly Result[]): string {
  const entries = results.map((result) => {
    const { property, name, constants, model } = result;
    const schedulers = schedulersOf(result).map(({ rows, boxes }) => ({
      boxes: boxes?.map(boxJson),
      choices: schedulerEntries(rows, model?.variables ?? []),
    }));
    return { property, name, constants: constantsJson(constants), schedulers };
  });
  const text = JSON.stringify({ format: SCHEDULER_FORMAT, results: entries });
  return `${text.replace(/([[,])(?=\{"state":\{[^{}]*\},(?:"memory":\{[^{}]*\},)?"(?:steps|action)")/g, "$1\n")}\n`;
}
