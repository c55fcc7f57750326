import type { Arguments } from "../../dbus/describe.js";
import { CONTROL_SIGNALS, LEGACY_SIGNALS, V1_SIGNALS } from "../../api/control.js";
import { CONTROL_INTERFACE, LEGACY_NAME, LEGACY_PATH, pathOf, V1_INTERFACE } from "../../api/names.js";
import type { Variant } from "../../api/values.js";
import { watchProperties } from "../../daemon/properties/access.js";
import type { Context } from "../../daemon/properties/row.js";
import { describeTime } from "../../daemon/properties/thread.js";
import { P } from "../../radio/spinel/properties.js";
import { associationDetails } from "./legacy.js";

export type Emit = (path: string, interfaceName: string, member: string, args: Arguments, ...values: unknown[]) => void;

/** wpantund sends each property's signal from a path of its own, and clients match on that. */
function asPath(propertyName: string): string {
  return propertyName.replaceAll(".", "_").replace(/:+/g, "/");
}

/** Turns what happens in the daemon into the signals of all three APIs. */
export function forwardEvents(context: Context, emit: Emit): void {
  const path = pathOf(context.tunnel.name);
  const legacyPath = `${LEGACY_PATH}/${context.tunnel.name}`;
  const emitLegacy = (member: keyof typeof LEGACY_SIGNALS, at: string, ...values: unknown[]): void =>
    emit(legacyPath + at, LEGACY_NAME, member, LEGACY_SIGNALS[member], ...values);
  const legacyChange = (name: string, value: Variant): void =>
    emitLegacy("PropertyChanged", `/Properties/${asPath(name)}`, name, value);

  watchProperties(context, (name, value) => {
    emit(path, CONTROL_INTERFACE, "PropChanged", CONTROL_SIGNALS.PropChanged, name, value);
    emit(`${path}/Property/${asPath(name)}`, V1_INTERFACE, "PropChanged", V1_SIGNALS.PropChanged, name, value);
    legacyChange(name, value);
    if (name === "NCP:State") emitLegacy("AssociationStateChanged", "", value.value, associationDetails(context));
    if (name === "Network:NodeType") legacyChange("NCPNodeType", value);
    if (name === "Daemon:ReadyForHostSleep") emitLegacy(value.value ? "AllowSleep" : "PreventSleep", "");
  });
  context.ncp.client.observe(P.networkTime, (time) =>
    emit(path, V1_INTERFACE, "NetworkTimeUpdate", V1_SIGNALS.NetworkTimeUpdate, describeTime(time)),
  );
}
