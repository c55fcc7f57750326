import type { Cancel } from "../../../base/clock.js";
import { Recent } from "../../../base/recent.js";
import { hex } from "../../../base/text.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { ADDRESS_LENGTH } from "../../../thread/ipv6.js";
import type { NcpState } from "../../../thread/network.js";
import { DESTINATION, SOURCE } from "../../../thread/packet.js";
import type { Ncp } from "../../ncp/ncp.js";
import type { PacketHooks } from "../../tunnel/hooks.js";
import type { HostSleep } from "../power/host-sleep.js";
import { PacketLog } from "./packet-log.js";

const HISTORY = 64;
const MAX_PEERS = 64;
const PEER_HISTORY = 5;
const LINK_HISTORY = 40;

export class Peer {
  readonly address = Buffer.alloc(ADDRESS_LENGTH);
  readonly sent = new PacketLog(PEER_HISTORY);
  readonly received = new PacketLog(PEER_HISTORY);
  lastSeen = 0;

  /** Compares from the end, where addresses of one mesh differ. */
  isAt(bytes: Buffer, offset: number): boolean {
    for (let at = ADDRESS_LENGTH - 1; at >= 0; at--) if (this.address[at] !== bytes[offset + at]) return false;
    return true;
  }
}

export interface LinkSample {
  time: number;
  rssi: number;
  qualityIn: number;
}

/** What the `Stat:` properties report. Every list in it is bounded. */
export class Statistics {
  readonly sent = new PacketLog(HISTORY);
  readonly received = new PacketLog(HISTORY);
  readonly peers: Peer[] = [];
  readonly states = new Recent<{ time: number; state: NcpState }>(HISTORY);
  readonly sleepBlocks = new Recent<{ time: number; ms: number }>(HISTORY);
  /** By the neighbour's extended address. */
  readonly links = new Map<string, Recent<LinkSample>>();
  linkPeriodSeconds = 0;

  #cancelSampling: Cancel | undefined;

  constructor(
    private readonly ncp: Ncp,
    hooks: PacketHooks,
    hostSleep: HostSleep,
  ) {
    const { clock } = ncp;
    hooks.record.add((bytes, offset, length, inbound) => {
      const time = clock.now();
      const peer = this.#peerAt(bytes, offset + (inbound ? SOURCE : DESTINATION));
      peer.lastSeen = time;
      (inbound ? this.received : this.sent).record(bytes, offset, length, time);
      (inbound ? peer.received : peer.sent).record(bytes, offset, length, time);
    });
    ncp.changed.on(() => {
      if (ncp.state !== (this.states.items.at(-1)?.state ?? "uninitialized"))
        this.states.add({ time: clock.now(), state: ncp.state });
    });
    let blockedSince = clock.now();
    hostSleep.changed.on((isAllowed) => {
      if (isAllowed) this.sleepBlocks.add({ time: blockedSince, ms: Math.round(clock.now() - blockedSince) });
      blockedSince = clock.now();
    });
  }

  /** Zero stops the sampling. */
  sampleLinksEvery(seconds: number): void {
    this.linkPeriodSeconds = seconds;
    this.#cancelSampling?.();
    if (seconds === 0) return;
    this.#cancelSampling = this.ncp.clock.after(seconds * 1000, () => this.sampleLinksEvery(seconds));
    void this.ncp.inBackground("sample link quality", (session) => this.#sampleLinks(session));
  }

  async #sampleLinks(session: Session): Promise<void> {
    for (const { extendedAddress, lastRssi, qualityIn } of await session.get(P.neighbors)) {
      const name = hex(extendedAddress);
      const samples = this.links.get(name) ?? new Recent<LinkSample>(LINK_HISTORY);
      samples.add({ time: this.ncp.clock.now(), rssi: lastRssi, qualityIn });
      this.links.delete(name);
      this.links.set(name, samples);
    }
    for (const name of [...this.links.keys()].slice(0, -MAX_PEERS)) this.links.delete(name);
  }

  /** A new peer takes the place of the one that has been quiet longest. */
  #peerAt(bytes: Buffer, offset: number): Peer {
    let quietest: Peer | undefined;
    for (const peer of this.peers) {
      if (peer.isAt(bytes, offset)) return peer;
      if (!quietest || peer.lastSeen < quietest.lastSeen) quietest = peer;
    }
    const peer = quietest && this.peers.length >= MAX_PEERS ? quietest : new Peer();
    if (peer !== quietest) this.peers.push(peer);
    bytes.copy(peer.address, 0, offset, offset + ADDRESS_LENGTH);
    peer.sent.clear();
    peer.received.clear();
    return peer;
  }
}
