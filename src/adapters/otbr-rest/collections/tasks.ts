// The five types of action: what each takes, and which call into the daemon it is.
import { type Check, listOf, optional, text, upTo } from "../../../base/check.js";
import { hasCode, invalid, naming, WpanError } from "../../../base/errors.js";
import { parseChoice, parseHex } from "../../../base/parse.js";
import type { Daemon } from "../../../daemon/daemon.js";
import { checkEnergyScan } from "../../../daemon/features/commissioning/tasks.js";
import type { Destination } from "../../../daemon/features/diagnostics/node-queries.js";
import { BAND_2_4_GHZ, channelsOf } from "../../../thread/channels.js";
import type { CounterName } from "../../../thread/diagnostics.js";
import { addressBytes, Anycast, formatAddress } from "../../../thread/ipv6.js";
import { ID_KEYS, readJoiner, showJoinerId } from "../commissioner.js";
import { membersOf } from "../dataset-json.js";
import { showRloc16 } from "../node.js";
import type { Devices } from "./devices.js";
import { type Results, showInspection, TABLE_NAMES, TLV_NAMES, type TypeName } from "./diagnostics.js";

const DEFAULT_SECONDS = 60;
const MAX_SECONDS = 300;
const MAX_JOINER_SECONDS = 86_400;
const TARGET_KEYS = ["destination", "destinationType"] as const;

export interface Task {
  /** The attributes that anyone may see. */
  readonly shown: object;
  readonly seconds: number;
  /** Gives the ID of its result in /api/diagnostics, if it has one. */
  run(signal: AbortSignal, setStatus: (status: string) => void): Promise<string | undefined>;
}

export interface TaskType {
  readonly isPrivileged: boolean;
  /** Throws if the attributes are bad, and starts nothing. */
  read(attributes: unknown): Task;
}

interface Target {
  readonly shown: { destination: string; destinationType: string };
  readonly extendedAddress?: Buffer;
  find(signal: AbortSignal): Promise<Destination>;
}

function oneOf<Name extends string>(names: readonly Name[]): Check<Name> {
  return (json) =>
    parseChoice(
      text(json),
      names.map((name) => [name, name]),
    );
}

function setOf<T>(item: Check<T>): Check<T[]> {
  return (json) => {
    const items = [...new Set(listOf(item)(json))];
    if (items.length === 0) throw invalid("the list is empty");
    return items;
  };
}

function readSeconds(json: unknown, max: number = MAX_SECONDS): number {
  const seconds = naming("timeout", () => upTo(max)(json ?? DEFAULT_SECONDS));
  if (seconds === 0) throw invalid("timeout: at least 1 second is needed");
  return seconds;
}

function readChannel(json: unknown): number {
  if (!channelsOf(BAND_2_4_GHZ).includes(json as number)) throw invalid("a channel from 11 to 26 is expected");
  return json as number;
}

function readTarget({ node, survey }: Daemon, given: { destination?: unknown; destinationType?: unknown }): Target {
  const word = naming("destination", () => text(given.destination).trim());
  const destinationType =
    naming("destinationType", () => optional(oneOf(["extended", "mleid", "rloc"]))(given.destinationType)) ??
    (word.length <= "0x0000".length ? "rloc" : "extended");
  const bytes = naming("destination", () => parseHex(word, destinationType === "rloc" ? 2 : 8));
  if (destinationType === "rloc") {
    const rloc16 = bytes.readUInt16BE();
    if (rloc16 >= Anycast.first) throw invalid(`destination: ${showRloc16(rloc16)} is no node's RLOC16`);
    return { shown: { destination: showRloc16(rloc16), destinationType }, find: () => Promise.resolve(rloc16) };
  }
  const shown = { destination: bytes.toString("hex"), destinationType };
  if (destinationType === "extended")
    return { shown, extendedAddress: bytes, find: (signal) => survey.locate(bytes, signal) };
  const inMesh = (prefix: string): string => formatAddress(Buffer.concat([addressBytes(prefix).subarray(0, 8), bytes]));
  return { shown, find: () => node.read("meshLocalPrefix").then(inMesh) };
}

function discovery(daemon: Daemon, devices: Devices, attributes: unknown): Task {
  // The daemon has its own rules for reuse and retries, and knows when it has heard of every node.
  const { timeout, ...hints } = membersOf(attributes, ["timeout", "maxAge", "maxRetries", "deviceCount"]);
  for (const [name, value] of Object.entries(hints))
    if (typeof value !== "number" || value < 0) throw invalid(`${name}: a number from 0 up is expected`);
  return {
    shown: hints,
    seconds: readSeconds(timeout),
    async run(signal) {
      let partial: (() => Promise<void>) | undefined;
      try {
        const map = await daemon.topology({
          mesh: true,
          signal,
          onProgress: (progress) => (partial = () => devices.update(progress.map)),
        });
        await devices.update(map);
      } catch (error) {
        // Clients list the devices after a timeout too.
        if (hasCode(error, "Timeout")) await partial?.();
        throw error;
      }
      return undefined;
    },
  };
}

