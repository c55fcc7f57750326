// The members of org.wpantund.v1, as calls into the daemon.
import { invalid, WpanError } from "../../base/errors.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { CONTROL_METHODS } from "../../api/control.js";
import * as records from "../../api/records.js";
import { Variant } from "../../api/values.js";
import { ANY_PROTOCOL } from "../features/commissioning/insecure-traffic.js";
import { peek, poke, runFactoryCommand } from "../features/firmware/diagnostics.js";
import { attachByFields } from "../ncp/attach.js";
import { form } from "../ncp/form.js";
import { join } from "../ncp/join.js";
import { leave, reset } from "../ncp/lifecycle.js";
import { discoverScan, energyScan, networkScan } from "../ncp/scan.js";
import { forgetMacFilters, setAndKeep } from "../ncp/settings.js";
import { changeProperty, getProperty, listedNames, status } from "../properties/access.js";
import type { Context } from "../properties/row.js";
import { findRow, ROWS } from "../properties/table.js";
import { McuPower } from "../../radio/spinel/constants.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import { isMulticast } from "../../thread/ipv6.js";
import { type Beacon, type NetworkOptions, preferenceBits, PrefixFlag } from "../../thread/network.js";
import { accessDenied } from "../../dbus/access.js";
import { NO_DESCRIPTOR } from "../../dbus/bounded-stream.js";
import { addressFrom, channelsIn, joinerId, prefixFrom } from "./inputs.js";
import type { Caller, Handlers } from "../../dbus/object.js";

const DEFAULT_JOIN_SECONDS = 300;
const MAX_MLR_GROUPS = 15;

export type Broadcast = (member: "NetScanBeacon" | "EnergyScanResult", item: Dictionary) => void;

function cannotStopScan(): never {
  throw new WpanError("NotSupported", "the firmware cannot stop a scan; it ends by itself within seconds");
}

export async function joinOrAskForKey({ ncp }: Context, options: NetworkOptions): Promise<void> {
  if ((await join(ncp, options)) === "needs-key")
    throw new WpanError("NeedsKey", "set Network:Key to complete the join");
}

