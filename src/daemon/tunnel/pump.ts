import { writeSync } from "node:fs";
import type { Socket } from "node:net";
import type { Cancel } from "../../base/clock.js";
import { watchDescriptor } from "../../linux/descriptor.js";
import { libc } from "../../linux/libc.js";
import { PACKET_TIDS } from "../../radio/spinel/window.js";
import { IPV6_MTU } from "../../thread/ipv6.js";
import { classify, isIpv6, mayBeManagement } from "../../thread/packet.js";
import type { Ncp } from "../ncp/ncp.js";
import { allAgree, oneAgrees, PacketHooks } from "./hooks.js";

class PumpCounters {
  droppedOffline = 0;
  droppedInvalid = 0;
  droppedInsecure = 0;
  droppedByHost = 0;
  droppedByFilter = 0;
  droppedBusy = 0;
}

/** Moves packets between the TUN and the NCP. While the send window is full they wait in the kernel's queue. */
export class Pump {
  readonly counters = new PumpCounters();
  readonly hooks = new PacketHooks();
  /** One byte more than a packet may have, so that a longer one shows. */
  readonly #packet = Buffer.alloc(IPV6_MTU + 1);
  #fd: number | undefined;
  #reader: Socket | undefined;
  #isOnline = false;

  constructor(
    private readonly ncp: Ncp,
    private readonly onListenerReport: () => void,
  ) {
    ncp.changed.on(() => {
      this.#isOnline = ncp.facts.phase === "ready" && (ncp.isRunning || ncp.facts.joining === "needs-key");
    });
    ncp.client.window.onRoom = () => this.#reader?.resume();
    ncp.client.onPacket = (bytes, offset, length, secure) => this.#toHost(bytes, offset, length, secure);
  }

  /** `onGone` is called if the interface is deleted. */
  attach(fd: number, onGone: () => void): Cancel {
    const reader = watchDescriptor(fd, this.#packet, (length) => this.#drain(fd, length));
    reader.on("error", onGone);
    [this.#fd, this.#reader] = [fd, reader];
    return () => {
      reader.destroy();
      this.#fd = this.#reader = undefined;
    };
  }

  /** Sends a packet that has not come through the TUN, and so has no queue to wait in. */
  inject(packet: Buffer, length: number): void {
    const { window } = this.ncp.client;
    if (!this.#isOnline) {
      this.counters.droppedOffline++;
    } else if (mayBeManagement(packet, length)) {
      this.counters.droppedByFilter++;
    } else if (!window.hasRoom) {
      this.counters.droppedBusy++;
    } else {
      window.send(packet, length, true);
      window.flush();
      this.#record(packet, 0, length, false);
      if (!this.ncp.client.window.hasRoom) this.#reader?.pause();
    }
  }

  /** Takes the packets that wait behind the first too. Gives whether there is room for more. */
  #drain(fd: number, firstLength: number): boolean {
    const packet = this.#packet;
    let hasRoom = this.#toNcp(firstLength);
    for (let count = 1; hasRoom && count < PACKET_TIDS; count++) {
      const length = libc.tryRead(fd, packet, packet.length);
      if (length <= 0) break;
      hasRoom = this.#toNcp(length);
    }
    this.ncp.client.window.flush();
    return hasRoom;
  }

  #toNcp(length: number): boolean {
    const packet = this.#packet;
    const { window } = this.ncp.client;
    if (length > IPV6_MTU || !isIpv6(packet, 0, length)) {
      this.counters.droppedInvalid++;
      return true;
    }
    const kind = classify(packet, length);
    if (kind === "listener-report") this.onListenerReport();
    if (kind !== "data") return true;
    if (!this.#isOnline) {
      this.counters.droppedOffline++;
      return true;
    }
    if (mayBeManagement(packet, length) || !allAgree(this.hooks.mayEnter, packet, length)) {
      this.counters.droppedByFilter++;
      return true;
    }
    window.send(packet, length, allAgree(this.hooks.isSecure, packet, length));
    this.#record(packet, 0, length, false);
    return window.hasRoom;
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
