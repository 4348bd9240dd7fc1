/** The settings of the playground, once: for the form, the library's options and the command line. */

import type { DeclaredConstant } from "../api/files/document.js";
import type { Workspace } from "./workspace.js";

export interface Field {
  /** Of the library's option. */
  readonly name: string;
  readonly label: string;
  /** Each value with its label. A field with neither these nor a default is a switch. */
  readonly choices?: Readonly<Record<string, string>>;
  readonly fallback?: string;
  /** The words for the command line, if they are not `--name value`. */
  readonly flags?: (value: string) => string[];
  /** The analyses that it goes with, if not all. */
  readonly analyses?: readonly string[];
  /** Whether it is folded away. */
  readonly isRare?: boolean;
  /** Whether it takes words, and not a number. */
  readonly isWide?: boolean;
}

export const ON = "on";

const WITH_DESIGNS = ["", "maximize", "minimize", "find", "pareto"];

const asFlag = (value: string): string[] => [`--${value}`];

export const FIELDS: readonly Field[] = [
  {
    name: "analysis",
    label: "Question",
    choices: {
      "": "Value or regions",
      maximize: "Maximise",
      minimize: "Minimise",
      find: "Find a point",
      pareto: "Front",
      sensitivity: "Sensitivity",
      sample: "Sample",
    },
    flags: (value) => (value === "sample" || value === "pareto" ? [] : asFlag(value)),
  },
  { name: "precision", label: "Share left unknown", fallback: "0.05", analyses: [""] },
  { name: "tolerance", label: "Tolerance", fallback: "1e-4", analyses: ["maximize", "minimize"] },
  // The words of these two follow from the properties.
  {
    name: "pareto",
    label: "Front of, as in min cost, max 2",
    fallback: "min, min",
    analyses: ["pareto"],
    flags: () => [],
    isWide: true,
  },
  {
    ...{ name: "relativeTolerance", label: "Relative tolerance", fallback: "0.01 or 1e-9", analyses: ["pareto"] },
    flags: (value) => ["--relative-tolerance", value],
  },
  {
    ...{
      name: "require",
      label: "Require, by name or text, with ;",
      fallback: "nothing",
      flags: () => [],
      isWide: true,
    },
    analyses: WITH_DESIGNS,
  },
  {
    ...{ name: "points", label: "Points on each axis", fallback: "11", analyses: ["sample"] },
    flags: (value) => ["--sample", value],
  },
  { name: "at", label: "At, as in p=0.1,q=2", fallback: "the centre", analyses: ["sensitivity"] },
  ...[
    { name: "observed", label: "Observed, as in p=3 of 1000", fallback: "or paste a table", isWide: true },
    { name: "prior", label: "Priors, as in p=beta(49,1)", fallback: "none", isWide: true },
    { name: "confidence", label: "Confidence", fallback: "0.95" },
    { name: "draws", label: "Draws", fallback: "none" },
  ].map((field) => ({ ...field, analyses: WITH_DESIGNS, isRare: true })),
  {
    name: "uncertainty",
    label: "Intervals",
    choices: {
      "": "as the property says",
      ...{ min: "least value", max: "greatest value", both: "both" },
      ...{ robust: "against the scheduler", cooperative: "with the scheduler" },
    },
    isRare: true,
  },
  {
    ...{ name: "type", label: "Model type", flags: asFlag, isRare: true },
    choices: { "": "as the file says", dtmc: "DTMC", ctmc: "CTMC", mdp: "MDP" },
  },
  { name: "width", label: "Width of bounds", fallback: "1e-6", isRare: true },
  { name: "enclose", label: "Bounds in place of fractions", flags: () => ["--enclose"], isRare: true },
  { name: "normalize", label: "Rescale probabilities", flags: () => ["--normalize"], isRare: true },
];

/** With this many numeric constants that lack a value, the form has one more row, `*`, which gives them all a range. */
const MANY_OPEN = 4;

export const hasRowForAll = (constants: readonly DeclaredConstant[]): boolean =>
  constants.filter(({ hasValue, isBoolean }) => !hasValue && !isBoolean).length >= MANY_OPEN;

export const appliesIn = ({ analyses }: Field, { analysis = "" }: Workspace["settings"]): boolean =>
  analyses?.includes(analysis) ?? true;

/** The fields that say more than the command's defaults, with their values. */
export function fieldsSetIn(settings: Workspace["settings"]): [Field, string][] {
  return FIELDS.flatMap((field) => {
    const value =
      settings[field.name]?.trim() || (field.name === "points" || field.name === "pareto" ? field.fallback : "");
    const isKnown = value && (!field.choices || Object.hasOwn(field.choices, value));
    return isKnown && appliesIn(field, settings) ? [[field, value] as [Field, string]] : [];
  });
}
