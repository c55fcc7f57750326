import type { Duplex } from "node:stream";
import { type Message, MessageType } from "dbus-next";

/** Room for the largest arguments that a call may have. A system bus lets 32 MiB through. */
export const MAX_MESSAGE_BYTES = 24 * 1024;

/** The start of every message (D-Bus specification, "Message Format"). */
export const FIXED_HEADER_LENGTH = 16;
const At = { byteOrder: 0, type: 1, flags: 2, bodyLength: 4, fieldsLength: 12 } as const;
/** A flag that the specification leaves unused. A caller that sets it is merely refused. */
const BODY_DROPPED = 0x80;

export function isOversized({ flags }: Message): boolean {
  return (flags & BODY_DROPPED) !== 0;
}

function lengthAt(header: Buffer, at: number): number {
  return header[At.byteOrder] === "l".charCodeAt(0) ? header.readUInt32LE(at) : header.readUInt32BE(at);
}

/**
 * dbus-next turns a whole message into objects before anyone sees it, which can take a hundred times its size. Here a
 * long call loses its body as it arrives, and can still be refused. A long signal, or a long header, is dropped whole.
 */
export function limitMessages(stream: Duplex, applies: () => boolean): void {
  const read = stream.read.bind(stream) as (size?: number) => Buffer | null;
  let unwanted = 0;
  const nextHeader = (): Buffer | null => {
    for (;;) {
      const bytes = read(unwanted > 0 ? Math.min(unwanted, stream.readableLength || 1) : FIXED_HEADER_LENGTH);
      if (!bytes) return null;
      if (unwanted > 0) {
        unwanted -= bytes.length;
        continue;
      }
      // A stream that has ended gives what is left.
      if (bytes.length < FIXED_HEADER_LENGTH) return null;
      const isCall = bytes[At.type] === MessageType.METHOD_CALL;
      const isReply = !isCall && bytes[At.type] !== MessageType.SIGNAL;
      const [fields, body] = [8 * Math.ceil(lengthAt(bytes, At.fieldsLength) / 8), lengthAt(bytes, At.bodyLength)];
      if (isReply || fields + body <= MAX_MESSAGE_BYTES || !applies()) return bytes;
      const isAnswered = isCall && fields <= MAX_MESSAGE_BYTES;
      unwanted = isAnswered ? body : fields + body;
      if (!isAnswered) continue;
      bytes.writeUInt32LE(0, At.bodyLength);
      bytes.writeUInt8(bytes.readUInt8(At.flags) | BODY_DROPPED, At.flags);
      return bytes;
    }
  };
  stream.read = (size?: number) => (size === FIXED_HEADER_LENGTH ? nextHeader() : read(size));
}
