/** Serves some files from memory, on the loopback address. No path in a request ever reaches the disk. */

import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { gzipSync } from "node:zlib";
import { fail } from "../base/errors.js";

const LOOPBACK = "127.0.0.1";
/** A page from elsewhere could read the files through a name of its own that leads here, so other names are refused. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
};

function responder(
  files: ReadonlyMap<string, Uint8Array>,
): (request: IncomingMessage, response: ServerResponse) => void {
  const packed = new Map<string, Uint8Array>();
  return ({ method, url = "", headers }, response) => {
    const name = url.split("?")[0].slice(1) || "index.html";
    const content = files.get(name);
    if (!OWN_HOST.test(headers.host ?? "")) return void response.writeHead(403).end();
    if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { allow: "GET, HEAD" }).end();
    if (!content) return void response.writeHead(404).end();
    const etag = `W/"${createHash("sha256").update(content).digest("base64url")}"`;
    if (headers["if-none-match"] === etag) return void response.writeHead(304, { etag }).end();
    const isPacked = /\bgzip\b/.test(`${headers["accept-encoding"]}`);
    if (isPacked && !packed.has(name)) packed.set(name, gzipSync(content));
    response.writeHead(200, {
      etag,
      vary: "accept-encoding",
      "cache-control": "no-cache",
      "content-type": `${TYPES[extname(name)] ?? "text/plain"}; charset=utf-8`,
      "x-content-type-options": "nosniff",
      "cross-origin-resource-policy": "same-origin",
      ...(isPacked && { "content-encoding": "gzip" }),
    });
    response.end(isPacked ? packed.get(name) : content);
  };
}

/** Listens on the first of the ports that is free, where 0 is any, until `stop`. Gives the address. */
export async function serve(
  files: ReadonlyMap<string, Uint8Array>,
  ports: readonly number[],
  stop: AbortSignal,
): Promise<string> {
  const server = createServer(responder(files));
  const [port, ...others] = ports;
  try {
    await once(server.listen({ port, host: LOOPBACK, signal: stop }), "listening");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (others.length > 0) return serve(files, others, stop);
    fail("usage", `cannot listen on port ${port}: ${code === "EADDRINUSE" ? "it is in use" : message}`);
  }
  stop.addEventListener("abort", () => server.closeAllConnections());
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
}
