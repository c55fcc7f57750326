// The members of Control1, as calls into the daemon.
import type { CONTROL } from "../../api/control.js";
import * as records from "../../api/records.js";
import { addressOf, Variant } from "../../api/values.js";
import { invalid, WpanError } from "../../base/errors.js";
import type { Topic } from "../../base/topic.js";
import { accessDenied } from "../../dbus/access.js";
import { NO_DESCRIPTOR } from "../../dbus/bounded-stream.js";
import type { Dictionary, InputOf } from "../../dbus/describe.js";
import type { Caller, Handlers } from "../../dbus/serve.js";
import { McuPower } from "../../radio/spinel/constants.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import { channelsIn } from "../../thread/channels.js";
import type { JoinerId } from "../../thread/commissioning.js";
import { ADDRESS_LENGTH, formatAddress, isMulticast, type Prefix, prefixOf } from "../../thread/ipv6.js";
import { preferenceBits, PrefixFlag } from "../../thread/network.js";
import type { Daemon } from "../daemon.js";
import { ANY_PROTOCOL } from "../features/commissioning/insecure-traffic.js";
import { peek, poke, runFactoryCommand } from "../features/firmware/diagnostics.js";
import { setAndKeep } from "../ncp/settings.js";
import { changeProperty, getProperty, listedNames, status } from "../properties/access.js";
import { findRow, ROWS } from "../properties/table.js";

const DEFAULT_JOIN_SECONDS = 300;
const MAX_MLR_GROUPS = 15;

/** The topics that get every scan result, for wpantund's broadcast signals. */
type ScanTopics = Record<"beacons" | "energyReadings", Topic<Dictionary>>;

function addressFrom(bytes: Buffer): string {
  return addressOf(new Variant("ay", bytes));
}

function withAddress<T extends { destination: Buffer }>(input: T): Omit<T, "destination"> & { destination: string } {
  return { ...input, destination: addressFrom(input.destination) };
}

function prefixFrom(bytes: Buffer, length: number, domainId: number = 0): Prefix {
  if (bytes.length > ADDRESS_LENGTH || length > 8 * bytes.length)
    throw invalid(`${bytes.length} bytes do not make a prefix of ${length} bits`);
  if (domainId !== 0) throw new WpanError("NotSupported", "the firmware has only the domain ID 0");
  return prefixOf(formatAddress(bytes), length);
}

function joinerId({ eui64, discernerLength, discerner }: InputOf<typeof CONTROL.methods.JoinerRemove>): JoinerId {
  if (discernerLength !== undefined && discerner !== undefined) return { length: discernerLength, value: discerner };
  return eui64 ?? "any";
}

function cannotStopScan(): never {
  throw new WpanError("NotSupported", "the firmware cannot stop a scan; it ends by itself within seconds");
}

export function controlHandlers(daemon: Daemon, topics: ScanTopics): Handlers<typeof CONTROL.methods> {
  const { ncp, network, localData, joiner, commissioner, queries, power, capture } = daemon;
  const reporter =
    <T>(topic: Topic<Dictionary>, format: records.RecordFormat<T>, caller: Caller) =>
    (result: T): void => {
      const item = format.write(result);
      topic.emit(item);
      caller.progress(item);
    };

  return {
    Status: () => status(daemon),
    Topology: () => daemon.topology(),
    MeshTopology: (_, caller) => daemon.topology({ mesh: true, signal: caller.whenGone() }),
    Health: () => daemon.health(),
    PropNames: () => ROWS.map(({ name }) => name),
    async PropGet({ name = "" }, caller) {
      if (name === "") return new Variant("as", listedNames(daemon, caller.isPrivileged));
      const row = findRow(name);
      if (row.secret && !caller.isPrivileged) throw accessDenied(`reading ${row.name}`);
      return getProperty(daemon, row);
    },
    PropSet: ({ name, value }) => changeProperty(daemon, "set", name, value),
    PropInsert: ({ name, value }) => changeProperty(daemon, "insert", name, value),
    PropRemove: ({ name, value }) => changeProperty(daemon, "remove", name, value),

    Form: ({ options = {} }) => network.form(records.networkOptions.read(options)),
    Join: ({ options = {} }) => network.join(records.networkOptions.read(options)),
    Attach: () => network.attach(),
    Leave: () => network.leave(),
    Reset: () => network.reset(),

    NetScanStart: ({ channelMask }, caller) =>
      network.scan(channelsIn(channelMask), reporter(topics.beacons, records.beacon, caller)),
    DiscoverScanStart: ({ channelMask, ...options }, caller) =>
      network.discover(channelsIn(channelMask), reporter(topics.beacons, records.beacon, caller), options),
    EnergyScanStart: ({ channelMask }, caller) =>
      network.scanEnergy(channelsIn(channelMask), reporter(topics.energyReadings, records.energyReading, caller)),
    NetScanStop: cannotStopScan,
    DiscoverScanStop: cannotStopScan,
    EnergyScanStop: cannotStopScan,

    ConfigGateway({ prefix: bytes, length, validLifetime, priority = 0, stable = true, ...given }) {
      const prefix = prefixFrom(bytes, length ?? Math.min(64, 8 * bytes.length));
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
      const request = records.joinerRequest.read(options);
      const { pskd = "", inBackground = false, discerner: value, discernerLength: length = 0 } = request;
      const { provisioningUrl, vendorName, vendorModel, vendorVersion, vendorData } = request;
      const details = [provisioningUrl, vendorName, vendorModel, vendorVersion, vendorData];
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
    AnnounceBegin: (input) => commissioner.announce(withAddress(input)),
    EnergyScanQuery: (input) => commissioner.queryEnergy(withAddress(input)),
    PanIdQuery: (input) => commissioner.queryPanId(withAddress(input)),
    GeneratePSKc: ({ passphrase, networkName, extendedPanId }) =>
      commissioner.generatePskc(passphrase, networkName, extendedPanId),
    PermitJoin: ({ seconds = -1, port = 0, protocol = ANY_PROTOCOL }) =>
      daemon.insecureTraffic.permitJoin(seconds === -1 ? DEFAULT_JOIN_SECONDS : seconds, port, protocol),

    LinkMetricsQuery: (input) => queries.send(P.metricsQuery, withAddress(input), P.metricsReport),
    LinkMetricsProbe: (input) => queries.send(P.metricsProbe, withAddress(input)),
    LinkMetricsMgmtForward: (input) => queries.send(P.metricsSeries, withAddress(input), P.metricsResponse),
    LinkMetricsMgmtEnhAck: (input) => queries.send(P.metricsInAcks, withAddress(input), P.metricsResponse),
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
