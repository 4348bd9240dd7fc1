/** The options of the command line, once: for the parser, the help and the error messages. */

import { CHOICES } from "../../api/options/options.js";

export interface Option {
  readonly help: string;
  /** What the value is called, or the values there are. An option without one is a switch. */
  readonly value?: string | readonly string[];
  /** PRISM's names for it. */
  readonly aliases?: readonly string[];
  /** The value that one of PRISM's stands for. */
  readonly translate?: (value: string) => string;
}

const PRISM_ORDERS = new Map<string, (typeof CHOICES.eliminationOrder)[number]>([
  ["arb", "arbitrary"],
  ["fw", "forward"],
  ["fwrev", "forward-reversed"],
  ["bw", "backward"],
  ["bwrev", "backward-reversed"],
  ["rand", "random"],
]);

export const OPTION_GROUPS = {
  "What to check": {
    pf: { value: "TEXT", aliases: ["pctl", "csl"], help: "a property, or several with ;" },
    prop: {
      value: "NAME|N",
      aliases: ["property"],
      help: "pick from the file, by name or position from 1",
    },
    const: { value: "N=16,p=1/3", help: "values; p=0.1:0.1:0.9, N=1:5 and N={2,4} run once for each" },
    param: {
      value: "p=0:1,q",
      help: "parameters and their ranges, 0:1 by default; * is every constant without a value",
    },
    "param-file": { value: "FILE", help: "parameters, one on each line" },
    log: { value: "lambda,mu", help: "split, measure, sample and draw these parameters on a logarithmic scale" },
    exact: {
      help: "exact values at an optimum or witness, however long they take; other numbers are exact by default",
    },
    enclose: { help: "proven bounds in place of an exact number, which is far quicker on large models" },
    width: { value: "1e-6", help: "how far apart bounds may be, as a share of the value" },
    uncertainty: { value: CHOICES.uncertainty, help: "how nature resolves intervals where the property does not say" },
    dtmc: { help: "read PRISM text or a PRISM .tra file as a DTMC; other files must agree" },
    ctmc: { help: "the same for a CTMC: its values are rates" },
    mdp: { help: "the same for an MDP" },
    normalize: { help: "rescale probabilities that do not sum to 1" },
    test: { aliases: ["testall"], help: "compare with the // RESULT: comments of the properties" },
  },
  "Functions and regions": {
    form: { value: CHOICES.form, help: "a quotient in lowest terms, or a list of definitions" },
    precision: { value: "5/100", aliases: ["paramprecision"], help: "the share of the space that may stay unsettled" },
    split: {
      value: CHOICES.split,
      aliases: ["paramsplit"],
      help: "halve a box along the side that matters most, its longest, or all",
    },
    "merge-regions": {
      value: ["true", "false"],
      aliases: ["paramsubsumeregions"],
      translate: (value) => value.toLowerCase(),
      help: "join neighbours with the same value",
    },
    "constraint-check": { value: CHOICES.constraintCheck, help: "sampling tests corners and random points only" },
    "random-points": {
      value: "N",
      aliases: ["paramrandompoints"],
      help: "points in each box when sampling, 5 by default",
    },
  },
  Synthesis: {
    maximize: { help: "the best point for a =? property, and a proven bound" },
    minimize: { help: "the same, downward" },
    tolerance: { value: "1e-4", help: "how far apart the value and the bound may be" },
    "relative-tolerance": { value: "1e-6", help: "the same as a share of the value" },
    find: { help: "a point that satisfies a threshold, or proof that there is none" },
    sensitivity: { help: "partial derivatives, ranked, and proven trends" },
    at: { value: "p=1/2,q=0.1", help: "the point for --sensitivity" },
    sample: { value: "N|FILE.csv", help: "exact values at N points along each axis, or at listed points" },
  },
  Designs: {
    choose: { value: "N=1:8,g={1,5}", help: "discrete parameters, which may stand wherever a constant may" },
    require: { value: "TEXT|NAME", help: "a threshold that a design must meet; may be repeated" },
    "for-all": { value: "wear,flood", help: "parameters that are not ours to choose: their worst case counts" },
    pareto: { value: "max,min", help: "the front of the =? properties, with a direction for each" },
  },
  Data: {
    observed: {
      value: "TEXT|FILE.csv",
      help: "'loss=3 of 1000' for a probability, 'wear=2 in 40000' for a rate; may be repeated",
    },
    confidence: { value: "0.95", help: "the level of the intervals, and of what is sampled" },
    prior: { value: "TEXT", help: "beliefs, such as 'c=beta(49,1),wear=lognormal(5e-5,3)'; may be repeated" },
    draws: { value: "N", help: "sample the priors with a fixed seed, where a proof takes too long" },
  },
  Output: {
    json: { help: "print the report as JSON" },
    digits: { value: "N", help: "also print N correctly rounded significant digits" },
    scheduler: { value: "FILE", help: "write the optimal scheduler as JSON" },
    "export-strategy": {
      value: "FILE",
      aliases: ["exportstrat"],
      help: "the scheduler as PRISM writes it: a list of actions, .tra or .dot",
    },
    "export-function": { value: "FILE", help: "the function as .tex, .py, .js, .c, .m or .smt2" },
    "export-results": {
      value: "FILE.csv",
      aliases: ["exportresults"],
      help: "numbers, samples, regions and fronts as a table; the name stdout prints it",
    },
    "export-model": {
      value: "FILE",
      aliases: ["exportmodel"],
      help: "the whole model as .umb, .drn, .tra, .pexp or .dot; .gz may follow",
    },
    plot: { value: "FILE.svg", help: "a curve, a region map, a heat map or a front; FILE.png works too" },
    report: { value: "FILE.html", help: "one page with functions, plots and sliders" },
    slice: { value: "r=0.3", help: "where pictures cut the parameters that they do not show" },
  },
  "Engine and resources": {
    engine: { value: CHOICES.engine, help: "list the states, or hold them in decision diagrams" },
    lumping: {
      value: CHOICES.lumping,
      aliases: ["parambisim"],
      help: "how components are reduced before they are solved",
    },
    "elimination-order": {
      value: CHOICES.eliminationOrder,
      aliases: ["paramelimorder"],
      translate: (value) => PRISM_ORDERS.get(value) ?? value,
      help: "auto takes the least fill-in first",
    },
    threads: { value: "N", help: "threads to use, by default as many as the machine has" },
    "time-limit": {
      value: "SECONDS",
      aliases: ["timeout"],
      help: "stop after this time, such as 90, 5m or 1h, and print what is settled",
    },
    "memory-limit": { value: "MiB", help: "stop when the process takes more memory" },
    "max-states": { value: "N", help: "refuse a model with more states" },
  },
  Logging: {
    quiet: { help: "no warnings and no progress" },
    verbose: { aliases: ["v"], help: "the time of each phase" },
    debug: { help: "the choices of the algorithms" },
    trace: { help: "everything" },
    logfile: { value: "FILE", help: "also write the log to a file" },
    help: { aliases: ["h"], help: "show this help" },
    version: { help: "show the version" },
  },
} as const satisfies Record<string, Record<string, Option>>;

type KeysOfAll<T> = T extends unknown ? keyof T : never;
export type OptionName = KeysOfAll<(typeof OPTION_GROUPS)[keyof typeof OPTION_GROUPS]>;

export const OPTIONS = new Map<string, Option>(
  Object.values(OPTION_GROUPS).flatMap((group) => Object.entries<Option>(group)),
);
