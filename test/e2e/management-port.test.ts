import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { outputOf } from "../../scripts/lab/process.js";
import { locatorAddress } from "../../src/thread/addressing.js";
import { encodeDatagram } from "../../src/thread/datagram.js";
import { borderRouterOf, onEachBorderNcp, untilService } from "../support/lan.js";
import { KEY, leaderOf, onEachNcp, openLab } from "../support/mesh.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";

const MGMT_ACTIVE_GET = "40021234b163026167";
const OWN_PORT = 5000;

/** Sends by an ordinary socket, and prints what comes back. Two thousand bytes make the kernel send fragments. */
const ASK = `
  const socket = require("dgram").createSocket("udp6", (reply) => console.log(reply.toString("hex")));
  const request = Buffer.from("${MGMT_ACTIVE_GET}", "hex");
  socket.bind(${OWN_PORT}, () => {
    socket.setMulticastLoopback(false);
    for (const address of process.argv.slice(1))
      for (const bytes of [request, Buffer.concat([request, Buffer.alloc(2000, 0xff)])]) socket.send(bytes, 61631, address);
    console.log("sent");
  });`;

/** Whole packets, as a container with raw sockets could have them forwarded. */
const SEND_RAW = `
  const koffi = require("koffi"), libc = koffi.load(null);
  const fd = libc.func("int socket(int, int, int)")(10, 3, 255);
  const send = libc.func("int sendto(int, void *, size_t, int, void *, unsigned int)");
  for (const packet of process.argv.slice(1).map((text) => Buffer.from(text, "hex"))) {
    const address = Buffer.concat([Buffer.of(10, 0, 0, 0, 0, 0, 0, 0), packet.subarray(24, 40), Buffer.alloc(4)]);
    if (send(fd, packet, packet.length, 0, address, address.length) < 0) throw new Error("errno " + koffi.errno());
  }`;

function disguises(source: string, destination: string) {
  const payload = Buffer.from(MGMT_ACTIVE_GET, "hex");
  const plain = encodeDatagram({ source, sourcePort: OWN_PORT, destination, destinationPort: 61631, payload });
  const udp = plain.toString("hex", 40);
  const wrap = (nextHeader: number, body: string) => {
    const header = Buffer.from(plain.subarray(0, 40));
    header.writeUInt16BE(body.length / 2, 4);
    header[6] = nextHeader;
    return header.toString("hex") + body;
  };
  const padding = "1100010400000000";
  return [wrap(0, padding + udp), wrap(60, padding + udp), wrap(44, `1100000000000001${udp}`), wrap(41, wrap(17, udp))];
}

async function dropped(host: Host) {
  return ((await host.wpan.get("Daemon:Counters")) as { droppedByFilter: number }).droppedByFilter;
}

async function expectNoAnswer(host: Host) {
  const own = await host.text("IPv6:MeshLocalAddress");
  const locator = (last: number) => locatorAddress(own, last);
  const [rloc, leader] = [locator(Number(await host.wpan.get("Thread:RLOC16"))), locator(0xfc00)];
  const targets = [rloc, leader, `ff02::1%${host.name}`, `ff02::2%${host.name}`];
  const forged = disguises(own, rloc);
  const before = await dropped(host);

  const asker = host.spawn([...(hasOtherUsers ? AS_NOBODY : []), process.execPath, "-e", ASK, ...targets]);
  await asker.printed(/sent/);
  outputOf(await host.run(process.execPath, "-e", SEND_RAW, ...forged));
  await expect.poll(() => dropped(host)).toBe(before + 2 * targets.length + forged.length);
  expect((await asker.stop()).stdout).toBe("sent\n");
  expect(await host.ctlOutput("get", "Network:Key")).toContain(KEY.toUpperCase());
}

onEachNcp("the management port", (options) => {
  test("is closed to the host's users, by any address, extension header or fragment", async () => {
    await expectNoAnswer(await leaderOf(await openLab(options)));
  });
});

onEachBorderNcp("the management port of a border router", (options) => {
  test("stays closed as services come and go", async () => {
    const { router } = await borderRouterOf(await openLab(options));
    await untilService(router, "backbone-router", "running");
    await expectNoAnswer(router);
    await router.shell("ip link set eth0 down");
    await untilService(router, "backbone-router", "waiting");
    await expectNoAnswer(router);
  });
});