function inspection(daemon: Daemon, results: Results, attributes: unknown): Task {
  const given = membersOf(attributes, ["timeout", "types", ...TARGET_KEYS]);
  const target = readTarget(daemon, given);
  const types = naming("types", () =>
    setOf(oneOf(Object.keys({ ...TLV_NAMES, ...TABLE_NAMES }) as TypeName[]))(given.types),
  );
  const asked = <T>(names: Partial<Record<TypeName, T>>): T[] => types.flatMap((type) => names[type] ?? []);
  return {
    shown: { ...target.shown, types },
    seconds: readSeconds(given.timeout),
    async run(signal) {
      const to = await target.find(signal);
      const found = await daemon.diagnostics.inspect(
        to,
        ["extendedAddress", ...asked(TLV_NAMES)],
        asked(TABLE_NAMES),
        signal,
      );
      if (target.extendedAddress && found.extendedAddress?.equals(target.extendedAddress) === false)
        throw new WpanError("NotFound", "another node has taken the destination's RLOC16; try again in a minute");
      return results.add("networkDiagnostics", showInspection(found, types, daemon.survey.borderRouters));
    },
  };
}

function counterReset(daemon: Daemon, attributes: unknown): Task {
  const given = membersOf(attributes, ["timeout", "types", ...TARGET_KEYS]);
  const target = given.destination === undefined ? undefined : readTarget(daemon, given);
  const types = naming("types", () => setOf(oneOf<CounterName>(["macCounters", "mleCounters"]))(given.types));
  return {
    shown: { ...target?.shown, types },
    seconds: readSeconds(given.timeout),
    async run(signal) {
      await daemon.diagnostics.resetCounters(await target?.find(signal), types, signal);
      return undefined;
    },
  };
}

function energyScan(daemon: Daemon, results: Results, attributes: unknown): Task {
  const given = membersOf(attributes, ["timeout", "channelMask", "count", "period", "scanDuration", ...TARGET_KEYS]);
  const target = readTarget(daemon, given);
  const scan = checkEnergyScan({
    channels: naming("channelMask", () => setOf(readChannel)(given.channelMask)),
    count: naming("count", () => upTo(0xff)(given.count)),
    period: naming("period", () => upTo(0xffff)(given.period)),
    duration: naming("scanDuration", () => upTo(0xffff)(given.scanDuration)),
  });
  const { channels: channelMask, count, period, duration: scanDuration } = scan;
  return {
    shown: { ...target.shown, channelMask, count, period, scanDuration },
    seconds: readSeconds(given.timeout),
    async run(signal) {
      const report = await daemon.commissionerTasks.scanEnergy(await target.find(signal), scan, signal);
      return results.add("energyScanReport", { origin: target.shown.destination, report });
    },
  };
}

function admission({ commissionerTasks }: Daemon, attributes: unknown): Task {
  const given = membersOf(attributes, ["timeout", "pskd", ...ID_KEYS]);
  if (ID_KEYS.every((key) => given[key] === undefined))
    throw invalid('give eui, discerner, or joinerId, which is "*" for any device');
  const { id, pskd } = readJoiner(given);
  const seconds = readSeconds(given.timeout, MAX_JOINER_SECONDS);
  return {
    shown: showJoinerId(id),
    seconds,
    async run(signal, setStatus) {
      setStatus("pending");
      await commissionerTasks.admit(id, pskd, seconds, signal, () => setStatus("undiscovered"));
      return undefined;
    },
  };
}

export function taskTypes(daemon: Daemon, devices: Devices, results: Results): Map<string, TaskType> {
  return new Map<string, TaskType>([
    ["updateDeviceCollectionTask", { isPrivileged: false, read: (json) => discovery(daemon, devices, json) }],
    ["getNetworkDiagnosticTask", { isPrivileged: false, read: (json) => inspection(daemon, results, json) }],
    ["resetNetworkDiagCounterTask", { isPrivileged: true, read: (json) => counterReset(daemon, json) }],
    ["getEnergyScanTask", { isPrivileged: true, read: (json) => energyScan(daemon, results, json) }],
    ["addThreadDeviceTask", { isPrivileged: true, read: (json) => admission(daemon, json) }],
  ]);
}
