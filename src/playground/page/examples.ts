/** The menu of examples, which are those of the package. */

import courier from "../../../examples/courier.prism";
import courierProperties from "../../../examples/courier.props";
import estimated from "../../../examples/estimated.prism";
import estimatedProperties from "../../../examples/estimated.props";
import link from "../../../examples/link.prism";
import linkProperties from "../../../examples/link.props";
import pumps from "../../../examples/pumps.prism";
import pumpsProperties from "../../../examples/pumps.props";
import sprinkler from "../../../examples/sprinkler.prism";
import sprinklerProperties from "../../../examples/sprinkler.props";
import tennis from "../../../examples/tennis.prism";
import tennisProperties from "../../../examples/tennis.props";
import workshop from "../../../examples/workshop.prism";
import workshopProperties from "../../../examples/workshop.props";
import { type Entry, type Workspace, WORKSPACE_FORMAT } from "../workspace.js";

const FILES = {
  courier: [courier, courierProperties],
  estimated: [estimated, estimatedProperties],
  link: [link, linkProperties],
  pumps: [pumps, pumpsProperties],
  sprinkler: [sprinkler, sprinklerProperties],
  tennis: [tennis, tennisProperties],
  workshop: [workshop, workshopProperties],
};

function example(stem: keyof typeof FILES, constants: Entry[], settings: Workspace["settings"] = {}): Workspace {
  const [model, properties] = FILES[stem];
  return {
    ...{ format: WORKSPACE_FORMAT, companions: [], constants, settings },
    model: { name: `${stem}.prism`, text: model },
    properties: { name: `${stem}.props`, text: properties },
  };
}

const range = (name: string, low = "0", high = "1", isLog = false): Entry => ({ name, range: [low, high], isLog });

const OFFERS: Entry[] = [
  { name: "PUMPS", value: "3:5", isChoice: true },
  { name: "HOURS", value: "{6,12,24,48}", isChoice: true },
];

/** A first visit runs the first. */
export const EXAMPLES: readonly (readonly [title: string, workspace: Workspace])[] = [
  [
    "Tennis: where a requirement holds",
    example("tennis", [range("calm"), range("tense")], { property: "3", precision: "0.01" }),
  ],
  ["Lossy link: functions of a parameter", example("link", [range("loss")])],
  [
    "Lossy link: an experiment",
    example(
      "link",
      [
        { name: "TRIES", value: "1:8" },
        { name: "loss", value: "0.4" },
      ],
      { property: "1" },
    ),
  ],
  ["Courier: an MDP and its scheduler", example("courier", [range("jam")])],
  [
    "Workshop: sensitivity of a CTMC",
    example("workshop", [range("wear", "0.01", "0.5"), range("repair", "1", "10")], {
      property: "1",
      analysis: "sensitivity",
      at: "wear=0.1,repair=2",
    }),
  ],
  [
    "Pumps: a time bound",
    example("pumps", [range("wear", "1e-6", "1e-3", true), range("repair", "0.002", "0.2", true)], { property: "2" }),
  ],
  [
    "Pumps: the cheapest robust design",
    example("pumps", [...OFFERS, { ...range("wear", "5e-5", "1e-4"), isForAll: true }], {
      ...{ property: "4", analysis: "minimize", tolerance: "1", require: "requirement" },
    }),
  ],
  ["Pumps: cost against risk", example("pumps", OFFERS, { analysis: "pareto", pareto: "min total_cost, min risk" })],
  [
    "Sprinkler: from test records to a verdict",
    example("sprinkler", [], { observed: "miss=9 of 400, stall=6 of 250" }),
  ],
  ["Estimated pump: an interval model", example("estimated", [])],
];
