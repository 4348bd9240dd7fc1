/** From a workspace to the library's options, and to the command line that says the same. */

import { Document } from "../../api/files/document.js";
import { ALL_OPEN, choicesIn, constantsIn, parametersIn, pointIn } from "../../api/options/option-texts.js";
import type { Property } from "../../api/property.js";
import type { DesignOptions } from "../../api/run.js";
import type { Warning } from "../../base/control.js";
import { fail } from "../../base/errors.js";
import { type Phrasing, rephrased } from "../../base/mention.js";
import { Rational } from "../../rational/rational.js";
import { FIELDS, fieldsSetIn, hasRowForAll } from "../fields.js";
import { bytesOf, type Entry, type Workspace } from "../workspace.js";

/** A tab that runs out of memory is closed without a word, so a list of states stays below some 2 GiB. */
const MAX_STATES = 16_000_000;

const LABELS: Partial<Record<string, string>> = {
  ...Object.fromEntries(FIELDS.map(({ name, label }) => [name, label])),
  ...FIELDS[0].choices,
  ...{
    constants: "Value",
    parameters: "Range",
    log: "log",
    at: "At",
    choose: "Choice",
    require: "Require",
    forAll: "for all",
    observed: "Observed",
    prior: "Priors",
  },
};

/** Messages name the parts of the form, or else the command's flags. */
export const phrase: Phrasing = (option) =>
  LABELS[option] ? `“${LABELS[option]}”` : `the command's --${option.replace(/[A-Z]/g, "-$&").toLowerCase()}`;

/** A field of the form has no lines, so its faults get only its name. */
export const worded = (message: string): string =>
  rephrased(message, phrase).replace(/^(Constants|At|Require):1:\d+: (.*)[^]*/, "$1: $2");

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
const asPath = (name: string): string => (/^[\w.]/.test(name) && name.includes(".") ? name : `./${name}`);

/** The options of the fields that need nothing of the properties. */
function fieldOptions({ settings }: Workspace): DesignOptions {
  const fields = fieldsSetIn(settings).filter(
    ([{ name }, value]) => name !== "require" && name !== "pareto" && value !== "pareto",
  );
  const entries = fields.map(([{ name, label, choices, fallback }, value]) => {
    if (name === "at") return [name, pointIn([{ name: "At", text: value }])];
    if (!fallback) return [name, choices ? value : true];
    if (["observed", "prior", "confidence"].includes(name)) return [name, value];
    if (name === "points" || name === "draws")
      return /^[1-9]\d*$/.test(value) ? [name, Number(value)] : fail("usage", `“${label}” must be a whole number`);
    const number = Rational.parse(value) ?? fail("usage", `“${label}” must be a number, such as ${fallback}`);
    if (name === "precision" && (number.sign < 0 || number.compare(Rational.ONE) > 0))
      fail("usage", `“${label}” must be from 0 to 1`);
    return [name, value];
  });
  return Object.fromEntries(entries);
}

/** While only properties and constants change, the model is not read again. */
let last: { key: string; document: Promise<Document> } | undefined;

export async function documentOf(workspace: Workspace): Promise<Document> {
  const files = [workspace.model, ...workspace.companions];
  const { type } = fieldOptions({ ...workspace, settings: { type: workspace.settings.type } }) as { type?: "dtmc" };
  const key = JSON.stringify([files, type]);
  if (last?.key !== key) {
    const contents = new Map(files.map((file) => [file.name, bytesOf(file)]));
    last = { key, document: Document.read(contents, workspace.model.name, { type, maxStates: MAX_STATES, phrase }) };
  }
  return (await last.document).withProperties(workspace.properties);
}

export class Task {
  /** Of the properties to check, from 1. */
  readonly positions: number[];
  private readonly required: string[];
  /** Those of a front. The library checks the words. */
  private readonly directions?: string[];
  private readonly properties: readonly Property[];
  /** Those of constants that the files declare, in that order, with the empty ends of ranges filled in. */
  private readonly entries: Entry[];

