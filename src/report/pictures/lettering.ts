/** Room for text in a picture. No font can be measured here, so widths are those of a wide one, rounded up. */

export const FONT = "Arimo, Arial, Helvetica, sans-serif";
export const FONT_SIZE = 14;

/** In units of the font's size. */
function widthOfLetter(letter: string): number {
  if (/[ .,:;'|!()[\]fijlrt-]/.test(letter)) return 0.44;
  if (/[\da-z_"*?/]/.test(letter) && !/[mw]/.test(letter)) return 0.65;
  return /[MWmw@%]/.test(letter) || letter > "~" ? 1.05 : 0.85;
}

export const widthOf = (text: string, size = FONT_SIZE): number =>
  size * [...text].reduce((sum, letter) => sum + widthOfLetter(letter), 0);

function longestStart(text: string, width: number, size: number): string {
  let start = "";
  for (const letter of text) {
    if (widthOf(start + letter, size) > width) break;
    start += letter;
  }
  return start;
}

export function fitted(text: string, width: number, size = FONT_SIZE): string {
  return widthOf(text, size) <= width ? text : `${longestStart(text, width - size, size)}…`;
}

/** One line or two, of which the second may be cut short. */
export function linesOf(text: string, width: number, size = FONT_SIZE): string[] {
  if (widthOf(text, size) <= width) return text ? [text] : [];
  const start = longestStart(text, width, size);
  const first = start.slice(0, Math.max(0, start.lastIndexOf(" "))) || start;
  return [first, fitted(text.slice(first.length).trim(), width, size)];
}
