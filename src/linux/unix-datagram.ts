// Datagrams on Unix sockets, which Node.js lacks.
import { invalid } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { closingOnFailure } from "./descriptor.js";
import { AF_UNIX, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM } from "./libc.js";

const MAX_NAME_BYTES = 107;

/** struct sockaddr_un. A name that starts with @ is abstract, and every byte of its length counts. See unix(7). */
export function unixAddress(name: string): Buffer {
  if (!/^[/@]./.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw invalid(`${quoted(name)} is no socket; use an absolute path or @NAME, of up to ${MAX_NAME_BYTES} bytes`);
  return Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(name.replace(/^@/, "\0"))]);
}

/** Returns a non-blocking descriptor on which each write is one datagram. */
export function connectDatagram(name: string): number {
  const address = unixAddress(name);
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0);
  closingOnFailure(fd, () => libc.connect(fd, address, address.length));
  return fd;
}
