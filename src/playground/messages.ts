/** What the page asks of a worker, and what it hears back. */

import type { DeclaredConstant } from "../api/files/document.js";
import type { Progress } from "../base/steps.js";
import type { Entry, Workspace } from "./workspace.js";

export interface Outline {
  /** Missing while a file cannot be read. */
  readonly constants?: readonly DeclaredConstant[];
  readonly properties?: readonly string[];
  /** Messages, which start with their place if they have one. */
  readonly faults: readonly string[];
}

export const FORMS = {
  report: { label: "Report", extension: "html" },
  svg: { label: "SVG", extension: "svg" },
  png: { label: "PNG", extension: "png" },
  csv: { label: "CSV", extension: "csv" },
  json: { label: "JSON", extension: "json" },
  python: { label: "Python", extension: "py" },
  matlab: { label: "MATLAB", extension: "m" },
  c: { label: "C", extension: "c" },
  javascript: { label: "JavaScript", extension: "js" },
  latex: { label: "LaTeX", extension: "tex" },
  smtlib: { label: "SMT-LIB", extension: "smt2" },
} as const;
export type Form = keyof typeof FORMS;
export const CODE_FORMS: readonly Form[] = ["python", "matlab", "c", "javascript", "latex", "smtlib"];

/** The results of one property, or the faults that belong to none. */
export interface Card {
  readonly key: number;
  /** From 1, in its file. */
  readonly position?: number;
  /** Sections of a report, and their script. */
  readonly html: string;
  readonly script: string;
  readonly command: string;
  /** A name for its files, which MATLAB can call too. */
  readonly stem: string;
  readonly forms: readonly Form[];
  readonly faults: readonly string[];
  readonly hasScheduler: boolean;
  /** The values of the parameters, for a result at one point. */
  readonly point?: readonly Entry[];
}

export type News =
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "draft"; readonly title: string; readonly svg: string }
  | { readonly kind: "card"; readonly card: Card };

export interface GraphView {
  /** Which scheduler is marked. */
  readonly title: string;
  readonly svg: string;
  /** The same in words, a line for each state that has a choice. */
  readonly choices: readonly string[];
  /** Whether the choice in some state depends on the way there. */
  readonly varies: boolean;
}

export interface Calls {
  outline(workspace: Workspace): Outline;
  /** `room` is the width for pictures. */
  run(workspace: Workspace, room: number): void;
  stop(): void;
  /** Of the last run. */
  content(key: number, form: Exclude<Form, "png">): string;
  graph(workspace: Workspace, position?: number): { note: string; views: GraphView[] };
}

export interface Request {
  readonly id: number;
  readonly name: keyof Calls;
  readonly args: readonly unknown[];
}

export type Reply =
  { readonly id: number; readonly value?: unknown; readonly fault?: string } | { readonly news: News };
