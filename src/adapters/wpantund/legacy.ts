// wpantund's first API, com.nestlabs.WPANTunnelDriver, in terms of the second.
import * as records from "../../api/records.js";
import { bytesOf, Variant } from "../../api/values.js";
import type { Daemon } from "../../daemon/daemon.js";
import { hasNetwork, knownValues } from "../../daemon/properties/access.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { Handlers } from "../../dbus/serve.js";
import { channelsIn } from "../../thread/channels.js";
import { BROADCAST_PAN_ID } from "../../thread/dataset.js";
import { type JoinType, parseJoinType } from "../../thread/network.js";
import type { LEGACY_METHODS, V1_METHODS } from "./interfaces.js";

const OLD_KEYS: Readonly<Record<string, string>> = {
  "Network:Name": "NetworkName",
  "Network:XPANID": "XPanId",
  "Network:PANID": "PanId",
  "NCP:Channel": "Channel",
  "NCP:HardwareAddress": "BeaconHWAddr",
};

function withOldKeys(network: Dictionary): Dictionary {
  return Object.fromEntries(Object.entries(network).map(([key, value]) => [OLD_KEYS[key] ?? key, value]));
}

function nodeTypeOf(number: number = 0): JoinType | undefined {
  return number === 0 ? undefined : parseJoinType(String(number));
}

/** What AssociationStateChanged carries. wpantund puts the network key in it too. */
export function associationDetails(daemon: Daemon): Dictionary {
  const enabled = knownValues(daemon, ["Daemon:Enabled"]);
  if (!hasNetwork(daemon)) return enabled;
  const network = withOldKeys(
    knownValues(daemon, [
      "Network:Name",
      "Network:XPANID",
      "Network:PANID",
      "NCP:Channel",
      "IPv6:MeshLocalPrefix",
      "Network:NodeType",
    ]),
  );
  return { ...enabled, ...network, ...(network.Channel && { Channel: new Variant("n", network.Channel.value) }) };
}

export function legacyHandlers(daemon: Daemon, v1: Handlers<typeof V1_METHODS>): Handlers<typeof LEGACY_METHODS> {
  const { network } = daemon;
  return {
    ...v1,
    GetProp: v1.PropGet,
    SetProp: v1.PropSet,
    InsertProp: v1.PropInsert,
    RemoveProp: v1.PropRemove,
    StopScan: v1.NetScanStop,
    Resume: v1.Attach,
    AddRoute: v1.RouteAdd,
    RemoveRoute: v1.RouteRemove,
    BeginNetWake: v1.NetworkWakeBegin,
    Ping: () => network.ping(),
    async Scan({ channelMask }) {
      const networks: Dictionary[] = [];
      await network.scan(channelsIn(channelMask), (beacon) => networks.push(withOldKeys(records.beacon.write(beacon))));
      return networks;
    },
    Form: ({ name, nodeType, channelMask }) =>
      network.form({ networkName: name, nodeType: nodeTypeOf(nodeType), channels: channelsIn(channelMask) }),
    Join: ({ name, nodeType, extendedPanId, panId, channel }) =>
      network.join({
        networkName: name,
        nodeType: nodeTypeOf(nodeType) ?? "router",
        extendedPanId: extendedPanId ? bytesOf(new Variant("t", extendedPanId)) : undefined,
        panId: panId === BROADCAST_PAN_ID ? undefined : panId,
        channel: channel === 0 ? undefined : channel,
      }),
  };
}
