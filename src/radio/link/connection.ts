import { closeSync, writeSync } from "node:fs";
import type { Socket } from "node:net";
import { causeOf } from "../../base/errors.js";
import { watchDescriptor } from "../../linux/descriptor.js";
import { discardOutput } from "../../linux/terminal.js";

export interface Receiver {
  data(bytes: Buffer, length: number): void;
  hangUp(reason: string): void;
}

export interface Connection {
  write(bytes: Buffer, length: number): void;
  close(): void;
}

/** One way to reach an NCP. */
export interface Transport {
  readonly description: string;
  readonly advice: string;
  connect(receiver: Receiver): Promise<Connection>;
}

export const READ_ROOM = 16 * 1024;
/** More than a full send window. Past it the far end has stopped reading, and frames are dropped. */
const MAX_BACKLOG = 32 * 1024;

export function socketConnection(socket: Socket, receiver: Receiver): Connection {
  socket.on("error", (error) => receiver.hangUp(causeOf(error)));
  socket.on("end", () => receiver.hangUp("the far end hung up"));
  return {
    write(bytes, length) {
      if (socket.writableLength < MAX_BACKLOG) socket.write(Buffer.from(bytes.subarray(0, length)));
    },
    close: () => socket.destroy(),
  };
}

/** Takes over a non-blocking descriptor. */
export function descriptorConnection(fd: number, receiver: Receiver): Connection {
  const received = Buffer.alloc(READ_ROOM);
  const socket = watchDescriptor(fd, received, (length) => {
    receiver.data(received, length);
    return true;
  });
  const queued = socketConnection(socket, receiver);
  return {
    write(bytes, length) {
      let written = 0;
      try {
        if (socket.writableLength === 0) written = writeSync(fd, bytes, 0, length);
      } catch {
        // The queued write below waits out EAGAIN, and reports any other error as a hang-up.
      }
      if (written < length) queued.write(bytes.subarray(written), length - written);
    },
    close() {
      discardOutput(fd);
      queued.close();
      closeSync(fd);
    },
  };
}
