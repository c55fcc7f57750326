// Reads a Unix socket with recvmsg(2), since Node.js's own reads throw away the descriptors that come with the data.
import { closeSync } from "node:fs";
import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import type { Cancel } from "../base/clock.js";
import { errnoOf } from "../base/errors.js";
import { duplicateNonBlocking } from "./descriptor.js";
import { libc } from "./libc.js";

const received = Buffer.allocUnsafeSlow(64 * 1024);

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

/** With an empty buffer, libuv reports ENOBUFS whenever there is something to read, and reads nothing itself. */
class DescriptorSocket extends Socket {
  constructor(
    private readonly descriptor: number,
    private readonly onData: OnData,
  ) {
    const onread: OnReadOpts = { buffer: Buffer.alloc(0), callback: () => true };
    super({ fd: descriptor, onread } as SocketConstructorOpts);
  }

  override destroy(error?: Error): this {
    if (errnoOf(error) !== "ENOBUFS") return super.destroy(error);
    try {
      const { length, fd } = libc.receiveMessage(this.descriptor, received);
      if (length === 0) return super.destroy();
      const shared = fd === undefined ? undefined : new SharedDescriptor(fd);
      const release = shared?.hold();
      this.onData(received.subarray(0, length), shared);
      release?.();
    } catch (failure) {
      if (errnoOf(failure) !== "EAGAIN") super.destroy(failure as Error);
    }
    return this;
  }
}

/** Takes over a socket that has had nothing to read yet. Of several descriptors in one message, only the first arrives. */
export function readDescriptors(socket: Socket, onData: OnData): Socket {
  // Node.js has no public way to a socket's descriptor.
  const fd = duplicateNonBlocking((socket as Socket & { _handle: { fd: number } })._handle.fd);
  socket.destroy();
  return new DescriptorSocket(fd, onData);
}
