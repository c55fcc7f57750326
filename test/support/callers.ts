// A client that knows the daemon by introspection alone, and can be any user.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { invalid, toWpanError } from "../../src/base/errors.js";
import { Bus, errorOf } from "../../src/dbus/bus.js";
import { Message, MessageType } from "../../src/dbus/message.js";

export interface Credentials {
  user: number;
  group?: number;
  groups?: number[];
}

export interface Member {
  path: string;
  interface: string;
  member: string;
  /** The types of a method's arguments, or the type of a property. */
  types: string[];
}

/** The kernel notes who makes a socket, so this process is that user only while it connects. */
export async function connectAs(credentials?: Credentials) {
  const bus = await (credentials ? asUser(credentials, () => Bus.connect()) : Bus.connect());
  onTestFinished(() => bus.close());
  return bus;
}

async function asUser<T>({ user, group = user, groups = [] }: Credentials, work: () => Promise<T>) {
  const before = process.getgroups!();
  process.setgroups!(groups);
  process.setegid!(group);
  process.seteuid!(user);
  try {
    return await work();
  } finally {
    process.seteuid!(0);
    process.setegid!(0);
    process.setgroups!(before);
  }
}

/** Gives the reply's values, or the error's code and message. */
export async function call(bus: Bus, { types, ...target }: Member, body: unknown[] = [], signal?: AbortSignal) {
  const message = new Message({ destination: "org.wpantund.wpan0", ...target, signature: types.join(""), body });
  try {
    const reply = await bus.exchange(message, signal);
    if (reply.type !== MessageType.ERROR) return { values: reply.body };
    const error = errorOf(reply);
    throw reply.errorName === "io.openthread.Error.InvalidArgs" ? invalid(error.message) : error;
  } catch (error) {
    const { code, message } = toWpanError(error);
    return { code, message };
  }
}

export function memberOf(interfaceName: string, member: string, ...types: string[]): Member {
  return { path: "/org/wpantund/wpan0", interface: interfaceName, member, types };
}

export const control = (member: string, ...types: string[]) => memberOf("org.wpantund.Control1", member, ...types);
export const MANAGED_OBJECTS: Member = {
  ...memberOf("org.freedesktop.DBus.ObjectManager", "GetManagedObjects"),
  path: "/org/wpantund",
};

/** Every method and property of every object from `path` down. */
export async function walk(bus: Bus, path = "/"): Promise<{ methods: Member[]; properties: Member[] }> {
  const { values } = await call(bus, { ...memberOf("org.freedesktop.DBus.Introspectable", "Introspect"), path });
  const xml = String(values![0]);
  const find = (pattern: RegExp, types: RegExp) =>
    [...xml.matchAll(/<interface name="(.*?)">(.*?)<\/interface>/gs)].flatMap(([, name, members]) =>
      [...members!.matchAll(pattern)].map(([whole, member]) => ({
        path,
        interface: name!,
        member: member!,
        types: [...whole.matchAll(types)].map(([, type]) => type!),
      })),
    );
  const children = await Promise.all(
    [...xml.matchAll(/<node name="(.*?)"/g)].map(([, child]) => walk(bus, join(path, child!))),
  );
  return {
    methods: [
      ...find(/<method name="(\w+)"(?:\/>|>.*?<\/method>)/gs, /type="([^"]*)" direction="in"/g),
      ...children.flatMap(({ methods }) => methods),
    ],
    properties: [
      ...find(/<property name="(\w+)".*?>/g, /type="([^"]*)"/g),
      ...children.flatMap(({ properties }) => properties),
    ],
  };
}

/** Starts a daemon that sees these contents in place of files in /etc. Gives it, and the place of each stand-in. */
export async function startWithEtc(lab: Lab, host: Host, files: Record<string, string>, ...args: string[]) {
  const standIn = (name: string) => join(lab.directory, `etc-${name}`);
  for (const [name, content] of Object.entries(files)) writeFileSync(standIn(name), content);
  const mounts = Object.keys(files).map((name) => `mount --bind '${standIn(name)}' /etc/${name} && `);
  const daemon = host.spawn([
    ...["unshare", "--mount", "sh", "-c", `${mounts.join("")}exec "$@"`, "sh", ...WPAND],
    ...["-c", "/dev/null", "-s", host.radio.path, "-o", "Config:Daemon:StateDirectory", host.stateDirectory, ...args],
  ]);
  await daemon.printed(/state: (offline|associat)/);
  return { daemon, standIn };
}
