/** What the form and the editors need to know of the files. No state is built for it. */

import { asParamarkError } from "../../base/errors.js";
import type { Outline } from "../messages.js";
import type { Workspace } from "../workspace.js";
import { documentOf, Task, worded } from "./task.js";

export async function outlineOf(workspace: Workspace): Promise<Outline> {
  let declared: Omit<Outline, "faults"> = {};
  try {
    const document = await documentOf(workspace);
    declared = { constants: document.constants, properties: document.properties.map(String) };
    const faults = await document.faults(new Task(workspace, document).options());
    return { ...declared, faults: [...new Set(faults.map(({ message }) => worded(message)))] };
  } catch (error) {
    return { ...declared, faults: [worded(asParamarkError(error).message)] };
  }
}
