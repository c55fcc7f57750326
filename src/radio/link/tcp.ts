import { once } from "node:events";
import { connect } from "node:net";
import { errnoOf, WpanError } from "../../base/errors.js";
import { READ_ROOM, socketConnection, type Transport } from "./connection.js";

const CONNECT_TIMEOUT_MS = 5000;

export function tcpTransport(host: string, port: number): Transport {
  const description = host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
  const advice = "check the address, and that the radio serves Spinel there to no other client";
  return {
    description,
    advice,
    async connect(receiver) {
      const buffer = Buffer.alloc(READ_ROOM);
      const callback = (length: number): boolean => {
        receiver.data(buffer, length);
        return true;
      };
      const socket = connect({ host, port, noDelay: true, onread: { buffer, callback } });
      try {
        await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
      } catch (error) {
        socket.destroy();
        const cause = errnoOf(error) === "ABORT_ERR" ? "no answer" : (errnoOf(error) ?? "failed");
        throw new WpanError("LinkDown", `cannot connect to ${description}: ${cause}; ${advice}`);
      }
      return socketConnection(socket, receiver);
    },
  };
}
