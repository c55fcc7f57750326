import { expect, test } from "vitest";
import { encodeDatagram } from "../../src/thread/datagram.js";
import { completeChecksum, UDP_CHECKSUM } from "../../src/thread/checksum.js";
import { mayBeManagement, NO_PORT, PrefixSet, udpDestinationPort, UNKNOWN_PORT } from "../../src/thread/packet.js";
import { addressBytes, formatAddress, inPrefix, prefixOf } from "../../src/thread/ipv6.js";
import { fc } from "../support/random.js";

const UDP = "1234f0bf00080000";

function packetOf(nextHeader: number, payload: string) {
  return Buffer.concat([Buffer.of(0x60, 0, 0, 0, 0, 0, nextHeader, 64), Buffer.alloc(32), Buffer.from(payload, "hex")]);
}

test.each([
  ["plain UDP", 17, UDP, 61631],
  ["hop-by-hop and destination options", 0, `3c00000000000000${"1101".padEnd(32, "0")}${UDP}`, 61631],
  ["a first fragment", 44, `1100000100000001${UDP}`, 61631],
  ["a later fragment", 44, `1100000800000001${UDP}`, NO_PORT],
  ["a first fragment that ends before the port", 44, "3c000001000000011100000000000000", UNKNOWN_PORT],
  ["IPv6 in IPv6", 41, packetOf(17, UDP).toString("hex"), UNKNOWN_PORT],
  ["TCP", 6, UDP, NO_PORT],
])("the port behind %s", (_, nextHeader, payload, port) => {
  const packet = packetOf(nextHeader, payload);
  expect(udpDestinationPort(packet, packet.length)).toBe(port);
});

const OTHER_UDP = "1234003500080000";

test.each([
  ["UDP for it", 17, UDP, true],
  ["UDP from it", 17, "f0bf003500080000", false],
  ["TCP for the same port", 6, UDP, false],
  ["UDP for it in two tunnels", 41, packetOf(41, packetOf(17, UDP).toString("hex")).toString("hex"), true],
  ["other UDP in a tunnel", 41, packetOf(17, OTHER_UDP).toString("hex"), false],
  ["a first fragment of other UDP", 44, `1100000100000001${OTHER_UDP}`, false],
  ["a first fragment that claims to be TCP", 44, `0600000100000001${UDP}`, true],
  ["a first fragment whose port a later one could rewrite", 44, `3c000001000000011100000000000000${OTHER_UDP}`, true],
  ["a last fragment that makes a tunnel of the whole", 44, `2900000800000001${OTHER_UDP}`, true],
])("whether %s may reach the management port", (_, nextHeader, payload, expected) => {
  const packet = packetOf(nextHeader, payload);
  expect(mayBeManagement(packet, packet.length)).toBe(expected);
});

test("no chain of headers makes it read past the packet", () => {
  const header = fc.constantFrom(0, 17, 41, 43, 44, 60);
  const bytes = fc.array(fc.oneof(header, fc.nat(2)), { maxLength: 64 });
  fc.assert(
    fc.property(header, bytes, (nextHeader, payload) => {
      const packet = packetOf(nextHeader, Buffer.from(payload).toString("hex"));
      expect(udpDestinationPort(packet, packet.length, true)).toBeGreaterThanOrEqual(UNKNOWN_PORT);
    }),
  );
});

test("a set of prefixes agrees with inPrefix", () => {
  const address = fc.uint8Array({ minLength: 16, maxLength: 16 });
  fc.assert(
    fc.property(address, fc.nat(128), fc.nat(127), (bytes, length, flipped) => {
      const prefix = prefixOf(formatAddress(bytes), length);
      bytes[flipped >> 3]! ^= 0x80 >> (flipped & 7);
      const set = new PrefixSet();
      set.hold([prefix]);
      expect(set.has(Buffer.from([0, ...bytes]), 1)).toBe(inPrefix(formatAddress(bytes), prefix));
    }),
  );
});

test("a checksum that was left to hardware is completed, and a wrong one stays wrong", () => {
  const addresses = { source: "::1", destination: "::2", sourcePort: 1, destinationPort: 2 };
  const whole = encodeDatagram({ ...addresses, payload: addressBytes("fd00::1").subarray(0, 3) });
  const withChecksum = (value: number) => {
    const packet = Buffer.concat([whole, Buffer.of(0xff)]);
    packet.writeUInt16BE(value, UDP_CHECKSUM);
    completeChecksum(packet, whole.length);
    return packet.readUInt16BE(UDP_CHECKSUM);
  };
  const pseudoHeader = 1 + 2 + 11 + 17;
  expect([withChecksum(pseudoHeader), withChecksum(7)]).toEqual([whole.readUInt16BE(UDP_CHECKSUM), 7]);
});
