/** JANI, version 1. */

import type { Source } from "../base/errors.js";
import type { ModelSource } from "../model/source.js";
import { Network } from "./jani-network.js";
import { PropertyReader } from "./jani-properties.js";
import { JsonNumber, parseJson } from "./json.js";

export const MAX_JANI_BYTES = 128 * 2 ** 20;

export function readJani(source: Source): ModelSource {
  const root = parseJson(source);
  const version = root.get("jani-version");
  if (!(version.value instanceof JsonNumber && version.value.text === "1"))
    version.fail("only version 1 of JANI is supported", "unsupported");
  const type = root.get("type").text;
  if (type !== "dtmc" && type !== "ctmc" && type !== "mdp")
    return root.get("type").fail(`the model type ${type} is not supported`, "unsupported");
  const network = new Network(root, type);
  const reader = new PropertyReader(network);
  reader.addNamedRewards(root);
  const properties = root.list("properties").map((node) => reader.property(node));
  return { syntax: network.syntax, properties: { constants: [], formulas: [], labels: [], properties } };
}
