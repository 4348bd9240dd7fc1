/** Shows the graph of a model, with a choice among its schedulers. It has a worker of its own, which ends when it closes. */

import type { Workspace } from "../workspace.js";
import { byId, element, fill } from "./elements.js";
import { Line } from "./line.js";

export async function showGraph(workspace: Workspace, position?: number): Promise<void> {
  const [dialog, select] = [byId<HTMLDialogElement>("graph-dialog"), byId<HTMLSelectElement>("scheduler")];
  const [note, picture, list, words] = ["note", "picture", "choices", "words"].map((part) => byId(`graph-${part}`));
  const picker = select.parentElement as HTMLElement;
  const line = new Line();
  note.textContent = "Drawing…";
  picture.replaceChildren();
  picker.hidden = words.hidden = true;
  dialog.onclose = () => line.cut("");
  dialog.showModal();
  try {
    const found = await line.ask("graph", workspace, position);
    const show = (): void => {
      const { svg, choices, varies } = found.views[select.selectedIndex];
      picture.innerHTML = svg;
      list.replaceChildren(...choices.map((choice) => element("li", {}, choice)));
      words.hidden = choices.length === 0;
      words.toggleAttribute("open", varies);
      const dashes = varies ? " Dashed ones are taken only at some steps or after some paths, as listed below." : "";
      note.textContent = `Initial states have a thick border. ${found.note}${dashes}`;
    };
    picker.hidden = !found.views[0].title;
    fill(
      select,
      found.views.map(({ title }, i) => [`${i}`, title.slice(0, 120)]),
    ).oninput = show;
    show();
  } catch (error) {
    note.textContent = (error as Error).message;
  }
}
