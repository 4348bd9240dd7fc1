/** The page's entry. It holds the workspace, and ties the editors, the forms and the runs to it. */

import { textIn } from "../../api/files/file-kinds.js";
import { PAGE_STYLE } from "../../api/results/page-parts.js";
import { withFiles } from "../opening.js";
import { bytesOf, type Entry, requireRoom, type Workspace, workspaceOf } from "../workspace.js";
import { ConstantsForm } from "./constants-form.js";
import { copy, download } from "./downloads.js";
import { Editor } from "./editor.js";
import { byId, element, fill, noticing, notify } from "./elements.js";
import { EXAMPLES } from "./examples.js";
import { showGraph } from "./graph-dialog.js";
import { Keeper, lastWork } from "./keeper.js";
import { isTable, observedText } from "./observations.js";
import { Outliner } from "./outliner.js";
import { Runner } from "./runner.js";
import { SettingsForm } from "./settings-form.js";

document.head.prepend(element("style", {}, PAGE_STYLE));

let workspace = EXAMPLES[0][1];
/** The faults that are marked in the editors. */
let marked: readonly string[] = [];

// These two take a while, so they start before the editors are made.
const opened = openedFiles();
const runner = new Runner((faults, subject) => {
  const placed = faults.filter((fault) => modelEditor.owns(fault) || propertiesEditor.owns(fault));
  if (subject === workspace && placed.length > 0) mark([...new Set([...marked, ...placed])]);
});
const keeper = new Keeper();
const modelEditor = new Editor(byId("model"), "Model", "A DTMC, CTMC or MDP in the PRISM language", (text) =>
  change({ model: { name: workspace.model.name, text } }),
);
const propertiesEditor = new Editor(byId("properties"), "Properties", 'Such as P=? [ F "done" ]', (text) =>
  change({ properties: { name: workspace.properties.name, text } }),
);
const constantsForm = new ConstantsForm(byId("constants"), (entry: Entry) =>
  change({ constants: [...workspace.constants.filter(({ name }) => name !== entry.name), entry] }),
);
const settingsForm = new SettingsForm((name, value) => {
  change({ settings: { ...workspace.settings, [name]: value } });
  settingsForm.showApplicable(workspace.settings);
});
const outliner = new Outliner(({ constants, properties, faults }) => {
  if (constants) constantsForm.show(constants, workspace.constants);
  if (properties) settingsForm.showProperties(properties, workspace.settings);
  mark(faults);
});

function mark(faults: readonly string[]): void {
  marked = faults;
  const isOfModel = (fault: string): boolean =>
    [workspace.model, ...workspace.companions].some(({ name }) => fault.startsWith(`${name}:`));
  modelEditor.show(faults.filter(isOfModel));
  propertiesEditor.show(faults.filter((fault) => propertiesEditor.owns(fault)));
  const others = faults.filter((fault) => !isOfModel(fault) && !propertiesEditor.owns(fault));
  byId("faults").replaceChildren(...others.map((fault) => element("li", {}, fault.split("\n")[0])));
}

function change(part: Partial<Workspace>): void {
  workspace = { ...workspace, ...part };
  keeper.keepSoon(workspace);
  outliner.askSoon(workspace);
  runner.results.markStale();
}

function show(next: Workspace): void {
  workspace = next;
  notify();
  runner.clear();
  modelEditor.open(
    next.model,
    next.companions.map(({ name }) => name),
  );
  propertiesEditor.open(next.properties);
  constantsForm.clear();
  settingsForm.open(next.settings);
  mark([]);
  outliner.askSoon(next, 0);
  const example = EXAMPLES.findIndex(([, each]) => each === next);
  fill(byId("examples"), [["", "Examples"], ...EXAMPLES.map(([title], i) => [`${i}`, title] as const)], `${example}`);
}

/** The work before it stays in the browser's history. */
async function replaceWith(next: Workspace): Promise<void> {
  await keeper.keep(workspace);
  show(next);
  await keeper.keep(next, true);
}

async function openFiles(files: readonly File[]): Promise<void> {
  if (files.length === 0) return;
  requireRoom(files.reduce((sum, { size }) => sum + size, 0));
  const read = await Promise.all(
    files.map(async (file) => [file.name, new Uint8Array(await file.arrayBuffer())] as const),
  );
  const tables = read.filter(([name]) => isTable(name));
  const next = withFiles(
    workspace,
    read.filter(([name]) => !isTable(name)),
  );
  const observed =
    tables.length > 0 &&
    (await observedText(tables.map(([name, bytes]) => ({ name, text: textIn(name, bytes) ?? "" }))));
  await replaceWith(observed ? { ...next, settings: { ...next.settings, observed } } : next);
  keeper.keepSoon(workspace);
}

async function share(): Promise<void> {
  if (!(await keeper.keep(workspace))) return notify("This work is too long for an address. Send its files instead.");
  const where = (await copy(location.href)) ? "is copied" : "is in the address bar";
  const isLocal = ["127.0.0.1", "localhost"].includes(location.hostname);
  notify(
    `The link ${where}. It holds the model and the settings${isLocal ? ", and opens on a machine where this playground runs" : ""}.`,
  );
}

/** The files that `paramark playground` was given. On any other host there are none. */
async function openedFiles(): Promise<Workspace | undefined> {
  const opened = await fetch("opened.json")
    .then((response) => response.json())
    .catch(() => null);
  return opened ? workspaceOf(opened) : undefined;
}

/** Only an example runs unasked, since anything else may come from a stranger or take long. */
async function start(): Promise<void> {
  let given: Workspace | undefined;
  try {
    given = (await keeper.current()) ?? (await opened) ?? lastWork();
  } catch (error) {
    show(lastWork() ?? EXAMPLES[0][1]);
    return notify(`The link does not open: ${(error as Error).message}.`);
  }
  show(given ?? EXAMPLES[0][1]);
  if (!given) await runner.run(workspace);
}

const picker = byId<HTMLInputElement>("files");
const ACTIONS: Record<string, () => unknown> = {
  run: () => runner.run(workspace),
  graph: () => showGraph(workspace),
  open: () => picker.click(),
  share,
  "save-model": () => [workspace.model, ...workspace.companions].forEach((file) => download(file.name, bytesOf(file))),
  "save-properties": () => download(workspace.properties.name, workspace.properties.text),
};
for (const [id, act] of Object.entries(ACTIONS)) byId(id).onclick = () => noticing(act);
picker.onchange = () => noticing(() => openFiles(Array.from(picker.files ?? []))).then(() => (picker.value = ""));
byId("examples").oninput = async ({ target }) => {
  const [, example] = EXAMPLES[(target as HTMLSelectElement).selectedIndex - 1] ?? [];
  if (example) await replaceWith(example).then(() => runner.run(example));
};
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void runner.run(workspace);
});
for (const type of ["dragover", "drop"] as const) {
  // Before the editor sees it, which would paste the file's text.
  const take = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (type === "drop") void noticing(() => openFiles(Array.from(event.dataTransfer?.files ?? [])));
  };
  addEventListener(type, take, true);
}
addEventListener("popstate", start);
void start();
