// The statistics as lines of text, in wpantund's layout.
import type { Cancel } from "../../../base/clock.js";
import type { Logger } from "../../../base/log.js";
import { plural } from "../../../base/text.js";
import { formatAddress } from "../../../thread/ipv6.js";
import { Protocol } from "../../../thread/packet.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { PacketLog, PacketSummary } from "./packet-log.js";
import type { Peer, Statistics } from "./statistics.js";

export const SHORT = 10;
const RULE = "-".repeat(25);
const ICMP_TYPES = new Map([
  [128, "echo request"],
  [129, "echo reply"],
]);

export class Reports {
  constructor(
    private readonly statistics: Statistics,
    private readonly now: number,
  ) {}

  totals(direction: "Tx" | "Rx"): string[] {
    const { total, udp, tcp, icmp, payloadBytes } = this.#log(direction);
    return [
      `${direction}: ${plural(total, "packet")} (${udp} udp, ${tcp} tcp, ${icmp} icmp6) -- ${payloadBytes} bytes`,
    ];
  }

  history(direction: "Tx" | "Rx", count?: number): string[] {
    const packets = this.#log(direction).recent().slice(0, count);
    return [`${direction} History`, RULE, ...packets.map((packet) => this.#packet(packet))];
  }

  states(count?: number): string[] {
    const states = this.statistics.states.items.toReversed().slice(0, count);
    return ["NCP State History", RULE, ...states.map(({ time, state }) => `${this.#ago(time)} -> ${state}`)];
  }

  sleepBlocks(): string[] {
    const blocks = this.statistics.sleepBlocks.items.toReversed();
    const lines = blocks.map(({ time, ms }) => `${this.#ago(time)} host sleep was blocked for ${ms} ms`);
    return ["'NCP Ready For Host Sleep State' History", RULE, ...lines];
  }

  peers(withPackets: boolean, peers: Peer[] = this.statistics.peers): string[] {
    const direction = (log: PacketLog, phrase: string, name: string): string[] => {
      const { total, udp, tcp } = log;
      const packets = log.recent();
      const counts = `${plural(total, "packet")} (${udp} udp, ${tcp} tcp, ${total - udp - tcp} other) were ${phrase} this address`;
      if (!packets[0]) return [counts];
      if (!withPackets) return [`${counts} - last ${name} happened ${this.#ago(packets[0].time)}`];
      return [
        counts,
        `\tLast ${packets.length} ${name} packets`,
        ...packets.map((packet) => `\t${this.#packet(packet)}`),
        "",
      ];
    };
    return peers.flatMap(({ address, sent, received }) => [
      "=".repeat(56),
      `Address: ${formatAddress(address)}`,
      ...direction(sent, "sent to", "tx"),
      ...direction(received, "received from", "rx"),
      ...(withPackets ? [] : [""]),
    ]);
  }

  links(count?: number): string[] {
    return [...this.statistics.links].flatMap(([name, { items }]) => [
      `EUI64 address: ${name}`,
      ...items
        .toReversed()
        .slice(0, count)
        .map(
          ({ time, rssi, qualityIn }) =>
            `\t${this.#ago(time)} -> RSSI: ${String(rssi).padEnd(6)}  LinkQuality(Incoming): ${qualityIn}`,
        ),
    ]);
  }

  everything(isLong: boolean): string[] {
    const count = isLong ? undefined : SHORT;
    return [
      [...this.totals("Tx"), ...this.history("Tx", count)],
      [...this.totals("Rx"), ...this.history("Rx", count)],
      this.states(count),
      this.peers(isLong),
      this.links(count),
    ].flatMap((section, index) => (index === 0 ? section : ["", ...section]));
  }

  #log(direction: "Tx" | "Rx"): PacketLog {
    return direction === "Tx" ? this.statistics.sent : this.statistics.received;
  }

  #ago(time: number): string {
    const ms = this.now - time;
    const days = Math.floor(ms / 86_400_000);
    return `${days > 0 ? `${plural(days, "day")} ` : ""}${new Date(ms).toISOString().slice(11, 23)} ago`;
  }

  #packet(packet: PacketSummary): string {
    const { time, protocol, payloadLength, source, destination, sourcePort, destinationPort, icmpType } = packet;
    const hasPorts = protocol === Protocol.udp || protocol === Protocol.tcp;
    const other =
      protocol === Protocol.icmp
        ? `ICMP6(${ICMP_TYPES.get(icmpType) ?? `code:${icmpType}`})`
        : `0x${protocol.toString(16)}`;
    const type = hasPorts ? (protocol === Protocol.udp ? "UDP" : "TCP") : other;
    const end = (address: string, port: number): string => `[${address}]${hasPorts ? `:${port}` : ""}`;
    return `${this.#ago(time)} -> type:${type} len:${payloadLength} from:${end(source, sourcePort)} to:${end(destination, destinationPort)}`;
  }
}

/** Writes the statistics to the log at intervals. */
export class AutoLog {
  detail: "disabled" | "short" | "long" = "short";
  minutes = 30;
  level: keyof Logger = "info";
  /** For reports that a user sends to the log. */
  requestLevel: keyof Logger = "info";

  #cancel: Cancel | undefined;

  constructor(
    private readonly ncp: Ncp,
    private readonly statistics: Statistics,
  ) {}

  restart(): void {
    const { clock, log } = this.ncp;
    this.#cancel?.();
    if (this.detail === "disabled") return;
    this.#cancel = clock.after(this.minutes * 60_000, () => {
      for (const line of new Reports(this.statistics, clock.now()).everything(this.detail === "long"))
        log[this.level](line);
      this.restart();
    });
  }
}
