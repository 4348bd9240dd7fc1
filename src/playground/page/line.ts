/** The page's line to a worker. */

import type { Calls, News, Reply, Request } from "../messages.js";

export class Line {
  private worker?: Worker;
  private serial = 0;
  private readonly waiting = new Map<number, { resolve(value: never): void; reject(fault: Error): void }>();

  constructor(private readonly hear?: (news: News) => void) {}

  /** Loads the worker, if that is not done. */
  open(): Worker {
    if (this.worker) return this.worker;
    const worker = (this.worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" }));
    worker.onerror = ({ message }) => this.cut(`the worker failed: ${message ?? "it could not be loaded"}`);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.worker) return;
      if ("news" in data) return this.hear?.(data.news);
      const caller = this.waiting.get(data.id);
      this.waiting.delete(data.id);
      if (data.fault === undefined) caller?.resolve(data.value as never);
      else caller?.reject(new Error(data.fault));
    };
    return worker;
  }

  ask<Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>): Promise<ReturnType<Calls[Name]>> {
    const request: Request = { id: this.serial++, name, args };
    this.open().postMessage(request);
    return new Promise((resolve, reject) => this.waiting.set(request.id, { resolve, reject }));
  }

  /** Ends the worker wherever it is. The next call gets a new one. */
  cut(reason: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const caller of this.waiting.values()) caller.reject(new Error(reason));
    this.waiting.clear();
  }
}
