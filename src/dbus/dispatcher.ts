import { MessageFlag } from "dbus-next";
import { toWpanError, WpanError } from "../base/errors.js";
import { type Access, accessDenied } from "./access.js";
import { readArguments } from "./arguments.js";
import { ACCESS_DENIED, type Bus, BUS_NAME } from "./bus.js";
import type { Received } from "./connection.js";
import { encode, type Method, signatureOf } from "./describe.js";
import { introspect } from "./introspection.js";
import { Message, MessageType } from "./message.js";
import { Quota, tooManyCalls } from "./quota.js";
import { type BusObjects, type Caller, type Part, serveApi, type ServedApi, withParts } from "./serve.js";
import { INTROSPECTABLE } from "./standard.js";

/** Calls in flight from one connection. A call counts from its arrival, before the caller's user is known. */
export const MAX_CALLS_PER_CALLER = 128;
/** Past this, signals are dropped rather than queued for a bus that has stopped reading. */
export const MAX_BACKLOG_BYTES = 1024 * 1024;
/** Past this backlog, unprivileged callers get `Busy`, so that their replies cannot crowd out signals. */
const MAX_UNPRIVILEGED_BACKLOG_BYTES = MAX_BACKLOG_BYTES / 2;

/** One call in flight. Its serial number does not name it, since a caller may use one twice. */
interface Flight {
  readonly serial: number;
  controller?: AbortController;
  isWatched?: boolean;
}

function success(call: Message, { style }: ServedApi, method: Method, result: unknown): Message {
  const parts: Part[] = method.out ? [[signatureOf(method.out), encode(method.out, result, "the result")]] : [];
  return withParts(Message.newMethodReturn(call), style.arrange(parts, method));
}

function failure(
  call: Message,
  { style }: ServedApi,
  method: Method,
  { code, message, spinelStatus }: WpanError,
): Message {
  // A D-Bus string cannot hold this character.
  const text = message.replaceAll("\0", "");
  if (code === "AccessDenied") return Message.newError(call, ACCESS_DENIED, text);
  return style.refuse(call, method, new WpanError(code, text, spinelStatus));
}

function leavingRule(sender: string): string {
  return `type='signal',sender='${BUS_NAME}',member='NameOwnerChanged',arg0='${sender}'`;
}

/** Answers the method calls of one connection to the bus. */
export class Dispatcher {
  /** The calls in flight, by the caller's unique name. */
  readonly #flights = new Map<string, Set<Flight>>();
  readonly #quota = new Quota();

  constructor(
    private readonly bus: Bus,
    private readonly objects: BusObjects,
    private readonly access: Access,
    private readonly progressInterface: string,
    private readonly onFailure: (member: string, error: WpanError) => void,
  ) {
    bus.serve((call) => this.#accept(call));
    bus.messages.on(({ type, sender, member, body }) => {
      if (type === MessageType.SIGNAL && sender === BUS_NAME && member === "NameOwnerChanged" && body[2] === "")
        this.#abort(String(body[0]));
    });
    bus.closed.on(() => [...this.#flights.keys()].forEach((sender) => this.#abort(sender)));
  }

  #accept(call: Received): boolean {
    const { path, member } = call;
    const wanted = call.interface || undefined;
    const interfaces = member === "Introspect" ? [this.#introspectable(path)] : this.objects.get(path);
    const target = interfaces?.find(({ name, methods }) => (wanted ?? name) === name && Object.hasOwn(methods, member));
    const method = target?.methods[member];
    if (!target || !method) return false;
    void this.#answer(call, target, method);
    return true;
  }

  #introspectable(path: string): ServedApi {
    const api = {
      name: INTROSPECTABLE,
      methods: { Introspect: { out: "s", open: true } },
      signals: {},
      properties: {},
    } as const;
    return serveApi(api, { methods: { Introspect: () => introspect(this.objects, path) }, properties: {} });
  }

  async #answer(call: Received, target: ServedApi, method: Method): Promise<void> {
    const { sender, member } = call;
    const flights = this.#flights.get(sender) ?? new Set<Flight>();
    const flight: Flight = { serial: call.serial };
    const takesDescriptor = call.descriptor && Object.values(method.in ?? {}).includes("h");
    const releaseDescriptor = takesDescriptor ? call.descriptor.hold() : undefined;
    let isPrivileged = false;
    let freeRoom: (() => void) | undefined;
    try {
      if (flights.size >= MAX_CALLS_PER_CALLER) throw tooManyCalls("this connection", MAX_CALLS_PER_CALLER);
      this.#flights.set(sender, flights.add(flight));
      // Every call waits here alike, so those of one caller start in the order in which they were sent.
      const identity = await this.access.identify(sender);
      isPrivileged = identity.isPrivileged;
      if (!method.open && !isPrivileged) throw accessDenied(member);
      freeRoom = this.#quota.take(identity);
      const caller = this.#caller(call, target, flight, isPrivileged);
      const result = await target.handlers[member]?.(readArguments(call, method) as never, caller);
      if (!isPrivileged && this.bus.backlog > MAX_UNPRIVILEGED_BACKLOG_BYTES)
        throw new WpanError("Busy", "the bus has yet to read earlier replies; try again shortly");
      this.#reply(call, success(call, target, method, result));
    } catch (thrown) {
      const error = toWpanError(thrown);
      // Of unprivileged callers only denials are logged, and those at a limited rate.
      if (target.style.hidesCauses && !method.open && (isPrivileged || error.code === "AccessDenied"))
        this.onFailure(member, error);
      this.#reply(call, failure(call, target, method, error));
    } finally {
      if (flight.isWatched) this.bus.ask("RemoveMatch", "s", leavingRule(sender)).catch(() => undefined);
      freeRoom?.();
      releaseDescriptor?.();
      flights.delete(flight);
      if (flights.size === 0) this.#flights.delete(sender);
    }
  }

  #reply(call: Message, reply: Message): void {
    if (!(call.flags & MessageFlag.NO_REPLY_EXPECTED)) this.bus.send(reply);
  }

  #caller({ sender, path }: Message, target: ServedApi, flight: Flight, isPrivileged: boolean): Caller {
    return {
      isPrivileged,
      cancel: (other) => this.#abort(sender, other),
      progress: (item) => {
        if (!target.style.hasProgress || this.bus.backlog > MAX_BACKLOG_BYTES) return;
        const signal = Message.newSignal(path, this.progressInterface, "Progress", "ua{sv}", [flight.serial, item]);
        this.bus.send(Object.assign(signal, { destination: sender }));
      },
      whenGone: () => {
        if (!flight.isWatched) void this.#watch(sender);
        flight.isWatched = true;
        return (flight.controller ??= new AbortController()).signal;
      },
    };
  }

  async #watch(sender: string): Promise<void> {
    const isThere = await this.bus
      .ask("AddMatch", "s", leavingRule(sender))
      .then(() => this.bus.ask<boolean>("NameHasOwner", "s", sender))
      .catch(() => false);
    if (!isThere) this.#abort(sender);
  }

  #abort(sender: string, only?: number): void {
    for (const flight of this.#flights.get(sender) ?? []) {
      if ((only ?? flight.serial) !== flight.serial) continue;
      // The handler may not have asked for its signal yet.
      (flight.controller ??= new AbortController()).abort(new WpanError("Canceled", "the caller has given up"));
    }
  }
}
