/** Data with instances of classes, on its way to another thread. A structured clone alone would make plain objects of them. */

type Classes = readonly { readonly prototype: object }[];

export interface Parcel<T> {
  readonly value: T;
  /** For each class, its instances within the value. A clone keeps these the same objects. */
  readonly instances: readonly object[][];
}

export function wrap<T>(value: T, classes: Classes): Parcel<T> {
  const prototypes = classes.map(({ prototype }) => prototype);
  const instances = classes.map((): object[] => []);
  const seen = new Set<unknown>([value]);
  for (const item of seen) {
    if (typeof item !== "object" || item === null || ArrayBuffer.isView(item)) continue;
    instances[prototypes.indexOf(Object.getPrototypeOf(item))]?.push(item);
    const parts = item instanceof Map || item instanceof Set ? [...item] : Object.values(item);
    for (const part of parts) if (typeof part === "object") seen.add(part);
  }
  return { value, instances };
}

export function unwrap<T>({ value, instances }: Parcel<T>, classes: Classes): T {
  instances.forEach((objects, i) => objects.forEach((object) => Object.setPrototypeOf(object, classes[i].prototype)));
  return value;
}
