// Serves declared routes over HTTP. This is the only file that knows Fastify.
import type { AddressInfo, Socket } from "node:net";
import fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import { causeOf, errnoOf, invalid, messageOf, naming, WpanError } from "../../base/errors.js";
import { rateLimited } from "../../base/log.js";
import { decodeText } from "../../base/script.js";
import { quoted } from "../../base/text.js";
import type { Daemon } from "../../daemon/daemon.js";
import { Access } from "./access.js";
import { errorReply, refuseConnection, toHttpError } from "./errors.js";
import { type Caller, KEEP_ALIVE_MS, MAX_BODY_BYTES, MAX_HEADER_BYTES, RECEIVE_MS, Room, STALL_MS } from "./limits.js";
import { withDescription } from "./openapi.js";
import type { ListenAddress, RestOptions } from "./options.js";
import { HttpError, JSON_TYPE, type Reply, type RestRequest, type Route } from "./route.js";

/** No reply is to be stored, or taken in by another site's page as a script or an image. */
const COMMON_HEADERS = {
  "cache-control": "no-store",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
};
const TIMEOUT_CHECK_MS = 2000;
const LISTEN_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program, such as otbr-agent, has that port; stop it, or choose another port",
  EADDRNOTAVAIL: "this host has no such address",
  EAFNOSUPPORT: "this kernel has no IPv6",
  EACCES: "a port below 1024 takes root or CAP_NET_BIND_SERVICE",
};

function formatAddress({ host, port }: ListenAddress): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function mediaTypesIn(header: string = ""): string[] {
  return header.split(",").map((item) => item.replace(/;.*/, "").trim().toLowerCase());
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === "") throw invalid("the body is empty");
    if (/^\s*[\w*]+\s*$/.test(text))
      throw invalid("the body is not JSON; a string needs its quotes, and hex the type text/plain");
    // The parser's own message may repeat the input, which may hold a key.
    throw invalid(`the body is not JSON${/ at position \d+/.exec(messageOf(error))?.[0] ?? ""}`);
  }
}

function send(reply: FastifyReply, { status = 200, json, body, type = JSON_TYPE, headers }: Reply): FastifyReply {
  // Fastify adds a charset to the type of a string. JSON:API forbids one, and clients compare the whole header.
  const text = json === undefined ? body : JSON.stringify(json);
  const payload = typeof text === "string" ? Buffer.from(text) : text;
  return reply
    .code(status)
    .headers({ ...COMMON_HEADERS, ...(payload && { "content-type": type }), ...headers })
    .send(payload);
}

/** Routes declare no schemas to Fastify. Without this it would load Ajv, which scripts/build.js leaves out. */
function noCompiler(): never {
  throw new Error("routes check their own input");
}

export class RestServer {
  readonly #app: FastifyInstance;
  readonly #access: Access;
  readonly #callers = new WeakMap<Socket, Promise<Caller>>();
  readonly #connections = new Room("connections");
  readonly #requests = new Room("requests");
  readonly #complain: (message: () => string) => void;

