// Where features meet the packet path. Each function runs for every packet, so it must not allocate.
import type { Cancel } from "../../base/clock.js";

type HostPacketTest = (packet: Buffer, length: number) => boolean;
type MeshPacketTest = (bytes: Buffer, offset: number, length: number) => boolean;

/** The functions that features have added at one point of the path, in the order of their arrival. */
export class Hook<Listener> {
  /** Replaced, never edited, so that a listener may leave while a packet passes. */
  listeners: readonly Listener[] = [];

  add(listener: Listener): Cancel {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }
}

/** In the order in which a packet meets them. No listener can undo what another has decided. */
export class PacketHooks {
  /** A packet from the host, or one that it forwards, enters the mesh only if all agree. */
  readonly mayEnter = new Hook<HostPacketTest>();
  /** It goes out with link security only if all agree. */
  readonly isSecure = new Hook<HostPacketTest>();
  /** A packet that has arrived without link security reaches the host only if one admits it. */
  readonly admitsInsecure = new Hook<MeshPacketTest>();
  /** The first that takes a secure packet from the mesh keeps it from the others, and from the kernel. */
  readonly takes = new Hook<MeshPacketTest>();
  /** Each sees a secure packet from the mesh on its way to the kernel. */
  readonly fromMesh = new Hook<(bytes: Buffer, offset: number, length: number) => void>();
  /** Each sees a packet that has passed, either way. */
  readonly record = new Hook<(bytes: Buffer, offset: number, length: number, inbound: boolean) => void>();
}

export function allAgree({ listeners }: Hook<HostPacketTest>, packet: Buffer, length: number): boolean {
  for (const test of listeners) if (!test(packet, length)) return false;
  return true;
}

export function oneAgrees({ listeners }: Hook<MeshPacketTest>, bytes: Buffer, offset: number, length: number): boolean {
  for (const test of listeners) if (test(bytes, offset, length)) return true;
  return false;
}
