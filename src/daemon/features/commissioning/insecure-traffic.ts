import type { Cancel } from "../../../base/clock.js";
import { invalid } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { DESTINATION, HEADER_LENGTH, NEXT_HEADER, Protocol, SOURCE } from "../../../thread/packet.js";
import type { Ncp } from "../../ncp/ncp.js";
import { reconcile } from "../../ncp/reconcile.js";
import type { PacketHooks } from "../../tunnel/hooks.js";

export const ANY_PROTOCOL = 0xff;
/** The firmware opens this port itself while a commissioner lets joiners in, and lists it with ours. */
const JOINER_PORT = 1000;
const MAX_FLOWS = 64;
const MAX_SECONDS = 24 * 60 * 60;

/** A key for the packet's flow (protocol, addresses and ports) that is the same in both directions. */
function flowOf(packet: Buffer, inbound: boolean): string {
  const protocol = packet[NEXT_HEADER];
  const end = (isSource: boolean): string => {
    const [address, port] = isSource ? [SOURCE, HEADER_LENGTH] : [DESTINATION, HEADER_LENGTH + 2];
    return (
      packet.toString("hex", address, address + 16) +
      (protocol === Protocol.icmp ? "" : packet.toString("hex", port, port + 2))
    );
  };
  return `${protocol ?? 0} ${end(!inbound)} ${end(inbound)}`;
}

/**
 * Traffic without link security, by which an application hands a joining node its key. It passes only on the joining
 * node, and to one link-local port of a node that permits joining.
 */
export class InsecureTraffic {
  defaultPort = 5684;
  steersWhenJoinable = false;
  steeringAddress: Buffer = Buffer.alloc(8, 0xff);

  #permit: { port: number; protocol: number; cancel: Cancel } | undefined;
  #lastOpened: number | undefined;
  /** Flows that began without link security. Our replies go without it too. */
  readonly #flows = new Set<string>();
  readonly #update: () => Promise<void>;

  constructor(
    private readonly ncp: Ncp,
    hooks: PacketHooks,
  ) {
    hooks.admitsInsecure.add((bytes, offset, length) => this.#admits(bytes.subarray(offset, offset + length)));
    // A peer that has begun to use link security is answered with it.
    hooks.fromMesh.add((bytes, offset, length) => {
      if (this.#flows.size > 0) this.#flows.delete(flowOf(bytes.subarray(offset, offset + length), true));
    });
    hooks.isSecure.add(
      (packet) =>
        ncp.facts.joining !== "needs-key" && (this.#flows.size === 0 || !this.#flows.has(flowOf(packet, false))),
    );
    this.#update = reconcile(ncp, "update the joining port", async (session) => {
      const ports = this.#permit ? [] : await session.getIfSupported(P.assistingPorts);
      if (this.#permit ?? ports?.some((port) => !this.#isOfFirmware(port))) await this.#apply(session);
    });
  }

  /** Zero seconds ends it. Port 0 means `defaultPort`. */
  permitJoin(seconds: number, port: number, protocol: number): Promise<void> {
    if (seconds < 0 || seconds > MAX_SECONDS)
      throw invalid(`joining can be permitted for 0 to ${MAX_SECONDS} s, not ${seconds}`);
    return this.ncp.run(async (session) => {
      this.#close();
      if (seconds > 0) {
        const cancel = this.ncp.clock.after(seconds * 1000, () => void this.#end());
        this.#permit = { port: port || this.defaultPort, protocol, cancel };
      }
      await this.#apply(session).catch(async (error: unknown) => {
        await this.#end();
        throw error;
      });
    });
  }

  #end(): Promise<void> {
    this.#close();
    return this.#update();
  }

  #close(): void {
    this.#permit?.cancel();
    this.#permit = undefined;
    this.#flows.clear();
  }

  #isOfFirmware(port: number): boolean {
    return port === JOINER_PORT && port !== this.#lastOpened;
  }

  async #apply(session: Session): Promise<void> {
    const ports = new Set((await session.get(P.assistingPorts)).filter((port) => this.#isOfFirmware(port)));
    if (this.#permit && !ports.has(this.#permit.port)) ports.add((this.#lastOpened = this.#permit.port));
    await session.set(P.assistingPorts, [...ports]);
    if (!this.#permit) this.#lastOpened = undefined;
    if (this.steersWhenJoinable && this.ncp.client.has("OOB_STEERING_DATA")) {
      await session.set(P.steeringAddress, this.#permit ? this.steeringAddress : Buffer.alloc(8));
    }
  }

  #admits(packet: Buffer): boolean {
    if (this.ncp.facts.joining === "needs-key") return true;
    if (!this.#isPermitted(packet)) return false;
    if (this.#flows.size >= MAX_FLOWS) this.#flows.delete([...this.#flows][0] ?? "");
    this.#flows.add(flowOf(packet, true));
    return true;
  }

  #isPermitted(packet: Buffer): boolean {
    const protocol = packet[NEXT_HEADER];
    if (!this.#permit || packet.length < HEADER_LENGTH + 4 || packet.readUInt16BE(DESTINATION) !== 0xfe80) return false;
    if (protocol !== Protocol.udp && protocol !== Protocol.tcp) return protocol === Protocol.icmp;
    return (
      [ANY_PROTOCOL, protocol].includes(this.#permit.protocol) &&
      packet.readUInt16BE(HEADER_LENGTH + 2) === this.#permit.port
    );
  }
}
