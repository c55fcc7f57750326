// Reads a Unix socket with recvmsg(2), since Node.js's own reads throw away the descriptors that come with the data.
import { closeSync } from "node:fs";
import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import type { Cancel } from "../base/clock.js";
import { errnoOf } from "../base/errors.js";
import { duplicateNonBlocking } from "./descriptor.js";
import { libc } from "./libc.js";

/** A reference-counted descriptor, closed when the last `hold` is canceled. */
class SharedDescriptor {
  #holders = 0;

  constructor(readonly fd: number) {}

  hold(): Cancel {
    this.#holders++;
    return () => {
      if (--this.#holders === 0) closeSync(this.fd);
    };
  }
}

type OnData = (chunk: Buffer, descriptor?: SharedDescriptor) => void;

/** Node.js has no public way to a socket's descriptor, or to the news that it is readable. */
function handleOf(socket: Socket): { fd: number; onread(): void } {
  return (socket as Socket & { _handle: ReturnType<typeof handleOf> })._handle;
}

function receive(socket: Socket, onData: OnData): void {
  try {
    const { bytes, fd } = libc.messages.receive(handleOf(socket).fd);
    if (bytes.length === 0) return void socket.destroy();
    const shared = fd === undefined ? undefined : new SharedDescriptor(fd);
    const release = shared?.hold();
    onData(bytes, shared);
    release?.();
  } catch (error) {
    if (errnoOf(error) !== "EAGAIN") socket.destroy(error as Error);
  }
}

/** Takes over a socket that has had nothing to read yet. Of several descriptors in one message, only the first arrives. */
export function readDescriptors(connected: Socket, onData: OnData): Socket {
  // With an empty buffer, libuv calls the handle whenever there is something to read, and reads nothing itself.
  const onread: OnReadOpts = { buffer: Buffer.alloc(0), callback: () => true };
  const socket = new Socket({ fd: duplicateNonBlocking(handleOf(connected).fd), onread } as SocketConstructorOpts);
  connected.destroy();
  handleOf(socket).onread = (): void => receive(socket, onData);
  return socket;
}
