/** A progress bar on a terminal's standard error, for runs that take a while. */

import type { SingleBar } from "cli-progress";
import type { Progress } from "../base/control.js";
import { standardError } from "./streams.js";

const DELAY_MS = 500;
/** It leaves room for bounds in 80 columns. */
const SHORT_BAR = 8;
const UNITS: Record<string, string> = {
  build: "states",
  search: "boxes",
  sample: "points",
  lump: "blocks",
  lift: "digits",
  expand: "primes",
};

export class ProgressBar {
  private readonly start = performance.now();
  private loading?: Promise<void>;
  private bar?: SingleBar;
  private isShown = false;

  private async load(): Promise<void> {
    const { default: library } = await import("cli-progress");
    // The bar writes through Node's stream, where a terminal that has gone would be an uncaught error.
    process.stderr.on("error", (error) => standardError.giveUp(error));
    this.bar = new library.SingleBar({
      clearOnComplete: true,
      linewrap: true,
      gracefulExit: false,
      barsize: 30,
      format: (options, { progress }, { phase, done, total, bounds }: Progress) =>
        (total === undefined
          ? `${phase}${done > 0 ? `: ${done.toLocaleString("en")} ${UNITS[phase] ?? ""}` : " …"}`
          : `${phase} [${library.Format.BarFormat(progress, bounds ? { ...options, barsize: SHORT_BAR } : options)}] ${(100 * progress).toFixed(total === 1 ? 2 : 0)}%${phase === "regions" ? " settled" : ""}`) +
        (bounds ? `; --enclose gives [${bounds.join(", ")}]` : ""),
    });
  }

  update(progress: Progress): void {
    if (performance.now() - this.start < DELAY_MS) return;
    this.loading ??= this.load();
    if (!this.bar) return;
    const payload = { total: undefined, bounds: undefined, ...progress };
    if (!this.isShown) this.bar.start(1, 0, payload);
    this.isShown = true;
    this.bar.update(progress.total ? progress.done / progress.total : 0, payload);
  }

  /** Makes way for other output. */
  clear(): void {
    if (this.isShown) this.bar?.stop();
    this.isShown = false;
  }
}
