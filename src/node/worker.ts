/** The entry of a worker thread. */

import type { Job } from "../base/control.js";
import { modularImage } from "../circuit/expand/modular-image.js";
import { helpMultiply } from "../engine/enclosure/product.js";
import { liftBoxes } from "../regions/lifting/lifting-sweeps.js";

const JOBS = [modularImage, liftBoxes, helpMultiply] as Job<unknown, unknown>[];

export default function work({ name, input }: { name: string; input: unknown }): unknown {
  return JOBS.find((job) => job.name === name)?.run(input);
}
