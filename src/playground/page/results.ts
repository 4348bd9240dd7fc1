/** The cards of a run. Their markup and script are the report's, in which all of the user's text is escaped. */

import { PAGE_SCRIPT } from "../../api/results/page-parts.js";
import { type Card, CODE_FORMS, type Form, FORMS } from "../messages.js";
import { copy } from "./downloads.js";
import { button, byId, element, noticing } from "./elements.js";

export interface CardActions {
  download(card: Card, form: Form): Promise<void>;
  showScheduler(card: Card): Promise<void>;
}

function footerOf(card: Card, actions: CardActions): HTMLElement {
  const row = (lead: string, isCode: boolean): HTMLElement[] => {
    const buttons = (Object.keys(FORMS) as Form[])
      .filter((form) => card.forms.includes(form) && CODE_FORMS.includes(form) === isCode)
      .map((form) => button(FORMS[form].label, () => noticing(() => actions.download(card, form))));
    const properties = { className: "actions", role: "group", ariaLabel: lead };
    return buttons.length > 0 ? [element("div", properties, element("span", {}, lead), ...buttons)] : [];
  };
  const command = element("code", {}, card.command);
  const copier = button("Copy", async () => {
    if (await copy(card.command)) copier.textContent = "Copied";
    else getSelection()?.selectAllChildren(command);
  });
  const scheduler = button("Show the scheduler on the graph", () => actions.showScheduler(card));
  return element(
    "footer",
    {},
    ...(card.hasScheduler ? [element("div", { className: "actions" }, scheduler)] : []),
    element("div", { className: "command" }, command, copier),
    ...row("Download", false),
    ...row("As code", true),
  );
}

export class Results {
  private readonly parent = byId("results");
  private readonly articles = new Map<number, HTMLElement>();
  /** The unfinished map. In an experiment it stands beside the card of its property. */
  private readonly draft = element("article", { className: "draft" });

  constructor(private readonly actions: CardActions) {
    new Function(`${PAGE_SCRIPT}showTips();`)();
  }

  /** In pixels, for a picture. */
  get room(): number {
    return this.parent.clientWidth - 2 * parseFloat(getComputedStyle(this.parent).getPropertyValue("--inset"));
  }

  clear(): void {
    this.articles.clear();
    this.parent.replaceChildren();
    this.markStale(false);
  }

  /** Results stay while the user edits, but say that they are for what was there before. */
  markStale(isStale = true): void {
    byId("stale").hidden = !isStale;
  }

  showDraft(title: string, svg: string): void {
    const section = element("section", { innerHTML: svg });
    section.prepend(
      element("h2", {}, title),
      element("p", { className: "quiet" }, "The boxes that are proven so far."),
    );
    this.draft.replaceChildren(section);
    if (!this.draft.isConnected) this.parent.append(this.draft);
  }

  showCard(card: Card): void {
    const article = element("article", { innerHTML: card.html });
    article.append(footerOf(card, this.actions));
    this.draft.remove();
    const earlier = this.articles.get(card.key);
    if (earlier) earlier.replaceWith(article);
    else this.parent.append(article);
    this.articles.set(card.key, article);
    new Function("root", `${PAGE_SCRIPT}useTips(root);\n${card.script}`)(article);
  }

  showFault(message: string): void {
    this.parent.append(element("article", {}, element("section", { className: "error" }, element("pre", {}, message))));
  }
}
