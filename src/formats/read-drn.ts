/** Storm's direct encoding, DRN. */

import { IntList } from "../base/int-list.js";
import type { ModelType } from "../language/syntax.js";
import { checkStateCount } from "../model/build.js";
import { Listing, setAt } from "../model/listing.js";
import { type Input, LineReader } from "./lines.js";
import type { ReadOptions } from "./read-explicit.js";

class DrnReader {
  private readonly reader: LineReader;
  private readonly listing: Listing;
  private readonly lines = new IntList();
  private readonly placeholders = new Map<string, number>();
  private readonly counts = new Map<string, number>();
  private readonly here = (): LineReader["position"] => this.reader.position;
  private state = -1;
  /** The action of the choice that is being read. */
  private action?: string;
  private valuations = 0;

  constructor(
    input: Input,
    private readonly options: ReadOptions,
  ) {
    this.reader = new LineReader(input);
    this.listing = new Listing("dtmc", input.name, (choice) => this.reader.positionOfLine(this.lines.data[choice]));
  }

  private readHeader(): void {
    const { reader, listing } = this;
    let section = "";
    let isTyped = false;
    while (section !== "model") {
      if (!reader.next()) reader.fail("expected @model");
      if (reader.line.startsWith("//")) continue;
      const [, name, value] = /^@(\w+):?\s*(.*)$/.exec(reader.line) ?? [];
      section = name ?? section;
      const text = value ?? reader.line;
      if (!/^(type|value_type|parameters|placeholders|reward_models|nr_states|nr_choices|model)$/.test(section)) {
        reader.fail(
          name ? `the section @${name} is not supported` : "expected a section such as @type",
          name ? "unsupported" : "syntax",
        );
      }
      if (text === "") continue;
      if (section === "type") {
        if (!/^(DTMC|CTMC|MDP)$/i.test(text)) reader.fail(`the model type ${text} is not supported`, "unsupported");
        [listing.type, isTyped] = [text.toLowerCase() as ModelType, true];
      } else if (section === "parameters") for (const parameter of text.split(/\s+/)) listing.parameters.add(parameter);
      else if (section === "reward_models") for (const reward of text.split(/\s+/)) listing.addRewards(reward);
      else if (section.startsWith("nr_"))
        this.counts.set(section, /^\d+$/.test(text) ? Number(text) : reader.fail("expected a count"));
      else if (section === "placeholders") {
        const [, key, expression] = /^(\$\w+)\s*:\s*(.+)$/.exec(text) ?? reader.fail("expected $NAME : VALUE");
        this.placeholders.set(key, listing.entry(expression, this.here));
      }
    }
    if (!isTyped || !this.counts.has("nr_states")) reader.fail("expected @type and @nr_states before @model");
    checkStateCount(this.counts.get("nr_states") as number, this.options.maxStates);
  }

  private entry(text: string): number {
    return text[0] === "$"
      ? (this.placeholders.get(text) ?? this.reader.fail(`unknown placeholder ${text}`))
      : this.listing.entry(text, this.here);
  }

  /** A list in square brackets, whose items may be intervals. */
  private readRewards(kind: "state" | "choice", index: number): void {
    const { reader, listing } = this;
    if (!reader.take("[")) return;
    const [list] = /^(?:\[[^\]]*\]|[^[\]])*(?=\])/.exec(reader.rest()) ?? reader.fail('expected "]"');
    const items = list.match(/\[[^\]]*\]|[^,\s][^,]*/g) ?? [];
    if (listing.rewards.length === 0 && items.length === 1) listing.addRewards("");
    if (items.length !== listing.rewards.length)
      reader.fail(`expected ${listing.rewards.length} rewards, one for each reward model`);
    items.forEach((item, i) => setAt(listing.rewards[i][kind], index, this.entry(item.trim())));
    reader.at += list.length + 1;
  }

  private endChoice(): void {
    if (this.action !== undefined) this.listing.endChoice(this.action);
    this.action = undefined;
  }

  private readState(): void {
    const { reader, listing } = this;
    this.endChoice();
    if (this.state >= 0) listing.rows.endState();
    if (reader.natural("a state", this.counts.get("nr_states")) !== ++this.state)
      reader.fail(`expected state ${this.state}`, "model");
    // The exit rate follows from the transitions.
    if (reader.take("!"))
      reader.at += (/^.*?(?=\s\[|(?<=[\w)])\s+["A-Za-z_]|$)/.exec(reader.rest()) as string[])[0].length;
    this.readRewards("state", this.state);
    for (const [, quoted, plain] of reader.rest().matchAll(/"([^"]*)"|(\S+)/g))
      listing.label(quoted ?? plain).push(this.state);
  }

  private readAction(): void {
    const { reader, listing } = this;
    if (this.state < 0) reader.fail("expected a state before this action");
    if (this.action !== undefined && listing.type !== "mdp") reader.fail("a state of a chain has one action", "model");
    this.endChoice();
    const [name] = /^[^\s[]*/.exec(reader.rest()) as string[];
    reader.at += name.length;
    this.action = /^(\d+|__NOLABEL__)$/.test(name) ? "" : name;
    this.lines.push(reader.number);
    this.readRewards("choice", listing.choiceCount);
    if (reader.rest() !== "") reader.fail("expected the end of the line");
  }

  /** A comment such as `//[x=1 & !done]` after a state gives its variables. */
  private readValuation(): void {
    const { variables } = this.listing;
    const parts = /^\/\/\s*\[(.+)\]$/
      .exec(this.reader.line)?.[1]
      .split(/\s*[&,]\s*/)
      .map((part) => /^(!?)(\w+)(?:=(-?\d{1,15}))?$/.exec(part.trim()));
    if (!parts || this.valuations !== this.state || !parts.every((part) => part !== null)) return;
    if (
      this.state > 0 &&
      (parts.length !== variables.length || parts.some(([, , name], i) => name !== variables[i].name))
    )
      return;
    parts.forEach(([, negation, name, value], i) => {
      (variables[i] ??= { name, type: value === undefined ? "bool" : "int", values: [] }).values.push(
        Number(value ?? negation === ""),
      );
    });
    this.valuations++;
  }

  async read(): Promise<Listing> {
    const { reader, listing, counts } = this;
    const { control } = this.options;
    this.readHeader();
    const stateCount = counts.get("nr_states") as number;
    while (reader.next()) {
      if (reader.line[0] === "/" && reader.line[1] === "/") this.readValuation();
      else if (reader.take("state ")) this.readState();
      else if (reader.take("action")) this.readAction();
      else {
        const target = reader.natural("a state, an action or a transition", stateCount);
        if (this.action === undefined) reader.fail("expected an action before this transition");
        if (!reader.take(":")) reader.fail('expected ":"');
        listing.rows.add(target, this.entry(reader.rest()));
      }
      if (reader.number % 8192 === 0 && control.isDue())
        await control.pause({ phase: "read", done: this.state, total: stateCount });
    }
    this.endChoice();
    if (this.state >= 0) listing.rows.endState();
    for (const [key, found] of [
      ["nr_states", listing.stateCount],
      ["nr_choices", listing.choiceCount],
    ] as const) {
      if ((counts.get(key) ?? found) !== found)
        reader.fail(`@${key} is ${counts.get(key)}, but the file has ${found}`, "model");
    }
    if (this.valuations !== stateCount) listing.variables = [];
    return listing;
  }
}

export const readDrn = (input: Input, options: ReadOptions): Promise<Listing> => new DrnReader(input, options).read();
