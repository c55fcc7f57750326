// wpantund's D-Bus interfaces, and the form of their replies.
import { gateway, SHARED_METHODS, update } from "../../api/control.js";
import { statusOf } from "../../api/status.js";
import type { Method, Signals } from "../../dbus/describe.js";
import { Message, type Variant } from "../../dbus/message.js";
import { OWN_STYLE, type Part, type Style } from "../../dbus/serve.js";

/** With `noStatus` its reply has no status number in front, and a failure is a D-Bus error. */
type WpantundMethods = Readonly<Record<string, Method & { readonly noStatus?: true }>>;

const hasStatus = (method: Method | undefined): boolean => method !== undefined && !("noStatus" in method);

/** wpantund sends a variant's value under its own signature. */
function bare([signature, value]: Part): Part {
  return signature === "v" ? [(value as Variant).signature, (value as Variant).value] : [signature, value];
}

export const WPANTUND_STYLE: Style = {
  outputsOf: (method) => ({ ...(hasStatus(method) && { status: "i" }), ...OWN_STYLE.outputsOf(method) }),
  arrange: (parts, method) => [...(hasStatus(method) ? [["i", 0] satisfies Part] : []), ...parts.map(bare)],
  refuse(call, method, error) {
    if (!hasStatus(method)) return OWN_STYLE.refuse(call, method, error);
    const { number } = statusOf(error);
    if (method.out === "aa{sv}") return Message.newMethodReturn(call, "iaa{sv}", [number, []]);
    return Message.newMethodReturn(call, method.out ? "is" : "i", method.out ? [number, error.message] : [number]);
  },
  hidesCauses: true,
};

/** `org.wpantund.v1` and `com.nestlabs.wpantund.v1`. */
export const V1_METHODS = {
  ...SHARED_METHODS,
  Status: { ...SHARED_METHODS.Status, noStatus: true },
} as const satisfies WpantundMethods;

export const V1_SIGNALS = {
  PropChanged: { name: "s", value: "v" },
  NetScanBeacon: { network: "a{sv}" },
  EnergyScanResult: { reading: "a{sv}" },
  NetworkTimeUpdate: { time: "a{sv}" },
} as const satisfies Signals;

/** The root objects, under both names. */
export const ROOT_METHODS = {
  GetInterfaces: { out: "aas", open: true, noStatus: true },
  GetVersion: { out: "u", open: true, noStatus: true },
} as const satisfies WpantundMethods;

export const ROOT_SIGNALS = {
  InterfaceAdded: { name: "s" },
  InterfaceRemoved: { name: "s" },
} as const satisfies Signals;

/** `com.nestlabs.WPANTunnelDriver` on an interface's object. */
export const LEGACY_METHODS = {
  Status: V1_METHODS.Status,
  GetProp: V1_METHODS.PropGet,
  SetProp: update,
  InsertProp: update,
  RemoveProp: update,
  Scan: { optional: { period: "i", channelMask: "u" }, out: "aa{sv}" },
  StopScan: {},
  Form: { in: { name: "s" }, optional: { nodeType: "n", channelMask: "u", legacyPrefix: "ay" } },
  Join: { in: { name: "s" }, optional: { nodeType: "n", extendedPanId: "t", panId: "q", channel: "y" } },
  Leave: {},
  Resume: {},
  Reset: {},
  Ping: { open: true },
  PermitJoin: V1_METHODS.PermitJoin,
  ConfigGateway: { in: gateway },
  AddRoute: { in: V1_METHODS.RouteAdd.in },
  RemoveRoute: { in: V1_METHODS.RouteRemove.in },
  DataPoll: {},
  BeginLowPower: {},
  HostDidWake: {},
  BeginNetWake: V1_METHODS.NetworkWakeBegin,
} as const satisfies WpantundMethods;

export const LEGACY_SIGNALS = {
  AssociationStateChanged: { state: "s", network: "a{sv}" },
  PropertyChanged: V1_SIGNALS.PropChanged,
  PreventSleep: {},
  AllowSleep: {},
} as const satisfies Signals;
