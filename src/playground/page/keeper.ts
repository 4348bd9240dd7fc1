/**
 * Keeps the work in the address, and in the browser's storage. The address takes a moment to work out and has little room,
 * so the stored copy says which address it goes with, and counts in its place.
 */

import { fragmentOf, workspaceAt } from "../address.js";
import { type Workspace, workspaceOf } from "../workspace.js";
import { notify } from "./elements.js";

const KEY = "paramark playground";
/** Stands in the address of work that is too long for one. */
const STORED = "stored";
const DELAY_MS = 300;

const currentFragment = (): string => location.hash.slice(1);

function stored(): { fragment: string; workspace: Workspace } | undefined {
  try {
    const { fragment, workspace } = JSON.parse(localStorage.getItem(KEY) as string);
    return { fragment, workspace: workspaceOf(workspace) };
  } catch {
    // There is none, or the browser allows no storage.
    return undefined;
  }
}

export class Keeper {
  private latest?: Workspace;
  /** Set while the latest work is not kept yet. */
  private timer?: ReturnType<typeof setTimeout>;

  constructor() {
    addEventListener("pagehide", () => this.timer !== undefined && this.store());
  }

  /** What was worked on last in this browser. */
  static last(): Workspace | undefined {
    return stored()?.workspace;
  }

  /** What the address stands for. Nothing if it is a plain one. */
  async addressed(): Promise<Workspace | undefined> {
    clearTimeout(this.timer);
    this.timer = this.latest = undefined;
    const [fragment, kept] = [currentFragment(), stored()];
    if (!fragment) return undefined;
    if (kept?.fragment === fragment) return kept.workspace;
    if (fragment === STORED)
      throw new Error("that work was too long for an address, and this browser does not hold it");
    return workspaceAt(fragment);
  }

  private store(): boolean {
    try {
      localStorage.setItem(KEY, JSON.stringify({ fragment: currentFragment(), workspace: this.latest }));
      return true;
    } catch {
      // An older copy must not pass for this work.
      if (stored()?.fragment === currentFragment()) localStorage.removeItem(KEY);
      return false;
    }
  }

  /** Whether the address holds it. With `isNew`, the browser's Back button leads to the work before. */
  async keep(workspace: Workspace, isNew = false): Promise<boolean> {
    clearTimeout(this.timer);
    this.latest = workspace;
    const fragment = await fragmentOf(workspace);
    if (workspace !== this.latest) return false;
    this.timer = undefined;
    history[isNew ? "pushState" : "replaceState"](null, "", `#${fragment ?? STORED}`);
    if (!this.store() && !fragment)
      notify("These files are too large for the browser to keep, so a reload loses them.");
    return fragment !== undefined;
  }

  keepSoon(workspace: Workspace): void {
    clearTimeout(this.timer);
    this.latest = workspace;
    this.timer = setTimeout(() => this.keep(workspace), DELAY_MS);
  }
}
