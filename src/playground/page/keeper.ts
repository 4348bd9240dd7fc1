/**
 * Keeps the work: in the address, or if that has no room in the tab's history, and as the last work of this browser.
 * All of that follows a change by a moment, so a page that is left also hands its work to the one that a reload brings.
 */

import { fragmentOf, workspaceAt } from "../address.js";
import { type Workspace, workspaceOf } from "../workspace.js";
import { notify } from "./elements.js";

const KEY = "paramark playground";
const DELAY_MS = 300;
/** Firefox takes twice as many bytes in an entry of the history, and no more. */
const MOST_KEPT_LETTERS = 7 * 2 ** 20;

type Shelf = "localStorage" | "sessionStorage";

function fetched(shelf: Shelf): Workspace | undefined {
  try {
    return workspaceOf(JSON.parse(window[shelf].getItem(KEY) as string));
  } catch {
    // There is none, or the browser allows no storage.
    return undefined;
  }
}

function store(shelf: Shelf, workspace?: Workspace): void {
  try {
    window[shelf].removeItem(KEY);
    if (workspace) window[shelf].setItem(KEY, JSON.stringify(workspace));
  } catch {
    // It is full or not allowed, and the address or the history has the work.
  }
}

/** What was worked on last in this browser. */
export const lastWork = (): Workspace | undefined => fetched("localStorage");

export class Keeper {
  private latest?: Workspace;
  /** The latest that is the user's own, and not an example or a link that they only looked at. */
  private edited?: Workspace;
  /** The address of `latest`. */
  private fragment = "";
  /** By their addresses: changes that Back or Forward came too soon after. */
  private readonly overtaken = new Map<string, Workspace>();
  private timer?: ReturnType<typeof setTimeout>;
  private isReloaded =
    (performance.getEntriesByType("navigation")[0] as PerformanceNavigationTiming)?.type === "reload";

  constructor() {
    addEventListener("pagehide", () => {
      store("sessionStorage", this.latest);
      this.storeEdited();
    });
  }

  /** The work that this place in the tab's history stands for, if any. */
  async current(): Promise<Workspace | undefined> {
    if (this.latest && this.timer !== undefined) this.overtaken.set(this.fragment, this.latest);
    this.storeEdited();
    const handed = (this.isReloaded ? fetched("sessionStorage") : undefined) ?? this.overtaken.get(location.hash);
    this.overtaken.delete(location.hash);
    clearTimeout(this.timer);
    [this.latest, this.timer, this.isReloaded, this.fragment] = [undefined, undefined, false, location.hash];
    if (handed) await this.keep(handed);
    if (handed ?? history.state) return handed ?? workspaceOf(history.state);
    return location.hash ? workspaceAt(location.hash.slice(1)) : undefined;
  }

  /** Whether the address holds it. With `isNew`, the browser's Back button leads to the work before. */
  async keep(workspace: Workspace, isNew = false): Promise<boolean> {
    clearTimeout(this.timer);
    this.latest = workspace;
    const fragment = await fragmentOf(workspace);
    if (workspace !== this.latest) return false;
    const fits = fragment !== undefined || JSON.stringify(workspace).length <= MOST_KEPT_LETTERS;
    const address = fragment ? `#${fragment}` : location.pathname;
    history[isNew ? "pushState" : "replaceState"](fits && !fragment ? workspace : null, "", address);
    [this.timer, this.fragment] = [undefined, location.hash];
    this.storeEdited();
    if (!fits) notify("These files are too large for the browser to keep, so a reload loses them.");
    return fragment !== undefined;
  }

  private storeEdited(): void {
    if (this.edited) store("localStorage", this.edited);
    this.edited = undefined;
  }

  /** For work that the user has changed. */
  keepSoon(workspace: Workspace): void {
    clearTimeout(this.timer);
    this.latest = this.edited = workspace;
    this.timer = setTimeout(() => this.keep(workspace), DELAY_MS);
  }
}