  constructor(
    private readonly workspace: Workspace,
    readonly document: Document,
  ) {
    const { constants, properties } = document;
    this.properties = properties;
    const all = properties.map((_, i) => i + 1);
    const itemsOf = (field: string, separator: RegExp): string[] | undefined =>
      fieldsSetIn(workspace.settings)
        .find(([{ name }]) => name === field)?.[1]
        .match(separator)
        ?.flatMap((item) => item.trim() || []);
    const positionOf = (word: string): number | undefined =>
      all.find((position) => properties[position - 1].name === word.replace(/^"(.*)"$/, "$1")) ??
      all.find((position) => `${position}` === word);
    this.required = itemsOf("require", /(?:"[^"]*"|[^;])+/g) ?? [];
    const front = itemsOf("pareto", /[^,]+/g)?.map((item) => /^(\S+)\s*(.*)/.exec(item) as string[]);
    this.directions = front?.map(([, direction]) => direction);
    const named = front?.flatMap(([, , word]) =>
      word ? (positionOf(word) ?? fail("usage", `“Front of” names ${word}, which is no property`)) : [],
    );
    const picked = Number(workspace.settings.property);
    const required = this.required.map(positionOf);
    this.positions = named?.length
      ? named
      : !front && all.includes(picked)
        ? [picked]
        : all.filter((position) => !required.includes(position));
    const byName = new Map(workspace.constants.map((entry) => [entry.name, entry]));
    const names = [...constants.map(({ name }) => name), ...(hasRowForAll(constants) ? [ALL_OPEN] : [])];
    this.entries = names.flatMap((name, i) => {
      const entry = byName.get(name);
      if (entry?.isChoice && !entry.value?.trim() && constants.at(i)?.isBoolean && !constants[i].choices)
        return { ...entry, value: "{false,true}" };
      if (!entry?.range) return entry ?? [];
      const [low, high] = constants.at(i)?.range ?? ["0", "1"];
      return { ...entry, range: [entry.range[0].trim() || low, entry.range[1].trim() || high] };
    });
  }

  private get texts(): Record<"const" | "choose" | "param" | "log" | "for-all", string[]> {
    const { entries } = this;
    const valuesOf = (some: Entry[]): string[] =>
      some.flatMap(({ name, value, range }) => (!range && value?.trim() ? `${name}=${value.trim()}` : []));
    return {
      const: valuesOf(entries.filter(({ isChoice }) => !isChoice)),
      choose: valuesOf(entries.filter(({ isChoice }) => isChoice)),
      param: entries.flatMap(({ name, range }) => (range ? `${name}=${range.join(":")}` : [])),
      log: entries.flatMap(({ name, range, isLog }) => (range && isLog ? name : [])),
      "for-all": entries.flatMap(({ name, isForAll }) => (isForAll ? name : [])),
    };
  }

  options(warn?: (warning: Warning) => void): DesignOptions {
    const { texts } = this;
    const sourcesOf = (list: string[]): { name: string; text: string }[] =>
      list.map((text) => ({ name: "Constants", text }));
    const fields: DesignOptions & { type?: string } = fieldOptions(this.workspace);
    delete fields.type;
    return {
      ...fields,
      constants: constantsIn(sourcesOf(texts.const), warn),
      choose: choicesIn(sourcesOf(texts.choose), warn),
      parameters: parametersIn(sourcesOf(texts.param)),
      require: this.required.map((text) => ({ name: "Require", text })),
      ...{ forAll: texts["for-all"], pareto: this.directions as DesignOptions["pareto"] },
      ...{ log: texts.log, maxStates: MAX_STATES, isDrawn: true, phrase },
    };
  }

  get isDesign(): boolean {
    const { choose, "for-all": forAll } = this.texts;
    return this.document.isSketch || !!this.directions || choose.length + forAll.length + this.required.length > 0;
  }

  get hasData(): boolean {
    return fieldsSetIn(this.workspace.settings).some(([{ name }]) => name === "observed" || name === "prior");
  }

  /** Whether a result of this kind answers all the properties at once: a front does, and what a sketch asks by itself. */
  isTogether(kind: string): boolean {
    return !!this.directions || (!this.workspace.settings.analysis && ["optimum", "witness", "pareto"].includes(kind));
  }

  propertyAt(position: number): Property {
    return this.properties[position - 1];
  }

  /** By its name, or else its position. Where another property has that for a name, only its text is left. */
  private flagsFor(position: number): string[] {
    const names = this.properties.map(({ name }) => name);
    const { name = "", text } = this.propertyAt(position);
    if (names.indexOf(name) === position - 1 && /^\w(\P{C}*\w)?$/u.test(name)) return ["--prop", name];
    return names.includes(`${position}`) ? ["--pf", text] : ["--prop", `${position}`];
  }

  /** `more` are further words. */
  command(positions: readonly number[], more: readonly string[] = []): string {
    const { model, properties, settings } = this.workspace;
    const words = [
      "paramark",
      asPath(model.name),
      ...(this.document.hasPropertiesFile ? [asPath(properties.name)] : []),
      ...positions.flatMap((position) => this.flagsFor(position)),
      ...Object.entries(this.texts).flatMap(([flag, list]) => (list.length > 0 ? [`--${flag}`, list.join()] : [])),
      ...fieldsSetIn(settings).flatMap(([{ name, flags }, value]) => flags?.(value) ?? [`--${name}`, value]),
      ...this.required.flatMap((text) => ["--require", text]),
      ...(this.directions ? ["--pareto", this.directions.join()] : []),
      ...more,
    ];
    return words.map(quoted).join(" ");
  }
}
