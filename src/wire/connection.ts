// A socket to a bus, and the authentication that comes before its first message.
import { connect, type Socket } from "node:net";
import { causeOf, messageOf } from "../base/errors.js";
import { MessageDecoder } from "./decoder.js";
import { encodeMessage } from "./encoder.js";
import type { Message } from "./message.js";

const READ_ROOM = 16 * 1024;
const MAX_GREETING_LENGTH = 4096;

type Place = { path: string } | { host: string; port: number };

/** The first of the addresses that is of a kind that we know. */
export function placeOf(addresses: string): Place | undefined {
  for (const address of addresses.split(";")) {
    const valueOf = (key: string): string | undefined =>
      new RegExp(`[:,]${key}=([^,]+)`)
        .exec(address)?.[1]
        ?.replace(/(%[\da-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString());
    const [path, abstract, port] = [valueOf("path"), valueOf("abstract"), Number(valueOf("port"))];
    if (address.startsWith("unix:") && (path ?? abstract)) return { path: path ?? `\0${abstract ?? ""}` };
    if (address.startsWith("tcp:") && port > 0 && port <= 0xffff) return { host: valueOf("host") ?? "localhost", port };
  }
  return undefined;
}

/**
 * Each command gets one line in answer, so all go at once. With no user named, the bus goes by the socket's
 * credentials. Descriptors are agreed to so that a call with one arrives, and can be refused with a reason.
 */
function greetingFor(place: Place): string[] {
  return "path" in place ? ["AUTH EXTERNAL", "DATA", "NEGOTIATE_UNIX_FD"] : ["AUTH ANONYMOUS 7770616e64"];
}

export interface Listener {
  message(message: Message): void;
  lost(reason: string): void;
}

export class Connection {
  readonly #socket: Socket | undefined;
  readonly #decoder = new MessageDecoder();
  #answers = "";
  #answersOwed = 0;
  #serial = 0;

  constructor(
    address: string,
    private readonly listener: Listener,
    /** A socket that another process has connected to that address. */
    connected?: Socket,
  ) {
    const place = placeOf(address);
    if (!place) {
      queueMicrotask(() => listener.lost("that is not an address such as unix:path=/run/dbus/system_bus_socket"));
      return;
    }
    const buffer = Buffer.allocUnsafeSlow(READ_ROOM);
    this.#socket =
      connected?.on("data", (chunk: Buffer) => this.#read(chunk)) ??
      connect({ ...place, onread: { buffer, callback: (length) => this.#read(buffer.subarray(0, length)) } });
    this.#socket
      .on("error", (error) => listener.lost(causeOf(error)))
      .on("close", () => listener.lost("it closed the connection"));
    const greeting = greetingFor(place);
    this.#answersOwed = greeting.length;
    this.#socket.write(`\0${greeting.join("\r\n")}\r\nBEGIN\r\n`);
  }

  /** Bytes that the bus has not read yet. */
  get backlog(): number {
    return this.#socket?.writableLength ?? 0;
  }

  /** Gives the message its serial number. Throws if its body does not fit its signature. */
  send(message: Message): void {
    message.serial = this.#serial = (this.#serial % 0xffffffff) + 1;
    const bytes = encodeMessage(message);
    if (this.#socket?.writable) this.#socket.write(Buffer.from(bytes));
  }

  /** What was sent is still delivered. */
  end(): void {
    this.#socket?.end(() => this.destroy());
  }

  destroy(): void {
    this.#socket?.destroy();
  }

  #read(chunk: Buffer): boolean {
    let messages: Message[] = [];
    try {
      messages = this.#decoder.push(this.#answersOwed > 0 ? this.#readAnswers(chunk) : chunk);
    } catch (error) {
      this.listener.lost(messageOf(error));
    }
    for (const message of messages) this.listener.message(message);
    return true;
  }

  /** Gives what follows them. */
  #readAnswers(chunk: Buffer): Buffer {
    let used = 0;
    while (this.#answersOwed > 0 && used < chunk.length) {
      const end = chunk.indexOf("\n", used) + 1;
      this.#answers += chunk.toString("latin1", used, end || chunk.length);
      used = end || chunk.length;
      if (end > 0) this.#answersOwed--;
    }
    const isRefused = this.#answers.includes("REJECTED") || (this.#answersOwed === 0 && !/^OK /m.test(this.#answers));
    if (isRefused || this.#answers.length > MAX_GREETING_LENGTH) throw new Error("it refused to authenticate us");
    return chunk.subarray(used);
  }
}
