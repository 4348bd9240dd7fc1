/** A model and its properties as an editor holds them: in memory, and with faults that must not hide the rest. */

import type { Warning } from "../../base/control.js";
import { asParamarkError, ParamarkError, type Source } from "../../base/errors.js";
import { scopeOfConstants } from "../../check/nominal.js";
import { memoryStore } from "../../formats/files/memory-store.js";
import { readModel } from "../../formats/files/model-files.js";
import { DEFAULT_RANGE, UNBOUND } from "../../language/bindings.js";
import { scopeOf } from "../../language/check-program.js";
import { parseProperties } from "../../language/parse/parse-properties.js";
import type { Scope } from "../../language/scope.js";
import type { Declarations, ModelType, PropertiesSyntax } from "../../language/syntax.js";
import { type ModelSource, programOf } from "../../model/source.js";
import { readable } from "../../report/numbers.js";
import { calling } from "../call.js";
import { toConstant } from "../numbers.js";
import { NAMES, type ReadOptions } from "../options/options.js";
import { readOptionsOf, settingsOf } from "../options/settings.js";
import { choicesOf, spaceOf } from "../options/space.js";
import { Property } from "../property.js";
import type { DesignRunResult } from "../results/design-types.js";
import type { RunResult } from "../results/result-types.js";
import { type DesignOptions, runBatch } from "../run.js";

export interface DeclaredConstant {
  readonly name: string;
  readonly isBoolean: boolean;
  /** Whether the text gives it a value, and which if that does not depend on other constants that have none. */
  readonly hasValue: boolean;
  readonly value?: string;
  /** Its range, if the model itself makes it a parameter. */
  readonly range?: readonly string[];
  /** Its values, if the model itself makes it a discrete parameter. */
  readonly choices?: readonly string[];
}

/** What the work gives, or the fault that it runs into. */
async function attempt<T>(work: () => T | Promise<T>): Promise<T | ParamarkError> {
  try {
    return await work();
  } catch (error) {
    return asParamarkError(error);
  }
}

export class Document {
  private constructor(
    private readonly source: ModelSource,
    private readonly warnings: readonly Warning[],
    /** A properties file that has some. Without it, those of the model's own file count. */
    private readonly file?: PropertiesSyntax,
  ) {}

  /** Reads the model called `name` among the files. */
  static read(files: ReadonlyMap<string, Uint8Array>, name: string, options: ReadOptions): Promise<Document> {
    return calling("read", options, NAMES.read, async (call) => {
      const source = await readModel(memoryStore(files), name, readOptionsOf(options, call));
      return new Document(source, call.takeWarnings());
    });
  }

  withProperties(text: Source): Document {
    const file = parseProperties(text);
    return new Document(this.source, this.warnings, file.properties.length > 0 ? file : undefined);
  }

  /** Its runs give the size of the model. The constants of the properties may still be given. */
  withoutProperties(): Document {
    return new Document(this.source, this.warnings, this.file && { ...this.file, properties: [] });
  }

  get type(): ModelType {
    return this.source.syntax.type;
  }

  /** Whether the model itself leaves something to choose, in the notation of PAYNT or EvoChecker. */
  get isSketch(): boolean {
    return this.source.syntax.sketch !== undefined;
  }

  get hasPropertiesFile(): boolean {
    return this.file !== undefined;
  }

  get properties(): Property[] {
    const file = this.file ?? this.source.properties;
    return file?.properties.map((syntax) => new Property(syntax, file)) ?? [];
  }

  private get declarations(): Declarations[] {
    return [this.source.syntax, this.file ?? this.source.properties].flatMap((file) => file ?? []);
  }

  /** One that is declared twice is listed once. */
  get constants(): DeclaredConstant[] {
    const { declarations } = this;
    const constants = declarations.flatMap((file) => file.constants);
    let scope: Scope | undefined;
    const valueOf = (name: string): string | undefined => {
      try {
        scope ??= scopeOfConstants(declarations, UNBOUND.constants);
        const term = scope.resolve({ kind: "name", name, position: name });
        if (term.kind !== "literal") return undefined;
        return typeof term.value === "boolean" ? `${term.value}` : readable(term.value);
      } catch (error) {
        // `faults` reports it.
        return void asParamarkError(error);
      }
    };
    return [...new Map(constants.map((each) => [each.name, each])).values()].map(
      ({ name, type, value, parameter, choices }) => ({
        ...{ name, isBoolean: type === "bool", hasValue: value !== undefined },
        value: value && valueOf(name),
        range: parameter && (parameter.range ?? DEFAULT_RANGE).map(String),
        choices: choices?.map(String),
      }),
    );
  }

  /** What is wrong with the model and with each property, as far as that shows without a state being built. */
  faults({ constants = {}, ...options }: DesignOptions): Promise<ParamarkError[]> {
    const { source } = this;
    return calling("faults", options, NAMES.batch, async ({ control }) => {
      const scope = await attempt(() => scopeOf(source.syntax, UNBOUND));
      if (scope instanceof ParamarkError) return [scope];
      const program = await attempt(async () => {
        const data = (options.observed ?? options.prior) && (await import("../options/data.js")).dataRequestOf(options);
        const known = data ? [...data.observed.keys(), ...data.priors.keys()] : [];
        const { normalize } = settingsOf(options);
        const firsts = Object.entries(constants).map(
          ([name, values]) => [name, toConstant([values].flat()[0])] as const,
        );
        const given = { ...options, constants };
        const chosen = choicesOf(given, this.declarations).map(({ name, values }) => [name, values[0]] as const);
        const bindings = {
          constants: new Map([...firsts, ...chosen]),
          parameters: [...new Set([...spaceOf(given, this.declarations, control).names, ...known])],
        };
        return programOf(source, bindings, { control, normalize });
      });
      const outcomes: unknown[] = [program];
      for (const property of this.properties)
        outcomes.push(
          await attempt(() =>
            program instanceof ParamarkError
              ? property.checkAgainst(source.syntax, scope)
              : property.termIn(program, control),
          ),
        );
      return outcomes.filter((outcome) => outcome instanceof ParamarkError);
    });
  }

  /** As the command does it with these files. */
  run(options: DesignOptions): AsyncGenerator<RunResult | DesignRunResult> {
    return runBatch("run", options, NAMES.batch, async ({ control }) => {
      for (const { code, message } of this.warnings) control.warn(code, message);
      return { source: this.source, file: this.file };
    });
  }
}
