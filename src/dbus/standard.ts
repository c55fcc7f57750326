// The interfaces Properties and ObjectManager of the D-Bus specification.
import { invalid, WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { type Api, decode, type Dictionary, encode, type PropertyDescription, signatureOf } from "./describe.js";
import { Variant } from "./message.js";
import { serveApi, type ServedApi } from "./serve.js";

export const INTROSPECTABLE = "org.freedesktop.DBus.Introspectable";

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

function read(api: ServedApi, name: string): Variant {
  const { type } = describe(api, name);
  return new Variant(signatureOf(type), encode(type, api.accessors[name]?.get(), name));
}

export function readAll(api: ServedApi): Dictionary {
  return Object.fromEntries(Object.keys(api.properties).map((name) => [name, read(api, name)]));
}

/** For all interfaces of one object. */
export function serveProperties(apis: readonly ServedApi[]): ServedApi {
  const find = (interfaceName: string): ServedApi => {
    const api = apis.find(({ name }) => name === interfaceName);
    if (!api) throw missing("interface", interfaceName);
    return api;
  };
  return serveApi(PROPERTIES, {
    methods: {
      GetAll: ({ interfaceName }) => readAll(find(interfaceName)),
      Get: ({ interfaceName, name }) => read(find(interfaceName), name),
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
  });
}

/** Manages the one object at `path`. */
export function serveObjectManager(path: string, apis: readonly ServedApi[]): ServedApi {
  const GetManagedObjects = (): Record<string, Record<string, Dictionary>> => ({
    [path]: Object.fromEntries(apis.map((api) => [api.name, readAll(api)])),
  });
  return serveApi(OBJECT_MANAGER, { methods: { GetManagedObjects }, properties: {} });
}
