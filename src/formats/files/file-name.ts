/** What the endings of a model file's name say. */

const NAME = /^([^]*?)(\.(?!(?:gz|xz|tar|tgz|txz)$|tar\.[gx]z$)\w+)?((?:\.tar)?(?:\.[gx]z)?|\.t[gx]z)$/i;

export function partsOf(path: string): { base: string; extension: string; packing: string } {
  const [, base, extension = "", packing] = NAME.exec(path) as string[];
  return { base, extension: extension.toLowerCase(), packing };
}
