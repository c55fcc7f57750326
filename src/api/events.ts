// All signals and property changes of one interface, as one stream that continues across restarts of the daemon.
import { until } from "../base/async.js";
import type { Cancel } from "../base/clock.js";
import type { WpanError } from "../base/errors.js";
import { Topic } from "../base/topic.js";
import { BUS_NAME } from "../dbus/bus.js";
import { type Message, MessageType } from "../dbus/message.js";
import { PROPERTIES } from "../dbus/standard.js";
import { MAX_UNREAD } from "./channel.js";
import { busNameOf, CONTROL_INTERFACE, pathOf } from "./names.js";
import { introspect, type Introspection, subscribe, type Target } from "./target.js";
import { plain, type Value } from "./values.js";

/** `source` is a D-Bus interface. wpantund's named properties come from `org.wpantund.Control1`. */
export type WpanEvent =
  | { kind: "daemon"; isRunning: boolean }
  | { kind: "property"; source: string; name: string; value: Value }
  | { kind: "signal"; source: string; name: string; args: Record<string, Value> }
  | { kind: "lost"; count: number };

const OUR_INTERFACES = /^org\.wpantund\.\w+1$/;

function eventsIn({ interface: source, member, body }: Message, introspection: Introspection): WpanEvent[] {
  const values = body.map(plain);
  if (source === PROPERTIES.name) {
    const changes = Object.entries(values[1] as Record<string, Value>);
    return changes.map(([name, value]) => ({ kind: "property", source: String(body[0]), name, value }));
  }
  if (!OUR_INTERFACES.test(source)) return [];
  if (source === CONTROL_INTERFACE && member === "PropChanged")
    return [{ kind: "property", source, name: String(body[0]), value: values[1] ?? "" }];
  const names = introspection.get(source)?.get(member);
  const args = Object.fromEntries(values.map((value, index) => [names?.[index] ?? `arg${index}`, value]));
  return [{ kind: "signal", source, name: member, args }];
}

function concerns({ interfaceName }: Target, message: Message): boolean {
  const { type, sender, member, body, path } = message;
  // A signal that names us as its destination bypasses the rules, and could come from anyone.
  if (type !== MessageType.SIGNAL || message.destination !== "") return false;
  if (sender === BUS_NAME) return member === "NameOwnerChanged" && body[0] === busNameOf(interfaceName);
  return path === pathOf(interfaceName);
}

/** Starts with a `daemon` event, from which on nothing is missed. Ends only by throwing, or when the loop is left. */
export async function* eventsOf(target: Target, signal?: AbortSignal): AsyncGenerator<WpanEvent, void> {
  const { bus, interfaceName } = target;
  const unread: Message[] = [];
  const updated = new Topic();
  const line: { lost: number; failure?: WpanError } = { lost: 0 };
  const cleanups: Cancel[] = [
    bus.messages.on((message) => {
      if (!concerns(target, message)) return;
      if (unread.length < MAX_UNREAD) unread.push(message);
      else line.lost++;
      updated.emit();
    }),
    bus.closed.on((error) => {
      line.failure = error;
      updated.emit();
    }),
  ];
  try {
    const busName = busNameOf(interfaceName);
    cleanups.push(await subscribe(bus, `sender='${BUS_NAME}',member='NameOwnerChanged',arg0='${busName}'`));
    cleanups.push(await subscribe(bus, `sender='${busName}',path='${pathOf(interfaceName)}'`));
    let introspection = await introspect(target, signal);
    yield { kind: "daemon", isRunning: true };
    for (;;) {
      await until(updated, () => unread.length > 0 || line.failure !== undefined, signal);
      if (line.failure && unread.length === 0) throw line.failure;
      const count = line.lost;
      line.lost = 0;
      for (const message of unread.splice(0)) {
        signal?.throwIfAborted();
        if (message.sender !== BUS_NAME) {
          yield* eventsIn(message, introspection);
          continue;
        }
        const isRunning = message.body[2] !== "";
        // The new daemon may be another version. If it has gone again already, the next event says so.
        if (isRunning) introspection = await introspect(target, signal).catch(() => introspection);
        yield { kind: "daemon", isRunning };
      }
      if (count > 0) yield { kind: "lost", count };
    }
  } finally {
    for (const cleanup of cleanups) cleanup();
  }
}
