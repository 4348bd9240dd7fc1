/** Text as it may stand in HTML or SVG, also in an attribute. */
export const escaped = (text: unknown): string =>
  `${text ?? ""}`.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
