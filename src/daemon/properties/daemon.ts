import { booleanOf, dictionary, textOf } from "../../api/values.js";
import { WpanError } from "../../base/errors.js";
import { VERSION } from "../../base/package.js";
import { CONFIG_KEYS, type ConfigKey, configValue } from "../config.js";
import type { Daemon } from "../daemon.js";
import { attachByFields } from "../ncp/attach.js";
import { stop } from "../ncp/lifecycle.js";
import { isAssociated } from "../ncp/state.js";
import type { TunnelOptions } from "../tunnel/options.js";
import { known, option, type Row, withState } from "./row.js";
import { flag, map, text, variantOf } from "./types.js";

function tunnelOption(name: string, key: keyof TunnelOptions, doc: string): Row {
  return option(
    name,
    ({ tunnel }) => tunnel.options,
    key,
    flag,
    doc,
    ({ tunnel }) => tunnel.refresh(),
  );
}

function counters({ ncp, tunnel }: Daemon): [string, number][] {
  return [...Object.entries(ncp.client.counters), ...Object.entries(tunnel.pump.counters)] as [string, number][];
}

export const daemonRows: Row[] = [
  known("Daemon:Version", text, () => VERSION, "The version of wpand."),
  withState({
    ...option(
      "Daemon:Enabled",
      ({ ncp }) => ncp.options,
      "enabled",
      flag,
      "False stops Thread, puts the NCP to sleep and refuses operations.",
    ),
    set: ({ power }, input) => power.setEnabled(booleanOf(input)),
  }),
  known(
    "Daemon:FaultReason",
    text,
    ({ ncp }) => ncp.supervisor.problem?.message ?? "",
    "Why the NCP is not ready; empty when it is.",
  ),
  known(
    "Daemon:Counters",
    map((counts: [string, number][]) =>
      dictionary(Object.fromEntries(counts.map(([name, count]) => [name, ["u", count >>> 0]]))),
    ),
    counters,
    "Traffic on the line, and each reason for which a frame or a packet was dropped.",
  ),
  {
    ...known(
      "Daemon:SyslogMask",
      text,
      ({ logMask }) => logMask.toString(),
      "The priorities that are logged, set as in `all -info -debug`, or as a priority from 3 to 7.",
    ),
    lasts: "process",
    configure: ({ logMask }, input) => logMask.apply(textOf(input)),
    set({ logMask }, input) {
      if (logMask.threshold !== undefined)
        throw new WpanError(
          "InvalidState",
          'detailed logging overrides the mask; run "wpanctl feature set detailed-logging off" first',
        );
      return void logMask.apply(textOf(input));
    },
  },
  option(
    "Daemon:TerminateOnFault",
    ({ options }) => options,
    "terminateOnFault",
    flag,
    "Exit in the state `uninitialized:fault`, rather than keep trying.",
    ({ ncp }) => ncp.changed.emit(),
  ),
  option(
    "Daemon:AutoAssociateAfterReset",
    ({ ncp }) => ncp.options,
    "autoAssociate",
    flag,
    "Start Thread again after a reset.",
  ),
  option(
    "Daemon:AutoFirmwareUpdate",
    ({ firmware }) => firmware,
    "isAutomatic",
    flag,
    "Run the firmware check and upgrade commands.",
    ({ firmware }) => void firmware.consider(),
  ),
  {
    ...option(
      "Daemon:AutoDeepSleep",
      ({ power }) => power,
      "autoDeepSleep",
      flag,
      "Put the NCP to sleep after 10 s offline.",
    ),
    set: ({ power }, input) => power.setAutoDeepSleep(booleanOf(input)),
  },
  option(
    "Daemon:TickleOnHostDidWake",
    ({ power }) => power,
    "tickleOnHostWake",
    flag,
    "Check the NCP at `host-did-wake`.",
  ),
  {
    ...known(
      "Daemon:ReadyForHostSleep",
      flag,
      ({ hostSleep }) => hostSleep.isAllowed,
      "Nothing is under way, so the host may suspend.",
    ),
    watch: ({ hostSleep }, report) => hostSleep.changed.on((isAllowed) => report(variantOf(flag, isAllowed))),
  },
  withState({
    ...known(
      "Interface:Up",
      flag,
      ({ ncp }) => isAssociated(ncp.state) || ncp.facts.joining === "needs-key",
      "The node is on its network. Setting it starts or stops Thread.",
    ),
    check: booleanOf,
    set: ({ ncp }, input) => (booleanOf(input) ? attachByFields : stop)(ncp),
  }),

  tunnelOption(
    "Daemon:IPv6:AutoUpdateInterfaceAddrsOnNCP",
    "copyAddressesToNcp",
    "Copy the interface's addresses to the NCP, and offer their prefixes.",
  ),
  tunnelOption("Daemon:IPv6:FilterUserAddedLinkLocal", "ignoreHostLinkLocal", "Do not copy link-local addresses."),
  tunnelOption(
    "Daemon:IPv6:AutoAddSLAACAddress",
    "makeSlaacAddresses",
    "Make SLAAC addresses when the firmware does not.",
  ),
  tunnelOption(
    "Daemon:SetDefaultRouteForAutoAddedPrefix",
    "impliedPrefixIsDefaultRoute",
    "Offer the prefixes of the interface's addresses with a default route.",
  ),
  tunnelOption(
    "IPv6:SetSLAACForAutoAddedPrefix",
    "impliedPrefixIsSlaac",
    "Offer the prefixes of the interface's addresses for SLAAC.",
  ),
  tunnelOption(
    "Daemon:OffMeshRoute:AutoAddOnInterface",
    "routeOffMeshPrefixes",
    "Add other nodes' external routes on the host.",
  ),
  tunnelOption(
    "Daemon:OffMeshRoute:FilterSelfAutoAdded",
    "skipOwnRoutes",
    "Skip a route that this node offers too, even at a lower preference.",
  ),
  tunnelOption(
    "Daemon:OnMeshPrefix:AutoAddAsInterfaceRoute",
    "routeOnMeshPrefixes",
    "Add a route on the host for each on-mesh prefix.",
  ),
  tunnelOption(
    "Thread:Config:FilterRLOCAddresses",
    "hideRoutingLocators",
    "Keep routing and anycast locators off the interface.",
  ),
  tunnelOption(
    "Thread:Config:FilterALOCAddresses",
    "hideAnycastLocators",
    "False puts anycast locators on the interface, whatever `FilterRLOCAddresses` says.",
  ),
];

const PUBLIC_KEYS: ConfigKey[] = ["Config:NCP:DriverName", "Config:TUN:InterfaceName"];

export const configRows: Row[] = (Object.keys(CONFIG_KEYS) as ConfigKey[]).map((key) => ({
  ...known(key, text, ({ config }) => configValue(config, key), CONFIG_KEYS[key][1]),
  // A command line may hold a password.
  secret: key.endsWith("Command"),
  unlisted: !PUBLIC_KEYS.includes(key),
}));
