/** Has the files read whenever the user pauses, in a worker of its own, so that a run does not hold it up. */

import type { Outline } from "../messages.js";
import type { Workspace } from "../workspace.js";
import { Line } from "./line.js";

const DELAY_MS = 250;
/** If it has been busy for so long with text that has changed since, it starts afresh. */
const PATIENCE_MS = 3000;

export class Outliner {
  private readonly line = new Line();
  private timer?: ReturnType<typeof setTimeout>;
  private latest?: Workspace;
  private busySince?: number;

  constructor(private readonly onOutline: (outline: Outline) => void) {}

  askSoon(workspace: Workspace, delay = DELAY_MS): void {
    clearTimeout(this.timer);
    this.latest = workspace;
    this.timer = setTimeout(() => this.ask(workspace), delay);
  }

  private async ask(workspace: Workspace): Promise<void> {
    if (this.busySince !== undefined) {
      if (performance.now() - this.busySince > PATIENCE_MS) this.line.cut("");
      return this.askSoon(workspace);
    }
    this.busySince = performance.now();
    const outline = await this.line
      .ask("outline", workspace)
      .catch(({ message }: Error) => ({ faults: message ? [message] : [] }));
    this.busySince = undefined;
    if (workspace === this.latest) this.onOutline(outline);
  }
}
