// The connection to the system bus, for the daemon and its clients.
import { readFileSync } from "node:fs";
import { MessageFlag } from "dbus-next";
import { type Limit, waitFor } from "../base/async.js";
import { systemClock } from "../base/clock.js";
import { isErrorCode, messageOf, WpanError } from "../base/errors.js";
import { Topic } from "../base/topic.js";
import { Connection, type ConnectionOptions, type Listener, type Received } from "./connection.js";
import { Message, MessageType } from "./message.js";

export const BUS_NAME = "org.freedesktop.DBus";
export const ACCESS_DENIED = `${BUS_NAME}.Error.AccessDenied`;
/** Our own errors have their code after this. */
export const ERROR_PREFIX = "org.wpantund.Error.";
const CONNECT_TIMEOUT_MS = 5000;

export function busAddress(): string {
  return process.env.DBUS_SYSTEM_BUS_ADDRESS || "unix:path=/var/run/dbus/system_bus_socket";
}

export function errorOf({ errorName, body: [first, spinelStatus] }: Message): WpanError {
  const text = typeof first === "string" ? first : errorName;
  const name = errorName.slice(errorName.lastIndexOf(".") + 1);
  if (errorName.startsWith(ERROR_PREFIX) && isErrorCode(name))
    return new WpanError(name, text, typeof spinelStatus === "number" ? spinelStatus : undefined);
  if (errorName === ACCESS_DENIED) return new WpanError("AccessDenied", text);
  if (name === "NoReply") return new WpanError("Failure", "the daemon stopped before it answered");
  return new WpanError(name === "ServiceUnknown" || name === "NameHasNoOwner" ? "InterfaceNotFound" : "Failure", text);
}

/** Answers org.freedesktop.DBus.Peer, and any unknown method with an error. */
function standardReply(call: Message): Message {
  if (call.interface === `${BUS_NAME}.Peer` && call.member === "Ping") return Message.newMethodReturn(call);
  if (call.interface === `${BUS_NAME}.Peer` && call.member === "GetMachineId")
    return Message.newMethodReturn(call, "s", [readFileSync("/etc/machine-id", "utf8").trim()]);
  const text = `${call.path} has no method ${call.member}${call.interface && ` in ${call.interface}`}`;
  return Message.newError(call, `${BUS_NAME}.Error.UnknownMethod`, text);
}

export class Bus {
  readonly messages = new Topic<Received>();
  readonly closed = new Topic<WpanError>();
  uniqueName = "";
  readonly #connection: Connection;
  readonly #awaited = new Map<number, (reply: Message) => void>();
  readonly #connected = new Topic();
  #handler: (call: Received) => boolean = () => false;
  #failure: WpanError | undefined;

  private constructor(options: ConnectionOptions | undefined) {
    const listener: Listener = {
      connected: (uniqueName) => {
        this.uniqueName = uniqueName;
        this.#connected.emit();
      },
      message: (message) => this.#receive(message),
      lost: (reason) => this.#fail(reason),
    };
    this.#connection = new Connection(busAddress(), listener, options);
  }

  static async connect(options?: ConnectionOptions): Promise<Bus> {
    const bus = new Bus(options);
    const giveUp = systemClock.after(CONNECT_TIMEOUT_MS, () => bus.#fail("it does not answer"));
    await new Promise<void>((resolve, reject) => {
      bus.#connected.on(resolve);
      bus.closed.on(reject);
    }).finally(giveUp);
    return bus;
  }

  /** Bytes that the bus has not read yet. */
  get backlog(): number {
    return this.#connection.backlog;
  }

  /** The handler returns whether the call was its own. */
  serve(handler: (call: Received) => boolean): void {
    this.#handler = handler;
  }

  send(message: Message): void {
    this.#connection.send(message);
  }

  /** Sends before it returns, so that `message.serial` is known. */
  async call(message: Message, signal?: AbortSignal): Promise<unknown[]> {
    const reply = await this.exchange(message, signal);
    if (reply.type === MessageType.ERROR) throw errorOf(reply);
    return reply.body;
  }

  /** Gives the reply as it is, even an error. */
  async exchange(message: Message, signal?: AbortSignal, limit?: Limit): Promise<Message> {
    if (this.#failure) throw this.#failure;
    return waitFor<Message>(
      (resolve, reject) => {
        const serial = this.#connection.send(message);
        this.#awaited.set(serial, resolve);
        const stopWatching = this.closed.on(reject);
        return () => {
          this.#awaited.delete(serial);
          stopWatching();
        };
      },
      signal,
      limit,
    );
  }

  /** Calls the bus itself. */
  async ask<T>(member: string, signature: string = "", ...body: unknown[]): Promise<T> {
    const path = "/org/freedesktop/DBus";
    const message = new Message({ destination: BUS_NAME, path, interface: BUS_NAME, member, signature, body });
    return (await this.call(message))[0] as T;
  }

  /** What was sent is still delivered. */
  close(): void {
    this.#connection.end();
    this.#end(new WpanError("Canceled", "the connection to the bus was closed"));
  }

  #receive(message: Received): void {
    const isCall = message.type === MessageType.METHOD_CALL;
    const wantsReply = isCall && !(message.flags & MessageFlag.NO_REPLY_EXPECTED);
    try {
      if (message.type === MessageType.METHOD_RETURN || message.type === MessageType.ERROR)
        this.#awaited.get(message.replySerial ?? 0)?.(message);
      if (isCall && !this.#handler(message) && wantsReply) this.send(standardReply(message));
      if (!message.isBodyLost) this.messages.emit(message);
    } catch (error) {
      // Anyone may send us anything, and none of it may end the process.
      if (wantsReply)
        this.send(Message.newError(message, `${BUS_NAME}.Error.Failed`, messageOf(error).replaceAll("\0", "")));
    }
  }

  #fail(reason: string): void {
    const remedy = "start D-Bus (the package dbus), or set DBUS_SYSTEM_BUS_ADDRESS";
    if (this.#failure) return;
    this.#connection.destroy();
    this.#end(new WpanError("Failure", `no system bus at ${busAddress()}: ${reason}; ${remedy}`));
  }

  #end(error: WpanError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.closed.emit(error);
  }
}
