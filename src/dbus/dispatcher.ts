import { Message, MessageFlag, MessageType } from "dbus-next";
import { toWpanError, WpanError } from "../base/errors.js";
import { ACCESS_DENIED, type Bus, BUS_NAME, headerOf } from "../contract/bus.js";
import type { Method } from "../contract/describe.js";
import { CONTROL_INTERFACE, ERROR_PREFIX } from "../contract/names.js";
import { statusOf } from "../contract/status.js";
import type { Variant } from "../contract/values.js";
import { type Access, accessDenied } from "./access.js";
import { readArguments } from "./arguments.js";
import { introspect, INTROSPECTABLE } from "./introspection.js";
import type { BusInterface, BusObjects, Caller } from "./object.js";

export const MAX_CALLS_IN_FLIGHT = 512;
/** So that no one connection can use them all. */
export const MAX_CALLS_PER_CALLER = 128;
/** Past this, signals are dropped rather than queued for a bus that has stopped reading. */
export const MAX_BACKLOG_BYTES = 1024 * 1024;

/** Gives a typed value in wpantund's manner, bare. */
export function bare(type: string, value: unknown): [signature: string, value: unknown] {
  return type === "v" ? [(value as Variant).signature, (value as Variant).value] : [type, value];
}

function success(call: Message, { style }: BusInterface, { out, noStatus }: Method, result: unknown): Message {
  const parts: [string, unknown][] = out ? [style === "status" ? bare(out, result) : [out, result]] : [];
  if (style === "status" && !noStatus) parts.unshift(["i", 0]);
  return Message.newMethodReturn(
    call,
    parts.map(([type]) => type).join(""),
    parts.map(([, value]) => value),
  );
}

function failure(call: Message, { style }: BusInterface, { out, noStatus }: Method, error: WpanError): Message {
  const text = error.message.replaceAll("\0", "");
  if (error.code === "AccessDenied") return Message.newError(call, ACCESS_DENIED, text);
  if (style === "errors" || noStatus) {
    const reply = Message.newError(call, ERROR_PREFIX + error.code, text);
    return error.spinelStatus === undefined
      ? reply
      : Object.assign(reply, { signature: "su", body: [text, error.spinelStatus] });
  }
  const { number } = statusOf(error);
  if (out === "aa{sv}") return Message.newMethodReturn(call, `i${out}`, [number, []]);
  return out ? Message.newMethodReturn(call, "is", [number, text]) : Message.newMethodReturn(call, "i", [number]);
}

/** Answers the method calls of one connection to the bus. */
export class Dispatcher {
  /** The calls in flight, by caller and serial number. */
  readonly #calls = new Map<string, Map<number, AbortController | undefined>>();
  #count = 0;

  constructor(
    private readonly bus: Bus,
    private readonly objects: BusObjects,
    private readonly access: Access,
    private readonly onFailure: (member: string, error: WpanError) => void,
  ) {
    bus.serve((call) => this.#accept(call));
    bus.messages.on(({ type, sender, member, body }) => {
      if (type === MessageType.SIGNAL && sender === BUS_NAME && member === "NameOwnerChanged" && body[2] === "")
        this.#abort(String(body[0]));
    });
    bus.closed.on(() => [...this.#calls.keys()].forEach((sender) => this.#abort(sender)));
  }

  #accept(call: Message): boolean {
    const { path, member } = call;
    const wanted = headerOf(call).interface;
    if (member === "Introspect" && (wanted ?? INTROSPECTABLE) === INTROSPECTABLE) {
      this.bus.send(Message.newMethodReturn(call, "s", [introspect(this.objects, path)]));
      return true;
    }
    const target = this.objects
      .get(path)
      ?.find(({ name, methods }) => (wanted ?? name) === name && Object.hasOwn(methods, member));
    const method = target?.methods[member];
    if (!target || !method) return false;
    void this.#run(call, target, method)
      .then((result) => this.#reply(call, success(call, target, method, result)))
      .catch((thrown: unknown) => {
        const error = toWpanError(thrown);
        // A bare status does not say why, so the log must.
        if (target.style === "status" && !method.open) this.onFailure(member, error);
        this.#reply(call, failure(call, target, method, error));
      });
    return true;
  }

  #reply(call: Message, reply: Message): void {
    if (!(call.flags & MessageFlag.NO_REPLY_EXPECTED)) this.bus.send(reply);
  }

  async #run(call: Message, target: BusInterface, method: Method): Promise<unknown> {
    const { sender, member } = call;
    const serial = call.serial ?? 0;
    const calls = this.#calls.get(sender) ?? new Map<number, AbortController | undefined>();
    if (this.#count >= MAX_CALLS_IN_FLIGHT || calls.size >= MAX_CALLS_PER_CALLER) {
      throw new WpanError("Busy", "too many calls are in flight; try again shortly");
    }
    this.#calls.set(sender, calls.set(serial, undefined));
    this.#count++;
    const rule = `type='signal',sender='${BUS_NAME}',member='NameOwnerChanged',arg0='${sender}'`;
    const caller: Caller = {
      isPrivileged: () => this.access.isPrivileged(sender),
      cancel: (other) => this.#abort(sender, other),
      progress: (item) => {
        if (target.style === "status" || this.bus.backlog > MAX_BACKLOG_BYTES) return;
        this.bus.send(
          Object.assign(Message.newSignal(call.path, CONTROL_INTERFACE, "Progress", "ua{sv}", [serial, item]), {
            destination: sender,
          }),
        );
      },
      whenGone: () => {
        const controller = calls.get(serial) ?? new AbortController();
        calls.set(serial, controller);
        void this.#watch(sender, rule);
        return controller.signal;
      },
    };
    try {
      if (!method.open && !(await caller.isPrivileged())) throw accessDenied(member);
      return await target.handlers[member]?.(readArguments(call, method) as never, caller);
    } finally {
      if (calls.get(serial)) this.bus.ask("RemoveMatch", "s", rule).catch(() => undefined);
      this.#count--;
      calls.delete(serial);
      if (calls.size === 0 && this.#calls.get(sender) === calls) this.#calls.delete(sender);
    }
  }

  async #watch(sender: string, rule: string): Promise<void> {
    const isThere = await this.bus
      .ask("AddMatch", "s", rule)
      .then(() => this.bus.ask<boolean>("NameHasOwner", "s", sender))
      .catch(() => false);
    if (!isThere) this.#abort(sender);
  }

  #abort(sender: string, only?: number): void {
    const calls = this.#calls.get(sender) ?? new Map<number, AbortController | undefined>();
    for (const [serial, watched] of calls) {
      if ((only ?? serial) !== serial) continue;
      // The handler may not have asked for its signal yet.
      const controller = watched ?? new AbortController();
      calls.set(serial, controller);
      controller.abort(new WpanError("Canceled", "the caller has given up"));
    }
  }
}
