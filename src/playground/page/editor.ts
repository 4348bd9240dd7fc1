/** The editor of one file, with its faults marked in the text and listed below it. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, type Text } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import type { StoredFile } from "../workspace.js";
import { button, element } from "./elements.js";
import { highlighting } from "./highlighting.js";

/** The word at a line and column, or at the end of the text the last letter. */
function wordAt(text: Text, line: number, column: number): { from: number; to: number } {
  const start = text.line(Math.max(1, Math.min(line, text.lines)));
  const from = Math.min(start.from + column - 1, start.to);
  const [word = ""] = /^(?:"[^"]*"|\w+|.)/.exec(text.sliceString(from, start.to)) ?? [];
  return { from: word ? from : Math.max(start.from, from - 1), to: from + word.length };
}

export class Editor {
  private readonly view: EditorView;
  private readonly list = element("ul", { className: "faults", ariaLive: "polite" });
  private readonly extensions: Extension;
  private name = "";

  constructor(
    private readonly parent: HTMLElement,
    label: string,
    private readonly hint: string,
    onChange: (text: string) => void,
  ) {
    this.extensions = [
      lineNumbers(),
      history(),
      highlighting,
      EditorView.lineWrapping,
      // Ctrl-Enter is left to the page, and Tab to the browser, so that it leads out of the editor.
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
    ];
    this.view = new EditorView({ parent });
    parent.append(this.list);
  }

  /** `others` are the names of the files that go with it. */
  open(file: StoredFile, others: readonly string[] = []): void {
    const isText = "text" in file;
    this.name = file.name;
    (this.parent.querySelector(".name") as HTMLElement).textContent = [file.name, ...others].join(", ");
    const hint = placeholder(isText ? this.hint : "This file is packed or too long to edit. It is checked as it is.");
    const extensions = [this.extensions, hint, EditorState.readOnly.of(!isText)];
    this.view.setState(EditorState.create({ doc: isText ? file.text : "", extensions }));
    this.list.replaceChildren();
  }

  owns(message: string): boolean {
    return message.startsWith(`${this.name}:`);
  }

  show(messages: readonly string[]): void {
    const { view } = this;
    const diagnostics: Diagnostic[] = [];
    const items = messages.map((message) => {
      const place = this.owns(message) && !view.state.readOnly ? message.slice(this.name.length) : "";
      const [, line, column, cause] = /^:(\d+):(\d+): (.*)/.exec(place) ?? [];
      if (!line) return element("li", {}, message.split("\n")[0]);
      const word = wordAt(view.state.doc, Number(line), Number(column));
      diagnostics.push({ ...word, severity: "error", message: cause });
      const goThere = (): void => {
        view.dispatch({ selection: { anchor: Math.min(word.from, view.state.doc.length) }, scrollIntoView: true });
        view.focus();
      };
      return element("li", {}, button(`Line ${line}`, goThere), ` ${cause}`);
    });
    view.dispatch(setDiagnostics(view.state, diagnostics));
    this.list.replaceChildren(...items);
  }
}
