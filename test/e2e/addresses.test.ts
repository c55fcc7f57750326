import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { outputOf } from "../../scripts/lab/process.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { encodeDataset } from "../../src/thread/dataset.js";
import { addressesOf, leaderOf, onEachNcp, openLab, pairOf, untilReachable } from "../support/mesh.js";
import { framesTo } from "../support/wire.js";

const ip = async (host: Host, ...args: string[]) => outputOf(await host.run("ip", "-6", ...args));
const listed = (host: Host, property: string) => expect.poll(() => host.ctlOutput("get", property));
const startingWith = (start: string) => expect.stringMatching(`^${start}`) as unknown;

const JOIN_GROUP = `
  const socket = require("dgram").createSocket("udp6");
  socket.on("message", (data) => console.log(String(data)));
  socket.bind(7777, () => socket.addMembership("ff03::1234", "::%" + process.argv[1]));`;
const SEND_TO_GROUP = `
  const socket = require("dgram").createSocket("udp6");
  socket.bind(() => {
    socket.setMulticastInterface("::%" + process.argv[1]);
    setInterval(() => socket.send("hello, group", 7777, "ff03::1234"), 200);
  });`;

onEachNcp("host and NCP stay equal", (options) => {
  test("an address added on the host is reachable from the mesh, until it is deleted", async () => {
    const [leader, child] = await pairOf(await openLab(options));
    await ip(leader, "address", "add", "fd77::1/64", "dev", leader.name);
    await ip(child, "address", "add", "fd77::2/64", "dev", child.name);
    await untilReachable(leader, "fd77::2");
    await listed(child, "Thread:OnMeshPrefixes").toContain("fd77::");

    await ip(child, "address", "del", "fd77::2/64", "dev", child.name);
    await listed(child, "IPv6:AllAddresses").not.toContain("fd77::2");
  });

  test("one node's prefix and route become another's address and route", async () => {
    const [leader, child] = await pairOf(await openLab(options));
    await leader.ctlOutput("add-prefix", "-s", "-o", "-a", "-f", "fd11:22::");
    await leader.ctlOutput("add-route", "fd33::", "-l", "48");
    await expect.poll(() => addressesOf(child)).toContainEqual(startingWith("fd11:22:"));
    await expect.poll(() => ip(child, "route")).toContain(`fd33::/48 dev ${child.name}`);

    await leader.ctlOutput("remove-prefix", "fd11:22::");
    await leader.ctlOutput("remove-route", "fd33::", "-l", "48");
    // Stock firmware keeps the address for five minutes more, deprecated.
    await expect.poll(() => ip(child, "address", "show", "-deprecated")).not.toContain("fd11:22:");
    await expect.poll(() => ip(child, "route")).not.toContain("fd33::/48");
  });

  test("a group that a socket joins reaches the NCP, and the NCP's groups reach the host", async () => {
    const [leader, child] = await pairOf(await openLab(options));
    await expect.poll(() => ip(child, "maddress")).toContain("ff03::1\n");
    const member = child.spawn([process.execPath, "-e", JOIN_GROUP, child.name]);
    leader.spawn([process.execPath, "-e", SEND_TO_GROUP, leader.name]);
    await member.printed(/hello, group/);
    await listed(child, "IPv6:MulticastAddresses").toContain("ff03::1234");
    await member.stop();
    await listed(child, "IPv6:MulticastAddresses").not.toContain("ff03::1234");
  });

  test("no address of an earlier network stays, and none goes back to the NCP as the host's", async () => {
    const host = await leaderOf(await openLab(options));
    const inserted: unknown[] = [];
    host.radio.toChip.on(framesTo(({ command, property }) => command === Command.insert && inserted.push(property)));
    const expectOnly = async (prefix: string) => {
      await expect.poll(() => host.text("IPv6:MeshLocalAddress")).toEqual(startingWith(prefix));
      const expected = [await host.text("IPv6:MeshLocalAddress"), await host.text("IPv6:LinkLocalAddress")];
      await expect.poll(async () => (await addressesOf(host)).sort()).toEqual(expected);
      expect(await host.ctlOutput("get", "IPv6:AllAddresses")).not.toContain("fd11:2233");
    };
    // On a running node, the new table comes before the new prefix.
    const running = await host.wpan.dataset.getActiveTlvs();
    await host.wpan.dataset.setActiveTlvs(encodeDataset({ meshLocalPrefix: "fd88::" }, running));
    await expectOnly("fd88:");
    await host.wpan.leave();
    await host.wpan.form({ networkName: "second", meshLocalPrefix: "fd99::" });
    await expectOnly("fd99:");
    expect(inserted).toEqual([]);
  });
});
