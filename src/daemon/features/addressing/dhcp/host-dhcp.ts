// The host's DHCPv6 client and server. Firmware that has its own does not pass those ports to the host. We read the
// packet path and use no socket: the ports are privileged and often taken, and RLOCs are not on the interface.
import { Topic } from "../../../../base/topic.js";
import { P } from "../../../../radio/spinel/properties.js";
import { locatorAddress } from "../../../../thread/addressing.js";
import { type Datagram, decodeDatagram, destinationPortOf, encodeDatagram } from "../../../../thread/datagram.js";
import { Anycast, formatPrefix, inPrefix, locatorOf, type Prefix, prefixOf } from "../../../../thread/ipv6.js";
import { type OnMeshPrefix, preferenceOf, PrefixFlag } from "../../../../thread/network.js";
import type { Core } from "../../../core.js";
import type { LeaderData } from "../leader-data.js";
import { Lease } from "./lease.js";
import { decodeMessage, type DhcpMessage, duidOf, encodeMessage, MessageType, Port } from "./message.js";
import { answer } from "./server.js";

/** With this many messages waiting for the NCP, further ones are dropped. DHCPv6 clients retransmit. */
const MAX_UNSENT = 4;

export class HostDhcp {
  /** A lease was granted, renewed, refused or lost. */
  readonly changed = new Topic();
  readonly #leases = new Map<string, Lease>();
  #unsent = 0;

  constructor(
    private readonly core: Core,
    private readonly leader: LeaderData,
  ) {
    core.tunnel.pump.hooks.takes.add((bytes, offset, length) => {
      const port = destinationPortOf(bytes, offset, length);
      const isDhcp = port === Port.client || port === Port.server;
      return isDhcp && this.#receive(bytes.subarray(offset, offset + length));
    });
  }

  get served(): OnMeshPrefix[] {
    return this.core.ncp.store.wanted.prefixes.filter(({ isServed }) => isServed);
  }

  /** The ALOCs of our DHCPv6 agent. A node that keeps only stable Network Data addresses the server by these. */
  agentAddresses(): string[] {
    const own = this.#routingLocator();
    if (own === undefined) return [];
    const served = this.served.map(formatPrefix);
    return this.leader.data.prefixes
      .filter((prefix) => served.includes(formatPrefix(prefix)))
      .flatMap(({ contexts }) => contexts.map(({ id }) => locatorAddress(own, Anycast.first + id)));
  }

  leaseFor(prefix: Prefix): Lease | undefined {
    return this.#leases.get(formatPrefix(prefix));
  }

  leaseOf(address: string): Lease | undefined {
    return [...this.#leases.values()].find(({ binding }) => binding?.address === address);
  }

  /** Runs a client for exactly these prefixes. */
  lease(prefixes: readonly Prefix[]): void {
    const { clock, client } = this.core.ncp;
    const eui64 = client.latest(P.hardwareAddress);
    for (const [name, lease] of this.#leases) {
      if (prefixes.some((prefix) => formatPrefix(prefix) === name)) continue;
      lease.release();
      this.#leases.delete(name);
    }
    for (const prefix of prefixes) {
      if (!eui64 || this.leaseFor(prefix)) continue;
      const send = (message: DhcpMessage, attempt: number): void => this.#askServer(prefix, message, attempt);
      const host = { clock, clientId: duidOf(eui64), send, changed: () => this.changed.emit() };
      this.#leases.set(formatPrefix(prefix), new Lease(prefix, host));
    }
  }

  #routingLocator(): string | undefined {
    return this.core.ncp.client
      .latest(P.addresses)
      ?.find(({ address }) => (locatorOf(address) ?? Anycast.first) < Anycast.first)?.address;
  }

  #askServer(prefix: Prefix, message: DhcpMessage, attempt: number): void {
    const servers = this.leader
      .gateways(PrefixFlag.dhcp)
      .filter((gateway) => formatPrefix(gateway) === formatPrefix(prefix))
      .sort((left, right) => preferenceOf(right.flags >> 8) - preferenceOf(left.flags >> 8));
    const source = this.#routingLocator();
    if (source === undefined || servers.length === 0) return;
    // Release is sent only once, so it goes to every server. The one that it names acts on it.
    const turn = attempt % servers.length;
    for (const { rloc16 } of message.type === MessageType.release ? servers : servers.slice(turn, turn + 1)) {
      const destination = locatorAddress(source, rloc16);
      this.#send({ source, sourcePort: Port.client, destination, destinationPort: Port.server }, message);
    }
  }

  #send(route: Omit<Datagram, "payload">, message: DhcpMessage): void {
    if (this.#unsent >= MAX_UNSENT) return;
    const packet = encodeDatagram({ ...route, payload: encodeMessage(message) });
    this.#unsent++;
    void this.core.ncp
      .inBackground("send a DHCPv6 message", async (session) => {
        await session.set(P.packets, { packet, metadata: Buffer.alloc(0) });
      })
      .finally(() => this.#unsent--);
  }

  /** Whether the packet was for us. Any other goes on to the kernel, where another server may listen. */
  #receive(packet: Buffer): boolean {
    const { client, log } = this.core.ncp;
    const [own, eui64] = [this.#routingLocator(), client.latest(P.hardwareAddress)];
    const datagram = decodeDatagram(packet);
    if (!datagram || own === undefined || !eui64 || !inPrefix(datagram.source, prefixOf(own, 64))) return false;
    const message = decodeMessage(datagram.payload);
    if (!message) return false;
    if (datagram.destinationPort === Port.client)
      return [...this.#leases.values()].some((lease) => lease.receive(message));
    const reply = answer(message, duidOf(eui64), this.served);
    if (!reply) return false;
    const isRelease = message.type === MessageType.release;
    const addresses = (isRelease ? message : reply).associations.flatMap((each) => each.addresses);
    log.info(`DHCPv6: ${isRelease ? "took back" : "gave out"} ${addresses.map(({ address }) => address).join(", ")}`);
    this.#send(
      { source: own, sourcePort: Port.server, destination: datagram.source, destinationPort: Port.client },
      reply,
    );
    return true;
  }
}