export function v1Handlers(context: Context, broadcast: Broadcast): Handlers<typeof CONTROL_METHODS> {
  const { ncp, localData, joiner, commissioner, queries, power, capture } = context;
  const report = (member: Parameters<Broadcast>[0], item: Dictionary, caller: Caller): void => {
    broadcast(member, item);
    caller.progress(item);
  };
  const reportBeacon = (caller: Caller) => (beacon: Beacon) =>
    report("NetScanBeacon", records.beacon.write(beacon), caller);

  return {
    Status: () => status(context),
    PropNames: () => ROWS.map(({ name }) => name),
    async PropGet({ name = "" }, caller) {
      if (name === "") return new Variant("as", listedNames(context, caller.isPrivileged));
      const row = findRow(name);
      if (row.secret && !caller.isPrivileged) throw accessDenied(`reading ${row.name}`);
      return getProperty(context, row);
    },
    PropSet: ({ name, value }) => changeProperty(context, "set", name, value),
    PropInsert: ({ name, value }) => changeProperty(context, "insert", name, value),
    PropRemove: ({ name, value }) => changeProperty(context, "remove", name, value),

    Form: ({ options = {} }) => form(ncp, records.networkOptions.read(options)),
    Join: ({ options = {} }) => joinOrAskForKey(context, records.networkOptions.read(options)),
    Attach: () => attachByFields(ncp),
    Leave: () => leave(ncp),
    Reset() {
      forgetMacFilters(ncp);
      return reset(ncp);
    },

    NetScanStart: ({ channelMask }, caller) =>
      ncp.run((session) => networkScan(ncp, session, channelsIn(channelMask), reportBeacon(caller))),
    DiscoverScanStart: ({ channelMask, ...options }, caller) =>
      ncp.run((session) => discoverScan(ncp, session, channelsIn(channelMask), reportBeacon(caller), options)),
    EnergyScanStart: ({ channelMask }, caller) =>
      ncp.run((session) =>
        energyScan(ncp, session, channelsIn(channelMask), (reading) =>
          report("EnergyScanResult", records.energyReading.write(reading), caller),
        ),
      ),
    NetScanStop: cannotStopScan,
    DiscoverScanStop: cannotStopScan,
    EnergyScanStop: cannotStopScan,

    ConfigGateway({
      prefix: bytes,
      length = Math.min(64, 8 * bytes.length),
      validLifetime,
      priority = 0,
      stable = true,
      ...given
    }) {
      const prefix = prefixFrom(bytes, length);
      if (validLifetime === 0) return localData.removePrefix(prefix);
      const chosen = { preferred: true, slaac: true, onMesh: true, ...given };
      const names = Object.keys(PrefixFlag) as (keyof typeof PrefixFlag)[];
      const flags = names.reduce(
        (bits, name) => bits | (chosen[name] ? PrefixFlag[name] : 0),
        preferenceBits(priority) << 8,
      );
      return localData.addPrefix({ ...prefix, stable, flags });
    },
    RouteAdd: ({ prefix, length = 8 * prefix.length, domainId, priority, stable = true }) =>
      localData.addRoute({ ...prefixFrom(prefix, length, domainId), stable, flags: preferenceBits(priority) }),
    RouteRemove: ({ prefix, length = 8 * prefix.length, domainId }) =>
      localData.removeRoute(prefixFrom(prefix, length, domainId)),
    ServiceAdd: (service) => localData.addService(service),
    ServiceRemove: (service) => localData.removeService(service),

    JoinerStart({ options = {} }) {
      const {
        pskd = "",
        inBackground = false,
        discerner: value,
        discernerLength: length = 0,
        ...request
      } = records.joinerRequest.read(options);
      const details = [
        request.provisioningUrl,
        request.vendorName,
        request.vendorModel,
        request.vendorVersion,
        request.vendorData,
      ];
      return joiner.start({
        pskd,
        inBackground,
        details: details.map((detail) => detail ?? ""),
        discerner: value === undefined ? undefined : { value, length },
      });
    },
    JoinerStop: () => joiner.stop(),
    JoinerAttach: ({ options = {} }) => joiner.attach(records.joinerRequest.read(options).inBackground ?? false),
    JoinerCommissioning: ({ start, pskd, provisioningUrl }) =>
      start ? joiner.start({ pskd, details: [provisioningUrl], inBackground: false }) : joiner.stop(),
    JoinerAdd: (input) => commissioner.addJoiner(joinerId(input), input.timeout, input.pskd),
    JoinerRemove: (input) => commissioner.removeJoiner(joinerId(input), input.timeout),
    AnnounceBegin: (input) => commissioner.announce({ ...input, destination: addressFrom(input.destination) }),
    EnergyScanQuery: (input) => commissioner.queryEnergy({ ...input, destination: addressFrom(input.destination) }),
    PanIdQuery: (input) => commissioner.queryPanId({ ...input, destination: addressFrom(input.destination) }),
    GeneratePSKc: ({ passphrase, networkName, extendedPanId }) =>
      commissioner.generatePskc(passphrase, networkName, extendedPanId),
    PermitJoin: ({ seconds = -1, port = 0, protocol = ANY_PROTOCOL }) =>
      context.insecureTraffic.permitJoin(seconds === -1 ? DEFAULT_JOIN_SECONDS : seconds, port, protocol),

    LinkMetricsQuery: (input) =>
      queries.send(P.metricsQuery, { ...input, destination: addressFrom(input.destination) }, P.metricsReport),
    LinkMetricsProbe: (input) =>
      queries.send(P.metricsProbe, { ...input, destination: addressFrom(input.destination) }),
    LinkMetricsMgmtForward: (input) =>
      queries.send(P.metricsSeries, { ...input, destination: addressFrom(input.destination) }, P.metricsResponse),
    LinkMetricsMgmtEnhAck: (input) =>
      queries.send(P.metricsInAcks, { ...input, destination: addressFrom(input.destination) }, P.metricsResponse),
    MlrRequest(input) {
      const groups = input.groups.map(addressFrom);
      if (groups.length === 0 || groups.length > MAX_MLR_GROUPS || !groups.every(isMulticast))
        throw invalid(`1 to ${MAX_MLR_GROUPS} multicast addresses are needed`);
      return queries.send(
        P.mlrRequest,
        { groups, timeout: input.hasTimeout ? { id: 0, seconds: input.timeout } : undefined },
        P.mlrResponse,
      );
    },
    BackboneRouterConfig: (config) => setAndKeep(ncp, P.backboneConfig, config, "network"),

    // Reading the packet stream is Spinel's way to ask for a poll.
    DataPoll: () =>
      ncp.run((session) => session.request({ command: Command.get, property: P.packets.id, value: Buffer.alloc(0) })),
    BeginLowPower: () => power.setMcuPower(McuPower.low),
    HostDidWake: () => power.hostDidWake(),
    NetworkWakeBegin() {
      throw new WpanError(
        "NotSupported",
        "network wake is a feature of Nest's firmware, and Spinel has no command for it",
      );
    },
    Mfg: ({ command }) => runFactoryCommand(ncp, command),
    Peek: (input) => peek(ncp, input.address, input.count),
    Poke: (input) => poke(ncp, input.address, input.bytes),

    PcapToFd({ fd }) {
      if (fd === NO_DESCRIPTOR) throw invalid("no descriptor has arrived with the call; try again");
      return capture.streams.add(fd);
    },
    PcapTerminate: () => capture.endAll(),
    Capture: (_, caller) =>
      capture.listen(
        () => caller.progress({}),
        (frame) => caller.progress(records.capturedFrame.write(frame)),
        caller.whenGone(),
      ),
    Cancel: ({ serial }, caller) => caller.cancel(serial),
  };
}
