/** In an experiment over constants that only the properties read, such as a time bound, one built model serves all runs. */

import type { Control } from "../base/control.js";
import { asParamarkError } from "../base/errors.js";
import type { Constant } from "../language/syntax.js";
import { areAlike, type Term } from "../language/term.js";
import { type ModelSource, programOf } from "../model/source.js";
import type { Space } from "../regions/box.js";
import type { Built } from "./engines.js";
import type { Settings } from "./settings.js";

type Constants = ReadonlyMap<string, Constant>;

export class LastModel {
  private last?: { readonly constants: Constants; readonly stop?: Term; readonly built: Built };
  /** By the names that differ. A model that reads one of them is not asked again. */
  private readonly isRead = new Set<string>();
  private unread?: string;

  constructor(private readonly run: { source: ModelSource; space: Space; settings: Settings; control: Control }) {}

  /** A constant is needed only where it is read, so the model does not read those that it can do without. */
  private async doesWithout(names: readonly string[], constants: Constants): Promise<boolean> {
    const { source, space, settings, control } = this.run;
    const declared = source.syntax.constants.filter(({ name }) => names.includes(name));
    if (declared.length === 0) return true;
    // A listed model evaluates its numbers only as it is built.
    if (source.build || declared.some(({ value }) => value)) return false;
    try {
      const bindings = {
        constants: new Map([...constants].filter(([name]) => !names.includes(name))),
        parameters: space.names,
      };
      const { rewards } = await programOf(source, bindings, { ...settings, control });
      return rewards.every(({ missing = [] }) => missing.length === 0);
    } catch (error) {
      asParamarkError(error);
      return false;
    }
  }

  private async fitting(constants: Constants, stop?: Term): Promise<Built | undefined> {
    const { last } = this;
    if (!last || !(stop && last.stop ? areAlike(stop, last.stop) : stop === last.stop)) return undefined;
    const names = [...constants.keys()].filter((name) => `${constants.get(name)}` !== `${last.constants.get(name)}`);
    const key = JSON.stringify(names);
    if (key !== this.unread && (this.isRead.has(key) || !(await this.doesWithout(names, constants))))
      return void this.isRead.add(key);
    this.unread = key;
    return last.built;
  }

  /** `stop` has the states whose successors are left out. */
  async orElse(constants: Constants, stop: Term | undefined, build: () => Promise<Built>): Promise<Built> {
    const known = await this.fitting(constants, stop);
    if (known) return known;
    this.last = this.unread = undefined;
    this.last = { constants, stop, built: await build() };
    return this.last.built;
  }
}
