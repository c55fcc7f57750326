import { writeSync } from "node:fs";
import type { Cancel } from "../../base/clock.js";
import { watchDescriptor } from "../../linux/descriptor.js";
import { libc } from "../../linux/libc.js";
import { P } from "../../radio/spinel/properties.js";
import { PACKET_TIDS } from "../../radio/spinel/window.js";
import { IPV6_MTU } from "../../thread/ipv6.js";
import { classify, isIpv6, mayBeManagement } from "../../thread/packet.js";
import type { Ncp } from "../ncp/ncp.js";
import { FairQueue } from "./fair-queue.js";
import { FlowSorter } from "./flows.js";
import { allAgree, oneAgrees, PacketHooks } from "./hooks.js";
import { type Occupancy, RadioBacklog } from "./radio-backlog.js";

class PumpCounters {
  droppedOffline = 0;
  droppedInvalid = 0;
  droppedInsecure = 0;
  droppedByHost = 0;
  droppedByFilter = 0;
  droppedBusy = 0;
  droppedLate = 0;
}

async function readOccupancy({ supervisor }: Ncp): Promise<Occupancy | undefined> {
  const [total, free = 0, messages] = (await supervisor.session?.getIfSupported(P.messageBuffers)) ?? [];
  // Firmware that takes its buffers from the heap may count none.
  return messages === undefined ? undefined : { messages, freeShare: total ? free / total : 1 };
}

/** Moves packets between the TUN and the NCP. Those that the line or the radio cannot take yet wait in a fair queue. */
export class Pump {
  readonly counters = new PumpCounters();
  readonly hooks = new PacketHooks();
  /** One byte more than a packet may have, so that a longer one shows. */
  readonly #packet = Buffer.alloc(IPV6_MTU + 1);
  #fd: number | undefined;
  readonly #queue = new FairQueue(this.counters);
  readonly #flows = new FlowSorter();
  readonly #backlog: RadioBacklog;
  #isOnline = false;

  constructor(
    private readonly ncp: Ncp,
    private readonly onListenerReport: () => void,
  ) {
    const sendWaiting = (): void => this.#sendWaiting();
    this.#backlog = new RadioBacklog(ncp.clock, () => readOccupancy(ncp), sendWaiting);
    ncp.changed.on(() => {
      this.#isOnline = ncp.facts.phase === "ready" && (ncp.isRunning || ncp.facts.joining === "needs-key");
      if (this.#isOnline) return;
      this.counters.droppedOffline += this.#queue.clear();
      this.#backlog.forget();
    });
    ncp.client.window.onRoom = sendWaiting;
    ncp.client.onPacket = (bytes, offset, length, secure) => this.#toHost(bytes, offset, length, secure);
  }

  /** `onGone` is called if the interface is deleted. */
  attach(fd: number, onGone: () => void): Cancel {
    const reader = watchDescriptor(fd, this.#packet, (length) => this.#drain(fd, length));
    reader.on("error", onGone);
    this.#fd = fd;
    return () => {
      reader.destroy();
      this.#fd = undefined;
    };
  }

  /** Sends a packet that has not come through the TUN. */
  inject(packet: Buffer, length: number): void {
    if (!this.#isOnline) this.counters.droppedOffline++;
    else if (mayBeManagement(packet, length)) this.counters.droppedByFilter++;
    else this.#admit(packet, length, true);
    this.#sendWaiting();
  }

  /** Takes the packets that wait behind the first too, so that they share one write to the line. */
  #drain(fd: number, firstLength: number): boolean {
    const packet = this.#packet;
    this.#toNcp(firstLength);
    for (let count = 1; count < PACKET_TIDS; count++) {
      const length = libc.tryRead(fd, packet, packet.length);
      if (length <= 0) break;
      this.#toNcp(length);
    }
    this.#sendWaiting();
    return true;
  }

  #toNcp(length: number): void {
    const packet = this.#packet;
    const kind = length > IPV6_MTU || !isIpv6(packet, 0, length) ? "invalid" : classify(packet, length);
    if (kind === "invalid") this.counters.droppedInvalid++;
    if (kind === "listener-report") this.onListenerReport();
    if (kind !== "data") return;
    if (!this.#isOnline) this.counters.droppedOffline++;
    else if (mayBeManagement(packet, length) || !allAgree(this.hooks.mayEnter, packet, length))
      this.counters.droppedByFilter++;
    else this.#admit(packet, length, allAgree(this.hooks.isSecure, packet, length));
  }

  /** On an idle line the packet passes the queue by. */
  #admit(packet: Buffer, length: number, isSecure: boolean): void {
    const now = this.ncp.clock.now();
    if (this.#queue.length === 0 && this.ncp.client.window.hasRoom(now) && this.#backlog.allowance(now) === "all")
      this.#send(packet, length, isSecure, now);
    else this.#queue.add(this.#flows.flowOf(packet, length), packet, length, isSecure, now);
  }

  #send(packet: Buffer, length: number, isSecure: boolean, now: number): void {
    this.ncp.client.window.send(packet, length, isSecure);
    this.#backlog.charge(length, now);
    this.#record(packet, 0, length, false);
  }

  #sendWaiting(): void {
    const { window } = this.ncp.client;
    const now = this.#queue.length > 0 ? this.ncp.clock.now() : 0;
    while (this.#queue.length > 0 && window.hasRoom(now)) {
      const allowance = this.#backlog.allowance(now);
      const packet = allowance === "none" ? undefined : this.#queue.take(now, allowance === "new");
      if (!packet) break;
      this.#send(packet.bytes, packet.length, packet.isSecure, now);
    }
    window.flush();
    if (this.#isOnline) this.#backlog.settle();
  }

  #toHost(bytes: Buffer, offset: number, length: number, secure: boolean): void {
    if (this.#fd === undefined) return;
    if (!isIpv6(bytes, offset, length)) {
      this.counters.droppedInvalid++;
    } else if (!secure && !oneAgrees(this.hooks.admitsInsecure, bytes, offset, length)) {
      this.counters.droppedInsecure++;
    } else if (secure && oneAgrees(this.hooks.takes, bytes, offset, length)) {
      this.#record(bytes, offset, length, true);
    } else {
      if (secure) for (const see of this.hooks.fromMesh.listeners) see(bytes, offset, length);
      try {
        writeSync(this.#fd, bytes, offset, length);
        this.#record(bytes, offset, length, true);
      } catch {
        // The interface is down.
        this.counters.droppedByHost++;
      }
    }
  }

  #record(bytes: Buffer, offset: number, length: number, inbound: boolean): void {
    for (const record of this.hooks.record.listeners) record(bytes, offset, length, inbound);
  }
}
