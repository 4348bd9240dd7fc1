/** Makes and finds elements. Text goes in as text, never as markup. */

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

export const button = (label: string, onclick: () => unknown): HTMLButtonElement =>
  element("button", { type: "button", onclick }, label);

/** `choices` has each value with its label. */
export function fill(
  select: HTMLSelectElement,
  choices: readonly (readonly [string, string])[],
  value = "",
): HTMLSelectElement {
  select.replaceChildren(...choices.map(([key, label]) => element("option", { value: key }, label)));
  select.selectedIndex = Math.max(
    0,
    choices.findIndex(([key]) => key === value),
  );
  return select;
}

/** Without what a workspace does not take, such as the invisible marks that come with pasted text. */
export const lineIn = ({ value }: { value: string }): string => value.replace(/\p{C}/gu, "");

/** Says something at the top of the page, until the next notice. */
export function notify(text = ""): void {
  byId("notice").textContent = text;
}

/** A fault of the work becomes a notice. */
export async function noticing(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    notify((error as Error).message);
  }
}
