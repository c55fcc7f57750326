// One query to one server, over UDP or TCP. The kernel passes on only what comes from that address and port.
import { createSocket } from "node:dgram";
import { createConnection, isIPv6 } from "node:net";
import { awaitedLater } from "../../../base/async.js";
import { causeOf, toWpanError, WpanError } from "../../../base/errors.js";
import { encodeQuery, type Query, shorts } from "../../../thread/dns-query.js";
import { decodeReply, type Reply } from "./reply.js";

export interface Server {
  readonly address: string;
  readonly port: number;
}

export interface Call {
  readonly reply: Promise<Reply>;
  /** Sends the query, or sends it again. A late reply to an earlier one still counts. */
  send(): void;
  close(): void;
}

const LENGTH_BYTES = 2;

export function formatServer({ address, port }: Server): string {
  return `${address} port ${port}`;
}

function unreachable(server: Server, error: unknown): WpanError {
  const cause = causeOf(error);
  const remedy = cause === "ECONNREFUSED" ? "; nothing listens there" : "";
  return new WpanError("Unreachable", `cannot reach the DNS server at ${formatServer(server)}: ${cause}${remedy}`);
}

/** Settles with the first message that is a reply to the query. */
function firstReply(
  server: Server,
  query: Query,
  listen: (receive: (message: Buffer) => void, fail: (error: unknown) => void) => void,
): Promise<Reply> {
  return awaitedLater(
    new Promise((resolve, reject) => {
      const receive = (message: Buffer): void => {
        try {
          const reply = decodeReply(message, query);
          if (reply) resolve(reply);
        } catch (error) {
          reject(toWpanError(error));
        }
      };
      listen(receive, (error) => reject(unreachable(server, error)));
    }),
  );
}

export function openUdp(server: Server, query: Query): Call {
  const socket = createSocket(isIPv6(server.address) ? "udp6" : "udp4");
  const reply = firstReply(server, query, (receive, fail) => socket.on("message", receive).on("error", fail));
  const connected = new Promise((resolve) => socket.once("connect", resolve).connect(server.port, server.address));
  let isOpen = true;
  const transmit = (): void => {
    if (isOpen) socket.send(encodeQuery(query), (error) => error && socket.emit("error", error));
  };
  return {
    reply,
    send: () => void connected.then(transmit),
    close() {
      isOpen = false;
      socket.close();
    },
  };
}

/** Each message has its length in front (RFC 1035 section 4.2.2), which also bounds what is held here. */
export function openTcp(server: Server, query: Query): Call {
  const socket = createConnection({ host: server.address, port: server.port });
  const reply = firstReply(server, query, (receive, fail) => {
    let unread = Buffer.alloc(0);
    socket.on("error", fail).on("end", () => fail("it closed the connection without a reply"));
    socket.on("data", (chunk: Buffer) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= LENGTH_BYTES) {
        const end = LENGTH_BYTES + unread.readUInt16BE();
        if (unread.length < end) break;
        receive(unread.subarray(LENGTH_BYTES, end));
        unread = unread.subarray(end);
      }
    });
  });
  const message = encodeQuery(query);
  return {
    reply,
    send: () => void socket.write(Buffer.concat([shorts(message.length), message])),
    close: () => void socket.destroy(),
  };
}