  constructor(
    routes: readonly Route[],
    private readonly options: RestOptions,
    private readonly daemon: Pick<Daemon, "clock" | "log">,
  ) {
    this.#access = new Access(options, daemon);
    this.#complain = rateLimited(daemon.clock, daemon.log.error);
    const app = (this.#app = fastify({
      bodyLimit: MAX_BODY_BYTES,
      requestTimeout: RECEIVE_MS,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionTimeout: STALL_MS,
      exposeHeadRoutes: false,
      http: {
        // Its refusal would have no body, so `checkSite` looks instead.
        requireHostHeader: false,
        maxHeaderSize: MAX_HEADER_BYTES,
        headersTimeout: RECEIVE_MS,
        connectionsCheckingInterval: TIMEOUT_CHECK_MS,
      },
      routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true },
      schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
      frameworkErrors: (error, request, reply) => void this.#fail(error, request, reply),
      clientErrorHandler: (error, socket) =>
        refuseConnection(socket, toHttpError(error, new HttpError(400, "the request is not plain HTTP/1.1"))),
    }));
    app.server.on("connection", (socket: Socket) => void this.#admit(socket));
    // Clients label JSON as a form, or not at all, so each route decides how to read its body.
    app.removeAllContentTypeParsers();
    app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
    app.setErrorHandler((error, request, reply) => this.#fail(error, request, reply));
    app.addHook("onRequest", async (request, reply) => {
      this.#access.checkSite(request.headers);
      const free = this.#requests.take(await this.#callerOf(request.socket));
      this.#whenOver(request, reply, free);
    });
    this.#declare(withDescription(routes));
  }

  /** Gives the URL. */
  async listen(): Promise<string> {
    const { listen } = this.options;
    try {
      await this.#app.listen({ ...listen });
    } catch (error) {
      const cause = LISTEN_FAILURES[errnoOf(error) ?? ""] ?? causeOf(error);
      throw new WpanError("Failure", `cannot serve REST on ${formatAddress(listen)}: ${cause}`);
    }
    return `http://${formatAddress({ ...listen, port: (this.#app.server.address() as AddressInfo).port })}`;
  }

  close(): void {
    this.#app.server.close();
    this.#app.server.closeAllConnections();
  }

  #declare(routes: readonly Route[]): void {
    for (const route of routes)
      this.#app.route({
        method: route.method,
        url: route.path,
        handler: async (request, reply) => {
          const call = this.#toRestRequest(request, reply);
          if (route.access === "privileged") await call.requirePrivilege(`${route.method} ${route.path}`);
          return send(reply, await route.handle(call));
        },
      });
    for (const url of new Set(routes.map(({ path }) => path))) {
      const methods = [...routes.filter(({ path }) => path === url).map(({ method }) => method), "OPTIONS"];
      const headers = { allow: methods.join(", ") };
      this.#app.options(url, (_request, reply) => send(reply, { status: 204, headers }));
      this.#app.route({
        method: this.#app.supportedMethods.filter((method) => !methods.includes(method)),
        url,
        handler: ({ method }) => {
          // ot-br-posix answers 404 here under /node, and its test insists on that.
          const isMiss = url.startsWith("/node") && ["PUT", "POST", "DELETE"].includes(method);
          throw new HttpError(isMiss ? 404 : 405, `${url} takes ${headers.allow}, not ${method}`, headers);
        },
      });
    }
    this.#app.setNotFoundHandler(({ url }) => {
      throw new HttpError(404, `there is no ${quoted(url)}; /openapi.json lists the paths`);
    });
  }

  #callerOf(socket: Socket): Promise<Caller> {
    const caller = this.#callers.get(socket) ?? this.#access.identify(socket);
    this.#callers.set(socket, caller);
    return caller;
  }

  async #admit(socket: Socket): Promise<void> {
    // One listener for each request in flight, which has its own limit.
    socket.setMaxListeners(0);
    try {
      const caller = await this.#callerOf(socket);
      if (!socket.destroyed) socket.once("close", this.#connections.take(caller));
    } catch (error) {
      refuseConnection(socket, toHttpError(error));
    }
  }

  /** A pipelined reply that still waits for its turn is not told when the connection closes. */
  #whenOver({ socket }: FastifyRequest, { raw }: FastifyReply, action: () => void): void {
    if (socket.destroyed || raw.closed) return action();
    let isOver = false;
    const finish = (): void => {
      socket.off("close", finish);
      if (!isOver) action();
      isOver = true;
    };
    socket.once("close", finish);
    raw.once("close", finish);
  }

  #toRestRequest(request: FastifyRequest, reply: FastifyReply): RestRequest {
    const { headers, body, url } = request;
    const text = (): string => (Buffer.isBuffer(body) ? naming("the body", () => decodeText(body)) : "");
    let signal: AbortSignal | undefined;
    const makeSignal = (): AbortSignal => {
      const controller = new AbortController();
      this.#whenOver(request, reply, () => controller.abort(new WpanError("Canceled", "the caller has hung up")));
      return controller.signal;
    };
    return {
      params: request.params as RestRequest["params"],
      query: new URLSearchParams(/\?.*/.exec(url)?.[0]),
      contentType: mediaTypesIn(headers["content-type"])[0] ?? "",
      get signal() {
        return (signal ??= makeSignal());
      },
      header: (name) => headers[name.toLowerCase()]?.toString(),
      accepts: (type) => mediaTypesIn(headers.accept).includes(type),
      text,
      json: () => parseJson(text()),
      requirePrivilege: async (what) =>
        this.#access.requirePrivilege(await this.#callerOf(request.socket), headers, what),
    };
  }

  #fail(error: unknown, { method, routeOptions }: FastifyRequest, reply: FastifyReply): FastifyReply {
    const failure = toHttpError(error);
    // The route's path, since the caller's own could hold a secret.
    const report = (): string => `REST: ${method} ${routeOptions.url ?? "of an unknown path"}: ${failure.status}`;
    if (failure.status === 500) this.#complain(() => `${report()}, ${failure.message}`);
    else this.daemon.log.debug(report());
    return send(reply, errorReply(failure));
  }
}
