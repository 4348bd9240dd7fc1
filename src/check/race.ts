/** Lists a model and, once that proves large, also reduces it on diagrams. Whichever is done first is used. */

import { getLogger } from "@logtape/logtape";
import type { Control, Warning } from "../base/control.js";
import { asParamarkError, fail } from "../base/errors.js";
import { unwrap, wrap } from "../base/parcel.js";
import type { Program } from "../language/program.js";
import { buildModel, type BuildOptions, MAX_STATES } from "../model/build/build.js";
import type { Model } from "../model/model.js";
import { isBeyond, NUMBER_CLASSES, type Order, reduce, reduceOnThread, type Reduction } from "../symbolic/reduction.js";

const log = getLogger(["paramark", "symbolic"]);

/** The transitions that are listed before the diagrams start. A thread takes about as long to start. */
const HEAD_START = 500_000;
/** Once the diagrams show that listing has found less than this share of the states, it rests for a share of the time it needs. */
const FAR_BEHIND = 1 / 10;
const RESTING_SHARE = 1 / 4;
/** Without a second thread, the diagrams get this share of the time of listing. */
const DIAGRAMS_SHARE = 1 / 2;
const LONGEST_TIMER_MS = 2 ** 31;

/** Nothing if the diagrams cannot hold the model. */
async function reduction(
  order: Order,
  control: Control,
  stop: AbortSignal,
  share: () => number,
): Promise<Reduction | undefined> {
  const program = {
    ...order.program,
    scope: undefined,
    rewards: order.program.rewards.map((each) => ({ ...each, table: undefined })),
  };
  const sent = await control.beside(
    reduceOnThread,
    () => wrap({ ...order, program: program as unknown as Program }, NUMBER_CLASSES),
    stop,
  );
  if (sent === "beyond" || stop.aborted) return undefined;
  if (sent && sent !== "local") return unwrap(sent, NUMBER_CLASSES);
  try {
    const warnings: Warning[] = [];
    const aside = control.aside(stop, share, (warning) => warnings.push(warning));
    return await aside.insisting(() => reduce(order, aside, warnings));
  } catch (error) {
    if (isBeyond(error)) return undefined;
    throw error;
  }
}

/** Nothing if the time runs out first. */
function within<T>(work: Promise<T>, milliseconds: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = milliseconds < LONGEST_TIMER_MS ? setTimeout(() => resolve(undefined), milliseconds) : undefined;
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export async function race(
  program: Program,
  options: BuildOptions,
  { properties, workLimit }: Pick<Order, "properties" | "workLimit">,
): Promise<{ model: Model } | { reduced: Reduction }> {
  const { control, normalize, maxStates, stop: stops } = options;
  const count = new Float64Array(control.threadCount > 1 ? new SharedArrayBuffer(8) : new ArrayBuffer(8));
  const order = { program, options: { normalize, maxStates, stop: stops }, workLimit, properties, count };
  const stop = new AbortController();
  let rival: Promise<Reduction | undefined> | undefined;
  let standing: "running" | "done" | "out" = "running";
  let isListing = true;
  const start = (): Promise<Reduction | undefined> => {
    const work = reduction(order, control, stop.signal, () => (isListing ? DIAGRAMS_SHARE : Infinity));
    work.then(
      (found) => (standing = found ? "done" : "out"),
      () => (standing = "done"),
    );
    return work;
  };
  const began = performance.now();
  /** Why listing stopped, as the milliseconds after which it should start again. */
  let rest: number | undefined;
  let hasRested = false;
  const onGrowth = (transitions: number, states: number): void => {
    if (transitions >= HEAD_START) rival ??= start();
    if (standing === "out") return;
    if (standing === "done" || count[0] > Math.min(maxStates, MAX_STATES)) rest = Infinity;
    else if (!hasRested && states < FAR_BEHIND * count[0])
      rest = (RESTING_SHARE * (performance.now() - began) * count[0]) / states;
    if (rest !== undefined) fail("limit", "the diagrams are ahead");
  };
  try {
    for (; ; [rest, hasRested, isListing] = [undefined, true, true]) {
      try {
        return { model: await buildModel(program, { ...options, onGrowth }) };
      } catch (error) {
        if (!isBeyond(error) || control.isOver) throw error;
        isListing = false;
        const reduced = await control.awaited(within((rival ??= start()), rest ?? Infinity));
        if (!reduced && rest === undefined) throw error;
        if (!reduced) continue;
        log.debug("the diagrams were quicker than listing");
        for (const { code, message } of reduced.warnings) control.warn(code, message);
        return { reduced };
      }
    }
  } catch (error) {
    // The diagrams may have taken the memory that the list needs.
    if (
      !rival ||
      standing !== "running" ||
      control.isOver ||
      !asParamarkError(error).reason.startsWith("out of memory")
    )
      throw error;
    stop.abort();
    await rival.catch(() => undefined);
    return { model: await buildModel(program, options) };
  } finally {
    stop.abort();
  }
}
