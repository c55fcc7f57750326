// The interfaces Properties and ObjectManager of the D-Bus specification.
import { systemClock } from "../base/clock.js";
import { invalid, WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { accessDenied } from "./access.js";
import { type Api, decode, type Dictionary, encode, type PropertyDescription, signatureOf } from "./describe.js";
import { Variant } from "./message.js";
import { type Caller, serveApi, type ServedApi, type Style } from "./serve.js";

export const INTROSPECTABLE = "org.freedesktop.DBus.Introspectable";

/** Longer than a read waits for an NCP that is restarting, and well under the 25 s after which clients give up. */
const GET_ALL_WAIT_MS = 10_000;

export const PROPERTIES = {
  name: "org.freedesktop.DBus.Properties",
  methods: {
    Get: { in: { interfaceName: "s", name: "s" }, out: "v", open: true },
    GetAll: { in: { interfaceName: "s" }, out: "a{sv}", open: true },
    Set: { in: { interfaceName: "s", name: "s", value: "v" } },
  },
  signals: { PropertiesChanged: { interfaceName: "s", changed: "a{sv}", invalidated: "as" } },
  properties: {},
} as const satisfies Api;

/** A daemon's one object lives as long as its name, so there is nothing to signal. */
const OBJECT_MANAGER = {
  name: "org.freedesktop.DBus.ObjectManager",
  methods: { GetManagedObjects: { out: "a{oa{sa{sv}}}", open: true } },
  signals: {},
  properties: {},
} as const satisfies Api;

function missing(what: string, name: string): WpanError {
  return new WpanError("NotFound", `there is no ${what} ${quoted(name)} here`);
}

function describe({ properties }: ServedApi, name: string): PropertyDescription {
  const description = Object.hasOwn(properties, name) ? properties[name] : undefined;
  if (!description) throw missing("property", name);
  return description;
}

function variantOf({ type }: PropertyDescription, name: string, value: unknown): Variant {
  return new Variant(signatureOf(type), encode(type, value, name));
}

export async function readProperty(api: ServedApi, name: string, { isPrivileged }: Caller): Promise<Variant> {
  const description = describe(api, name);
  if (description.secret && !isPrivileged) throw accessDenied(`reading ${name}`);
  return variantOf(description, name, await api.accessors[name]?.get());
}

/** The public values that are in memory. These are the ones whose changes are signalled. */
export function readKnown({ properties, accessors }: ServedApi): Dictionary {
  const known = Object.entries(properties).flatMap(([name, description]): [string, Variant][] => {
    if (description.secret) return [];
    const value = description.onDemand ? accessors[name]?.known?.() : accessors[name]?.get();
    return value === undefined && description.onDemand ? [] : [[name, variantOf(description, name, value)]];
  });
  return Object.fromEntries(known);
}

/** Leaves out each property that the caller may not read, or that cannot be read in time. */
async function readAll(api: ServedApi, caller: Caller): Promise<Dictionary> {
  const values: Dictionary = {};
  const reads = Object.entries(api.properties)
    .filter(([, { onDemand }]) => onDemand)
    .map(async ([name]) => (values[name] = await readProperty(api, name, caller)));
  if (reads.length > 0) {
    await new Promise<void>((resolve) => {
      const cancel = systemClock.after(GET_ALL_WAIT_MS, resolve);
      void Promise.allSettled(reads).then(cancel).then(resolve);
    });
  }
  // What is in memory is read last, since a client would take it as newer than the signals that came meanwhile.
  return { ...values, ...readKnown(api) };
}

/** For all interfaces of one object. */
export function serveProperties(apis: readonly ServedApi[], style?: Style): ServedApi {
  const find = (interfaceName: string): ServedApi => {
    const api = apis.find(({ name }) => name === interfaceName);
    if (!api) throw missing("interface", interfaceName);
    return api;
  };
  return serveApi(
    PROPERTIES,
    {
      methods: {
        GetAll: ({ interfaceName }, caller) => readAll(find(interfaceName), caller),
        Get: ({ interfaceName, name }, caller) => readProperty(find(interfaceName), name, caller),
        Set({ interfaceName, name, value }) {
          const api = find(interfaceName);
          const { type, writable } = describe(api, name);
          if (!writable) throw invalid(`${name} cannot be set`);
          if (value.signature !== signatureOf(type))
            throw invalid(`${name} must have the type ${signatureOf(type)}, not ${value.signature}`);
          return api.accessors[name]?.set?.(decode(type, value.value));
        },
      },
      properties: {},
    },
    style,
  );
}

/** Manages the one object at `path`. */
export function serveObjectManager(path: string, apis: readonly ServedApi[]): ServedApi {
  const GetManagedObjects = (): Record<string, Record<string, Dictionary>> => ({
    [path]: Object.fromEntries(apis.map((api) => [api.name, readKnown(api)])),
  });
  return serveApi(OBJECT_MANAGER, { methods: { GetManagedObjects }, properties: {} });
}
