import { closeSync, constants, openSync } from "node:fs";
import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import { AF_UNIX, CLOEXEC, libc, SOCK_STREAM } from "./libc.js";

export function openDevice(path: string): number {
  return openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
}

/** Sets up a new descriptor, and closes it if that fails. */
export function closingOnFailure<T>(fd: number, setUp: (fd: number) => T): T {
  try {
    return setUp(fd);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

export function duplicateNonBlocking(fd: number): number {
  const [getFlags, setFlags, duplicate] = [3, 4, 1030];
  libc.fcntl(fd, setFlags, libc.fcntl(fd, getFlags, 0) | constants.O_NONBLOCK);
  return libc.fcntl(fd, duplicate, 0);
}

/** Takes the advisory lock that serial programs share. Throws EAGAIN if another process holds it. */
export function lockDescriptor(fd: number): void {
  const [exclusive, noWait] = [2, 4];
  libc.flock(fd, exclusive | noWait);
}

/**
 * Has the event loop read a non-blocking descriptor straight into `buffer`: one read(2) for each event, with no
 * thread pool and no allocation. `onData` returns false to pause until `resume()`. The socket works on a duplicate
 * of `fd`, and writes to it queue without blocking.
 *
 * net.Socket accepts only pipes and sockets, although libuv reads any descriptor alike. So it is given a socket, and
 * that descriptor is replaced before the loop first polls it.
 */
export function watchDescriptor(fd: number, buffer: Buffer, onData: (length: number) => boolean): Socket {
  const pair = new Int32Array(2);
  libc.socketpair(AF_UNIX, SOCK_STREAM | CLOEXEC, 0, pair);
  const [placeholder = -1, unused = -1] = pair;
  const options: SocketConstructorOpts & { onread: OnReadOpts } = {
    fd: placeholder,
    onread: { buffer, callback: onData },
  };
  const socket = new Socket(options);
  libc.dup3(fd, placeholder, CLOEXEC);
  closeSync(unused);
  return socket;
}
