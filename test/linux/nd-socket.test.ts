import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { readLink } from "../../src/linux/link-facts.js";
import { NdSocket } from "../../src/linux/nd-socket.js";
import { PacketSocket } from "../../src/linux/packet-socket.js";
import { checksumOf } from "../../src/thread/checksum.js";
import { addressBytes } from "../../src/thread/ipv6.js";
import { decodeAdvertisement, encodeAdvertisement, NdType } from "../../src/thread/neighbor-discovery.js";

function icmp(type: number, code: number, source: string, hopLimit: number) {
  const header = [Buffer.of(0x60, 0, 0, 0, 0, 8, 58, hopLimit), addressBytes(source), addressBytes("ff02::2")];
  const packet = Buffer.concat([...header, Buffer.of(type, code, 0, 0, 0, 0, 0, 0)]);
  packet.writeUInt16BE(checksumOf(packet), 42);
  return packet;
}

test("only a neighbour's discovery messages are heard", async () => {
  execFileSync("sh", ["-ec", "ip link add nd0 type veth peer name nd1; ip link set nd0 up; ip link set nd1 up"]);
  onTestFinished(() => void execFileSync("ip", ["link", "delete", "nd0"]));
  await expect.poll(() => ["nd0", "nd1"].map((name) => readLink(name)?.addresses.length)).toEqual([1, 1]);
  const [socket, sender] = [
    new NdSocket({ name: "nd0", index: readLink("nd0")!.index }),
    new PacketSocket(readLink("nd1")!.index),
  ];
  onTestFinished(() => [socket, sender].forEach((each) => each.close()));
  const heard: string[] = [];
  // The kernel's own solicitations have the code 0.
  socket.listen([NdType.routerSolicitation], ([, code], source) => code && heard.push(`${code} ${source}`));

  const solicitation = NdType.routerSolicitation;
  for (const packet of [
    icmp(solicitation, 1, "fe80::1", 254),
    icmp(solicitation, 2, "fd00::1", 255),
    icmp(solicitation, 3, "fec0::1", 255),
    icmp(NdType.neighborAdvertisement, 4, "fe80::1", 255),
    icmp(solicitation, 5, "fe80::1", 255).fill(1, 47),
    icmp(solicitation, 6, "fe80::1", 255),
  ])
    sender.sendMulticast(packet, packet.length);
  await expect.poll(() => heard).toEqual(["6 fe80::1"]);
});

test("an advertisement is read as far as its options are whole", () => {
  const advertisement = {
    onLink: [{ address: "fd00:1::", length: 64, seconds: 1800 }],
    routes: [{ address: "fd00:2::", length: 64, seconds: 0 }],
  };
  const message = encodeAdvertisement(advertisement);
  expect(decodeAdvertisement(message)).toEqual(advertisement);
  expect(decodeAdvertisement(message.subarray(0, -1))).toEqual({ ...advertisement, routes: [] });
  expect(decodeAdvertisement(message.fill(0, 17, 18))).toEqual({ onLink: [], routes: [] });
});
