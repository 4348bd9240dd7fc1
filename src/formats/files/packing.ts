/** What a file is packed in, as its first bytes tell. */

const MAGIC = {
  gzip: { at: 0, text: "\x1f\x8b" },
  xz: { at: 0, text: "\xfd7zXZ\0" },
  tar: { at: 257, text: "ustar" },
  zip: { at: 0, text: "PK\x03\x04" },
  bzip2: { at: 4, text: "1AY&SY" },
  zstd: { at: 0, text: "\x28\xb5\x2f\xfd" },
};
export type Packing = keyof typeof MAGIC;

/** So many bytes are enough to tell. */
export const HEAD_BYTES = 512;

export const hasAt = (bytes: Uint8Array, at: number, text: string): boolean =>
  [...text].every((letter, i) => bytes[at + i] === letter.charCodeAt(0));

export function packingOf(head: Uint8Array): Packing | undefined {
  // A tar header has zeros, which a text that happens to say "ustar" has not.
  const fits = (packing: Packing): boolean =>
    hasAt(head, MAGIC[packing].at, MAGIC[packing].text) && (packing !== "tar" || head.includes(0));
  return (Object.keys(MAGIC) as Packing[]).find(fits);
}
