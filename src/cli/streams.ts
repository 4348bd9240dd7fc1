/** Standard output and standard error. Writing to the descriptors spares the start-up of Node's stream machinery. */

import { fstatSync, writeSync } from "node:fs";

function write(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A reader that has gone, such as `head`, wants no more; one that is slow gets a moment.
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function isTerminal(descriptor: number): boolean {
  return fstatSync(descriptor).isCharacterDevice() && process.getBuiltinModule("node:tty").isatty(descriptor);
}

// A Windows console needs the streams to show anything but ASCII.
const direct = process.platform !== "win32";

export const print = (text: string): void => (direct ? write(1, text) : void process.stdout.write(text));
export const complain = (text: string): void => (direct ? write(2, text) : void process.stderr.write(text));
