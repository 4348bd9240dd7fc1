/** How the command ends. */

export const [SUCCESS, FAILURE, WRONG_CALL, LIMIT] = [0, 1, 2, 3];

/** Aborts on Ctrl-C or a request to terminate. A second one finds no handler, and ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => controller.abort());
  return controller.signal;
}

/** A message about a file starts with its place, as compilers have it. */
export function labelled(label: string, message: string): string {
  const place = /^.*?:\d+:\d+: /.exec(message)?.[0] ?? "";
  return `${place}${label}: ${message.slice(place.length)}`;
}
