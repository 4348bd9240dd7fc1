/** Reads a study file and holds it against the published schema. */

import schema from "../../docs/study.schema.json" with { type: "json" };
import { fail, type Position } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import { readSource } from "../node/files.js";

type OneOrMore<T> = T | T[];

/** Every scalar is its text in the file, so that no number goes through a double. */
export interface StudyFile {
  readonly folder?: string;
  readonly limits?: Partial<Record<"seconds" | "memory" | "threads", string>>;
  readonly slurm?: { readonly partition?: string; readonly parallel?: string; readonly options?: string[] };
  readonly runs: readonly {
    readonly models: OneOrMore<string>;
    readonly properties?: OneOrMore<string>;
    readonly propertiesFile?: string;
    readonly pick?: OneOrMore<string>;
    readonly constants?: Record<string, OneOrMore<string>>;
    readonly parameters?: OneOrMore<Record<string, string>>;
    readonly choose?: Record<string, OneOrMore<string>>;
    readonly require?: OneOrMore<string>;
    readonly forAll?: OneOrMore<string>;
    readonly pareto?: string[];
    readonly observed?: OneOrMore<string> | Record<string, string>;
    readonly prior?: OneOrMore<string> | Record<string, string>;
    readonly confidence?: string;
    readonly draws?: string;
    readonly cut?: Record<string, string>;
    readonly options?: string[];
    readonly limits?: StudyFile["limits"];
  }[];
}

export async function readStudy(
  path: string,
): Promise<{ file: StudyFile; positionOf: (...keys: (string | number)[]) => Position }> {
  const source = readSource(path);
  const [yaml, { Ajv }] = await Promise.all([import("yaml"), import("ajv")]);
  // Non-breaking spaces and lone CRs are what editors leave; YAML would take them for content.
  const text = source.text.replace(/\u00a0/g, " ").replace(/\r(?!\n)/g, "\n");
  const [typed, plain] = (["core", "failsafe"] as const).map((name) =>
    yaml.parseDocument(text, { schema: name, prettyErrors: false }),
  );
  if (typed.errors.length > 0) fail("syntax", typed.errors[0].message, { source, offset: typed.errors[0].pos[0] });
  const positionOf = (...keys: (string | number)[]): Position => {
    const node = typed.getIn(keys, true);
    if (yaml.isNode(node)) return { source, offset: node.range?.[0] ?? 0 };
    return keys.length > 0 ? positionOf(...keys.slice(0, -1)) : { source, offset: 0 };
  };
  const contentOf = (document: typeof typed): unknown => {
    try {
      return document.toJS();
    } catch (error) {
      return fail("syntax", (error as Error).message, positionOf());
    }
  };

  const validate = new Ajv({ allowUnionTypes: true, verbose: true, strict: false, validateSchema: false }).compile(
    schema,
  );
  const [fault] = validate(contentOf(typed)) ? [] : (validate.errors ?? []);
  if (fault) {
    const keys = fault.instancePath.split("/").slice(1);
    const { additionalProperty: unknown, allowedValue } = fault.params as Record<string, string | undefined>;
    if (unknown)
      fail(
        "syntax",
        `unknown key ${unknown}${suggest(unknown, Object.keys(fault.parentSchema?.properties ?? {}))}`,
        positionOf(...keys, unknown),
      );
    fail(
      "syntax",
      `${keys.join(".") || "a study"} ${allowedValue ? `must be ${allowedValue}` : fault.message}`,
      positionOf(...keys),
    );
  }
  return { file: contentOf(plain) as StudyFile, positionOf };
}
