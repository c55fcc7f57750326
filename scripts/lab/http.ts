// An HTTP client on a machine of the lab.
import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request } from "node:http";
import { type AddressInfo, createServer } from "node:net";
import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";
import type { Machine } from "./machine.js";

const PORT = 8081;
/** The daemon's arguments for a server on every address. */
export const WITH_REST = ["--rest", `[::]:${PORT}`] as const;

export interface HttpOptions {
  /** The server's address, which is loopback unless given. */
  address?: string;
  /** The address to call from. */
  localAddress?: string;
  headers?: Record<string, string>;
  /** Sent as it is. */
  body?: string | Buffer;
  json?: unknown;
  password?: string;
}

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  /** If the reply's type is JSON. */
  json: unknown;
}

/** One request, on a connection of its own. */
export async function http(from: Machine, method: string, path: string, options: HttpOptions = {}): Promise<HttpReply> {
  const { address: host = "127.0.0.1", localAddress, json, password } = options;
  const body = json === undefined ? options.body : JSON.stringify(json);
  const headers = {
    ...(json !== undefined && { "content-type": "application/json" }),
    ...(body !== undefined && { "content-length": Buffer.byteLength(body) }),
    ...options.headers,
  };
  const socket = await from.namespace.connect({ host, port: PORT, localAddress });
  const auth = password === undefined ? undefined : `user:${password}`;
  const sent = request({ host, port: PORT, method, path, headers, auth, createConnection: () => socket }).end(body);
  const [response] = (await once(sent, "response")) as [IncomingMessage];
  const received = await text(response);
  socket.destroy();
  const isJson = /json$/.test(response.headers["content-type"] ?? "");
  return {
    status: response.statusCode ?? 0,
    headers: response.headers,
    text: received,
    json: isJson ? JSON.parse(received) : undefined,
  };
}

/**
 * Relays a port of our own loopback, or else the listening socket `fd`, to a machine's server, for as long as this
 * process runs. Gives its URL. The daemon takes each caller for root.
 */
export async function exposePage({ namespace }: Machine, fd?: number): Promise<string> {
  const server = createServer((near) => {
    near.on("error", () => undefined);
    namespace.connect({ host: "127.0.0.1", port: PORT }).then(
      (far) => pipeline(near, far, near, () => undefined),
      () => near.destroy(),
    );
    near.unref();
  });
  await once(server.listen(fd === undefined ? { host: "127.0.0.1", port: 0 } : { fd }).unref(), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
