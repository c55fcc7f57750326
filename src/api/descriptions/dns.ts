import type { Api } from "../../dbus/describe.js";

const config = { config: "a{sv}" } as const;

/**
 * No query is open. It would lend any user the daemon's place in the network: packets to an address and port of their
 * choice, past the sandbox or firewall rules that hold for them.
 */
export const DNS = {
  name: "org.wpantund.Dns1",
  methods: {
    SetDefaultConfig: { in: config },
    GetServers: { in: { name: "s" }, out: "as" },
    ResolveAddress: { in: { hostName: "s" }, optional: config, out: "a{sv}" },
    Browse: { in: { serviceName: "s" }, optional: config, out: "a{sv}" },
    ResolveService: { in: { label: "s", serviceName: "s" }, optional: config, out: "a{sv}" },
    Lookup: { in: { name: "s" }, optional: { prefix: "s", appData: "ay", ...config }, out: "a{sv}" },
    DecodeTxt: { in: { data: "ay" }, optional: { maxKeyLength: "y" }, out: "aa{sv}", open: true },
  },
  signals: {},
  properties: {
    DefaultConfig: { type: "a{sv}" },
    NameCompressionEnabled: { type: "b", writable: true },
  },
} as const satisfies Api;
