/**
 * Stands in for linkedom in the worker's bundle, to which it would add 160 kB. A worker has no document, and Plot
 * needs little of one: it makes elements, sets their attributes and text, and puts them into each other.
 */

import { escaped } from "../../base/markup.js";

const SVG = "http://www.w3.org/2000/svg";

class Element {
  readonly namespaceURI = SVG;
  readonly style = {};
  parentNode?: Element;
  private readonly attributes = new Map<string, string>();
  private children: (Element | string)[] = [];

  constructor(
    readonly tagName: string,
    readonly ownerDocument: object,
  ) {}

  set textContent(text: unknown) {
    this.children = [`${text ?? ""}`];
  }

  get outerHTML(): string {
    const attributes = [...this.attributes].map(([name, value]) => ` ${name}="${escaped(value)}"`).join("");
    const inner = this.children.map((child) => (typeof child === "string" ? escaped(child) : child.outerHTML));
    return `<${this.tagName}${attributes}>${inner.join("")}</${this.tagName}>`;
  }

  setAttribute(name: string, value: unknown): void {
    this.attributes.set(name, `${value}`);
  }

  removeAttribute(name: string): void {
    this.attributes.delete(name);
  }

  appendChild(child: Element): Element {
    return this.insertBefore(child, null);
  }

  insertBefore(child: Element, next: Element | null): Element {
    this.children.splice(next ? this.children.indexOf(next) : this.children.length, 0, child);
    child.parentNode = this;
    return child;
  }

  /** Plot looks only into elements that it has just made, which are empty. */
  querySelectorAll(): Element[] {
    return [];
  }
}

export function parseHTML(): { document: object } {
  const document = {
    createElementNS: (_: string, name: string): Element => new Element(name, document),
    get documentElement(): Element {
      return new Element("html", document);
    },
  };
  return { document };
}
