// The standard interfaces, from the D-Bus specification.
import type { Api } from "./describe.js";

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
export const OBJECT_MANAGER = {
  name: "org.freedesktop.DBus.ObjectManager",
  methods: { GetManagedObjects: { out: "a{oa{sa{sv}}}", open: true } },
  signals: {},
  properties: {},
} as const satisfies Api;
