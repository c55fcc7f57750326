// org.freedesktop.DBus.Properties and ObjectManager, for the interfaces of one object.
import { isDeepStrictEqual } from "node:util";
import { invalid, WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import type { Dictionary, PropertyDescription } from "./describe.js";
import { OBJECT_MANAGER, PROPERTIES } from "./standard-interfaces.js";
import { Variant } from "../api/values.js";
import type { ServedApi } from "./api.js";
import { type BusInterface, busInterface } from "./object.js";
import type { Emit } from "../adapters/wpantund/signals.js";

function readAll({ properties, accessors }: ServedApi): Dictionary {
  return Object.fromEntries(
    Object.entries(properties).map(([name, { type }]) => [name, new Variant(type, accessors[name]?.get())]),
  );
}

function missing(what: string, name: string): WpanError {
  return new WpanError("NotFound", `there is no ${what} ${quoted(name)} here`);
}

function describe({ properties }: ServedApi, name: string): PropertyDescription {
  const description = Object.hasOwn(properties, name) ? properties[name] : undefined;
  if (!description) throw missing("property", name);
  return description;
}

/** `others` are the object's interfaces that have no properties. */
export function propertiesInterface(apis: readonly ServedApi[], others: readonly BusInterface[]): BusInterface {
  const find = (interfaceName: string): ServedApi => {
    const api = apis.find(({ name }) => name === interfaceName);
    const other = others.find(({ name }) => name === interfaceName);
    if (api) return api;
    if (other) return { ...other, properties: {}, accessors: {} };
    throw missing("interface", interfaceName);
  };
  return busInterface(PROPERTIES.name, "errors", PROPERTIES.methods, PROPERTIES.signals, {
    GetAll: ({ interfaceName }) => readAll(find(interfaceName)),
    Get({ interfaceName, name }) {
      const api = find(interfaceName);
      return new Variant(describe(api, name).type, api.accessors[name]?.get());
    },
    Set({ interfaceName, name, value }) {
      const api = find(interfaceName);
      const { type, writable } = describe(api, name);
      if (!writable) throw invalid(`${name} cannot be set`);
      if (value.signature !== type) throw invalid(`${name} must have the type ${type}, not ${value.signature}`);
      return api.accessors[name]?.set?.(value.value);
    },
  });
}

export function objectManager(path: string, apis: readonly ServedApi[], others: readonly BusInterface[]): BusInterface {
  return busInterface(OBJECT_MANAGER.name, "errors", OBJECT_MANAGER.methods, OBJECT_MANAGER.signals, {
    GetManagedObjects: () => ({
      [path]: Object.fromEntries<Dictionary>([
        ...others.map(({ name }) => [name, {}] as const),
        ...apis.map((api) => [api.name, readAll(api)] as const),
      ]),
    }),
  });
}

/** Sends the signals of an interface, and its PropertiesChanged. */
export function announceChanges(api: ServedApi, path: string, emit: Emit): void {
  let announced = readAll(api);
  api.watch?.({
    signal(member, values) {
      const args = api.signals[member] ?? {};
      emit(path, api.name, member, args, ...Object.keys(args).map((name) => values[name]));
    },
    changed() {
      const current = readAll(api);
      const changes = Object.entries(current).filter(([name, value]) => !isDeepStrictEqual(value, announced[name]));
      announced = current;
      if (changes.length === 0) return;
      const args = PROPERTIES.signals.PropertiesChanged;
      emit(path, PROPERTIES.name, "PropertiesChanged", args, api.name, Object.fromEntries(changes), []);
    },
  });
}
