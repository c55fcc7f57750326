// What the firmware tells only through its command line.
import { coalesce } from "../../../base/async.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import type { FirmwareCli } from "../cli-stream/firmware-cli.js";

export interface Traffic {
  readonly packets: bigint;
  readonly bytes: bigint;
}

/** Of router advertisements or solicitations on the LAN. */
export interface MessageCounts {
  readonly received: number;
  readonly sent: number;
  readonly failed: number;
}

export interface BorderRoutingCounters {
  readonly inboundUnicast: Traffic;
  readonly inboundMulticast: Traffic;
  readonly outboundUnicast: Traffic;
  readonly outboundMulticast: Traffic;
  readonly advertisements: MessageCounts;
  readonly solicitations: MessageCounts;
}

export interface SrpServerState {
  readonly state: "disabled" | "running" | "stopped";
  readonly port: number;
  readonly isAnycast: boolean;
}

/** At most 19 digits, which always fit in 64 bits. */
const NUMBER = String.raw`(\d{1,19})`;

/** Gives the groups of the line that matches. */
type Finder = (pattern: string) => [string, ...string[]];

/** Concurrent callers share each command, as they share the reads of `ThreadNode`. */
export class CliReads {
  constructor(private readonly cli: Pick<FirmwareCli, "run">) {}

  readonly uptimeMs: () => Promise<bigint> = coalesce(async () => BigInt((await this.#ask("uptime ms"))(NUMBER)[0]));

  readonly threadVersion: () => Promise<number> = coalesce(async () =>
    Number((await this.#ask("thread version"))(NUMBER)[0]),
  );

  /** Whether the mesh's border routers are on different LANs. */
  readonly hasMultipleLans: () => Promise<boolean> = coalesce(
    async () => (await this.#ask("br multiail"))("(not |)detected")[0] === "",
  );

  readonly borderRoutingCounters: () => Promise<BorderRoutingCounters> = coalesce(async () => {
    const find = await this.#ask("counters br");
    const traffic = (name: string): Traffic => {
      const [packets, bytes = ""] = find(`${name}: Packets ${NUMBER} Bytes ${NUMBER}`);
      return { packets: BigInt(packets), bytes: BigInt(bytes) };
    };
    const count = (name: string): number => Number(find(`${name}: ${NUMBER}`)[0]);
    const messages = (kind: string): MessageCounts => ({
      received: count(`${kind} Rx`),
      sent: count(`${kind} TxSuccess`),
      failed: count(`${kind} TxFailed`),
    });
    return {
      inboundUnicast: traffic("Inbound Unicast"),
      inboundMulticast: traffic("Inbound Multicast"),
      outboundUnicast: traffic("Outbound Unicast"),
      outboundMulticast: traffic("Outbound Multicast"),
      advertisements: messages("RA"),
      solicitations: messages("RS"),
    };
  });

  readonly srpServer: () => Promise<SrpServerState> = coalesce(async () => {
    const [state] = (await this.#ask("srp server state"))("(disabled|running|stopped)");
    const [port] = (await this.#ask("srp server port"))(NUMBER);
    const [mode] = (await this.#ask("srp server addrmode"))("(unicast|anycast).*");
    return { state: state as SrpServerState["state"], port: Number(port), isAnycast: mode === "anycast" };
  });

  /** These commands change nothing, so one that a reset cuts short is run again. */
  async #ask(command: string): Promise<Finder> {
    const lines = await this.cli.run(command).catch((error: unknown) => {
      if (!hasCode(error, "NcpReset", "NcpCrashed", "LinkDown")) throw error;
      return this.cli.run(command);
    });
    return (pattern) => {
      const [, first, ...others] = new RegExp(`^${pattern}$`, "m").exec(lines.join("\n")) ?? [];
      if (first === undefined)
        throw new WpanError("Parse", `the firmware's answer to "${command}" has an unknown form`);
      return [first, ...others];
    };
  }
}
