// Stands between the socket and dbus-next, which on its own holds and parses a message of any size, and throws out of
// its reader at one that it cannot parse. This hands it one bounded message at a time.
import { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import type { Cancel } from "../base/clock.js";
import { MessageType } from "./message.js";

/** The fixed part of a header (the D-Bus specification, "Message Format"). */
const Header = { length: 16, type: 1, bodyLength: 4, fieldsLength: 12 };
const LITTLE_ENDIAN = 0x6c;
const MAX_MESSAGE_LENGTH = 128 * 1024 * 1024;
const MAX_GREETING_LENGTH = 4096;
/** The value of an argument of the type `h` whose descriptor was not received. */
export const NO_DESCRIPTOR = -1;

/** A file descriptor that came with a message. It is closed once the message is handed out, unless someone holds it. */
export interface Descriptor {
  readonly fd: number;
  hold(): Cancel;
}

/** What we know about a received message that dbus-next's `Message` does not carry. */
export interface Arrival {
  /** The body was too large or could not be parsed, and has been thrown away. */
  readonly isBodyLost: boolean;
  readonly descriptor?: Descriptor;
}

function wordAt(bytes: Buffer, at: number): number {
  return bytes[0] === LITTLE_ENDIAN ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
}

/** Has the part of a socket's interface that the library uses, with `read` in the form that carries descriptors. */
export class BoundedStream extends EventEmitter {
  /** Set while the library reads a message. */
  arrival: Arrival | undefined;
  #isAuthenticated = false;
  #greetingLength = 0;
  #unread: Buffer = Buffer.alloc(0);
  #isAtHeader = true;
  #held: Buffer[] = [];
  #heldLength = 0;
  #needed = Header.length;
  #toSkip = 0;

  constructor(
    private readonly socket: Pick<Socket, "write" | "writable">,
    /** Makes the library ask the bus to pass descriptors. Without that, a call that has one would never arrive. */
    public supportsUnixFd: boolean,
    /** Anyone may send a call or a signal, so a larger body is not even held. A reply comes only when asked for. */
    private readonly maxUnaskedBody: number,
  ) {
    super();
  }

  get writable(): boolean {
    return this.socket.writable;
  }

  write(chunk: string | Buffer | { data: Buffer }): void {
    if (chunk === "BEGIN\r\n") this.#isAuthenticated = true;
    // With no user named, the bus goes by whoever connected the socket, who may not be the user that we are now.
    if (typeof chunk === "string") this.socket.write(chunk.replace(/^AUTH EXTERNAL \w+/, "AUTH EXTERNAL\r\nDATA"));
    else this.socket.write(Buffer.isBuffer(chunk) ? chunk : chunk.data);
  }

  /** The library reads the greeting byte by byte, and a message as its fixed header and then the rest. */
  read(length: number): Buffer | { data: Buffer; fds: number[] } | null {
    if (this.#unread.length < length) return null;
    const data = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    if (this.arrival && !this.#isAtHeader) return { data, fds: [this.arrival.descriptor?.fd ?? NO_DESCRIPTOR] };
    this.#isAtHeader = false;
    return data;
  }

  /**
   * Takes bytes from the socket, and keeps no reference to them. The kernel ends a read after the message that carries
   * a descriptor, so that belongs to the last one here. After this has thrown, the stream is lost.
   */
  push(chunk: Buffer, descriptor?: Descriptor): void {
    if (!this.#isAuthenticated) return this.#pushGreeting(chunk);
    const skipped = Math.min(this.#toSkip, chunk.length);
    this.#toSkip -= skipped;
    if (skipped === chunk.length) return;
    const fresh: Buffer = Buffer.from(chunk.subarray(skipped));
    this.#held.push(fresh);
    this.#heldLength += fresh.length;
    if (this.#heldLength < this.#needed) return;
    let bytes = this.#held.length === 1 ? fresh : Buffer.concat(this.#held);
    for (let used = 1; used > 0 && bytes.length >= Header.length; bytes = bytes.subarray(used))
      used = this.#take(bytes, descriptor);
    this.#held = bytes.length > 0 ? [bytes] : [];
    this.#heldLength = bytes.length;
  }

  #pushGreeting(chunk: Buffer): void {
    if ((this.#greetingLength += chunk.length) > MAX_GREETING_LENGTH) throw new Error("it refused to authenticate us");
    // The line DATA answers the one that `write` has added.
    const text = Buffer.concat([this.#unread, chunk])
      .toString("latin1")
      .replace(/^DATA\r\n/, "");
    this.#unread = Buffer.from(text, "latin1");
    if (text.endsWith("\n")) this.emit("readable");
  }

  /** Gives the number of bytes that it has used: none while the message is not whole. */
  #take(bytes: Buffer, descriptor: Descriptor | undefined): number {
    const bodyAt = Header.length + 8 * Math.ceil(wordAt(bytes, Header.fieldsLength) / 8);
    const end = bodyAt + wordAt(bytes, Header.bodyLength);
    if (end > MAX_MESSAGE_LENGTH || bodyAt === Header.length) throw new Error("it sent a malformed message");
    const isOversized = end - bodyAt > this.maxUnaskedBody && bytes[Header.type] !== MessageType.METHOD_RETURN;
    // A message whose header is that long cannot even be refused.
    if (bodyAt <= this.maxUnaskedBody) {
      this.#needed = isOversized ? bodyAt : end;
      if (bytes.length < this.#needed) return 0;
      const arrival = { isBodyLost: false, descriptor: end === bytes.length ? descriptor : undefined };
      if (isOversized || !this.#offer(bytes.subarray(0, end), arrival))
        this.#offer(bytes.subarray(0, bodyAt).fill(0, Header.bodyLength, Header.bodyLength + 4), { isBodyLost: true });
    }
    this.#needed = Header.length;
    this.#toSkip = Math.max(0, end - bytes.length);
    return end - this.#toSkip;
  }

  /** Gives whether the library could parse it. */
  #offer(bytes: Buffer, arrival: Arrival): boolean {
    [this.#unread, this.#isAtHeader, this.arrival] = [bytes, true, arrival];
    try {
      this.emit("readable");
      return true;
    } catch {
      return false;
    } finally {
      this.arrival = undefined;
    }
  }
}
