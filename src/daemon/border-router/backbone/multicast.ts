// Forwards multicast between the LAN and the mesh in user space, since not every kernel has IPv6 multicast routing.
import { JoinedGroups } from "../../../linux/multicast.js";
import { PacketSocket } from "../../../linux/packet-socket.js";
import { completeChecksum } from "../../../thread/checksum.js";
import { IPV6_MTU, prefixOf, REALM_LOCAL } from "../../../thread/ipv6.js";
import { DESTINATION, HEADER_LENGTH, HOP_LIMIT, PAYLOAD_LENGTH, PrefixSet, SOURCE } from "../../../thread/packet.js";
import { openRaw } from "../reasons.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";

const MULTICAST = 0xff;
const SCOPE_BITS = 0x0f;
/** Sources that no router forwards (RFC 4291 section 2.5). */
const UNFORWARDABLE_SOURCES = [prefixOf("fe80::", 10), prefixOf("::", 127), prefixOf("ff00::", 8)];

function isAboveRealmLocal(bytes: Buffer, offset: number): boolean {
  const at = offset + DESTINATION;
  return bytes[at] === MULTICAST && ((bytes[at + 1] ?? 0) & SCOPE_BITS) > REALM_LOCAL;
}

/** Decrements the hop limit. Returns whether the packet may still be forwarded. */
function decrementHopLimit(packet: Buffer): boolean {
  const hops = packet[HOP_LIMIT] ?? 0;
  packet[HOP_LIMIT] = hops - 1;
  return hops > 1;
}

/** Only the primary backbone router forwards, or each packet would arrive once for each router. */
export function forwardMulticast({ backbone, filter, tunnel }: Site, run: Run, index: number): void {
  const { pump } = tunnel;
  const socket = openRaw(() => new PacketSocket(index));
  run.defer(() => socket.close());
  // Joining makes the kernel send MLDv2 reports, so that switches pass these groups to us.
  const joined = new JoinedGroups(index);
  run.defer(() => joined.close());
  const [listened, unforwardable] = [new PrefixSet(), new PrefixSet()];
  unforwardable.hold(UNFORWARDABLE_SOURCES);
  const update = (): void => {
    const groups = backbone.state === "primary" ? backbone.listeners.groups : [];
    listened.hold(groups.map((group) => prefixOf(group, 128)));
    joined.hold(new Set(groups));
  };
  for (const topic of [backbone.changed, backbone.listeners.changed]) run.on(topic, update);
  update();

  const packet = Buffer.alloc(IPV6_MTU);
  const toMesh = (received: number): void => {
    // Ethernet pads short frames, and a packet too long for the mesh is cut short here.
    const length = HEADER_LENGTH + packet.readUInt16BE(PAYLOAD_LENGTH);
    if (length > received || !listened.has(packet, DESTINATION) || !decrementHopLimit(packet)) return;
    if (unforwardable.has(packet, SOURCE) || !filter.admitsFromLan(packet, length)) {
      pump.counters.droppedByFilter++;
      return;
    }
    completeChecksum(packet, length);
    pump.inject(packet, length);
  };
  const tests = [
    { at: 0, mask: 0xf0, min: 0x60 },
    { at: DESTINATION, min: MULTICAST },
    { at: DESTINATION + 1, mask: SCOPE_BITS, min: REALM_LOCAL + 1, max: SCOPE_BITS },
    { at: HEADER_LENGTH, min: 0, max: 0xff },
  ];
  socket.listen(tests, packet, toMesh, () => run.end());

  const toLan = (bytes: Buffer, offset: number, length: number): void => {
    if (!isAboveRealmLocal(bytes, offset) || backbone.state !== "primary" || length > IPV6_MTU) return;
    // What came from the LAN has a source outside the mesh, so it cannot loop back.
    if (!filter.onMesh.has(bytes, offset + SOURCE)) return;
    bytes.copy(packet, 0, offset, offset + length);
    try {
      if (decrementHopLimit(packet)) socket.sendMulticast(packet, length);
    } catch {
      pump.counters.droppedByHost++;
    }
  };
  run.defer(pump.hooks.fromMesh.add(toLan));
}
