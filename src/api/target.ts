// Reaching one daemon on the bus, whatever the D-Bus interface.
import { awaitedLater } from "../base/async.js";
import type { Cancel } from "../base/clock.js";
import { hasCode, WpanError } from "../base/errors.js";
import type { Bus } from "../dbus/bus.js";
import { Message } from "../dbus/message.js";
import { INTROSPECTABLE } from "../dbus/standard.js";
import { busNameOf, pathOf } from "./names.js";

export interface Target {
  readonly bus: Bus;
  readonly interfaceName: string;
}

/** The argument names of each signal, by D-Bus interface and member. */
export type Introspection = ReadonlyMap<string, ReadonlyMap<string, string[]>>;

export function callTo({ interfaceName }: Target, source: string, member: string): Message {
  return new Message({ destination: busNameOf(interfaceName), path: pathOf(interfaceName), interface: source, member });
}

export async function send({ bus, interfaceName }: Target, call: Message, signal?: AbortSignal): Promise<unknown[]> {
  try {
    return await bus.call(call, signal);
  } catch (error) {
    if (!hasCode(error, "InterfaceNotFound")) throw error;
    throw new WpanError(
      "InterfaceNotFound",
      `no wpand serves ${interfaceName}; start one, or pick another from "wpanctl list" with -I`,
    );
  }
}

/** Has the bus deliver the signals that match, until the function that it resolves with is called. */
export async function subscribe(bus: Bus, conditions: string): Promise<Cancel> {
  const rule = `type='signal',${conditions}`;
  await bus.ask("AddMatch", "s", rule);
  let isSubscribed = true;
  return () => {
    // The bus counts equal rules, so a second removal would take another listener's.
    if (isSubscribed) void awaitedLater(bus.ask("RemoveMatch", "s", rule));
    isSubscribed = false;
  };
}

/** The names and contents of the elements with this tag. It reads the daemon's own XML, not any. */
function elements(xml: string, tag: string): [name: string, content: string][] {
  const pattern = new RegExp(`<${tag} name="([^"]*)"[^>]*?(?:/>|>(.*?)</${tag}>)`, "gs");
  return [...xml.matchAll(pattern)].map(([, name = "", content = ""]) => [name, content]);
}

/** Asks the daemon for its interfaces and signals, which may be newer than this library. */
export async function introspect(target: Target, signal?: AbortSignal): Promise<Introspection> {
  const [xml] = await send(target, callTo(target, INTROSPECTABLE, "Introspect"), signal);
  const signalsIn = (members: string): Map<string, string[]> =>
    new Map(elements(members, "signal").map(([name, args]) => [name, elements(args, "arg").map(([arg]) => arg)]));
  return new Map(elements(String(xml), "interface").map(([name, members]) => [name, signalsIn(members)]));
}
