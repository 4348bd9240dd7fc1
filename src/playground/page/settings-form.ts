/** Which property to check, and how. */

import { appliesIn, type Field, FIELDS, ON } from "../fields.js";
import type { Workspace } from "../workspace.js";
import { byId, element, fill, lineIn, noticing } from "./elements.js";
import { observedText } from "./observations.js";

type Settings = Workspace["settings"];

function controlOf({ choices, fallback }: Field, value = ""): HTMLInputElement | HTMLSelectElement {
  if (choices) return fill(element("select"), Object.entries(choices), value);
  if (fallback) return element("input", { value, placeholder: fallback, spellcheck: false, autocomplete: "off" });
  return element("input", { type: "checkbox", value: ON, checked: value !== "" });
}

/** Several lines take the place of what the field holds. Unless each has `=`, they are a table. */
function pasteTable(event: ClipboardEvent, control: HTMLInputElement | HTMLSelectElement): void {
  const text = event.clipboardData?.getData("text") ?? "";
  if (!/[\r\n]/.test(text.trim())) return;
  event.preventDefault();
  void noticing(async () => {
    const lines = text.trim().split(/,?\s*[\r\n]+/);
    const isList = lines.every((line) => line.includes("="));
    control.value = isList ? lines.join(", ") : await observedText([{ name: "the pasted table", text }]);
    control.dispatchEvent(new Event("input"));
  });
}

export class SettingsForm {
  private readonly property = byId<HTMLSelectElement>("property");
  private labels: HTMLElement[] = [];
  private listed?: readonly string[];

  constructor(private readonly onChange: (name: string, value: string) => void) {
    this.property.oninput = () => onChange("property", this.property.value);
  }

  open(settings: Settings): void {
    this.labels = FIELDS.map((field) => {
      const control = controlOf(field, settings[field.name]);
      const isOff = (): boolean => control.type === "checkbox" && !control.checked;
      control.oninput = () => this.onChange(field.name, isOff() ? "" : lineIn(control));
      if (field.name === "observed") control.onpaste = (event) => pasteTable(event, control);
      return element(
        "label",
        { className: field.isWide ? "text wide" : control.type },
        element("span", {}, field.label),
        control,
      );
    });
    byId("settings").replaceChildren(...this.labels.filter((_, i) => !FIELDS[i].isRare));
    byId("rare-settings").replaceChildren(...this.labels.filter((_, i) => FIELDS[i].isRare));
    byId<HTMLDetailsElement>("more").open = FIELDS.some(({ name, isRare }) => isRare && settings[name]);
    this.showProperties([], settings);
    this.showApplicable(settings);
  }

  showApplicable(settings: Settings): void {
    this.labels.forEach((label, i) => (label.hidden = !appliesIn(FIELDS[i], settings)));
  }

  showProperties(texts: readonly string[], settings: Settings): void {
    if (JSON.stringify(this.listed) === JSON.stringify(texts)) return;
    // The property that is picked stays so when others are written before it.
    const before = this.listed?.[Number(settings.property) - 1];
    const isMoved = before !== undefined && texts.includes(before) && texts[Number(settings.property) - 1] !== before;
    const picked = isMoved ? `${texts.indexOf(before) + 1}` : settings.property;
    if (isMoved) this.onChange("property", picked);
    this.listed = texts;
    const all = ["", texts.length > 0 ? "All" : "None: give the model's size"] as const;
    fill(this.property, [all, ...texts.map((text, i) => [`${i + 1}`, text.slice(0, 120)] as const)], picked);
  }
}
