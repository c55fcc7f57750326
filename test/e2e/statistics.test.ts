import { expect, test } from "vitest";
import { outputOf } from "../../scripts/lab/process.js";
import { hex } from "../../src/base/text.js";
import { failedWith, onEachNcp, onFirmware, openLab, pairOf, untilReachable } from "../support/mesh.js";

onEachNcp("the statistics", (options) => {
  test("count and list each peer's packets, and the changes of state", async () => {
    const [host, peer] = await pairOf(await openLab(options));
    const [own, address] = await Promise.all([host.text("IPv6:MeshLocalAddress"), peer.text("IPv6:MeshLocalAddress")]);
    const report = (name: string) => host.ctlOutput("get", `Stat:${name}`);
    const udpCount = async (name: string) => Number(/\((\d+) udp/.exec(await report(name))![1]);
    await untilReachable(host, address);
    outputOf(await host.run("ping", "-c1", "-w30", "-s100", "-I", own, address));
    expect(await report("TX:History")).toContain(`type:ICMP6(echo request) len:108 from:[${own}] to:[${address}]`);
    expect(await report("RX:History")).toContain(`type:ICMP6(echo reply) len:108 from:[${address}] to:[${own}]`);

    const before = await udpCount("TX");
    outputOf(await host.run("bash", "-c", `for n in 1 2 3; do echo abc > /dev/udp/${address}/7000; done`));
    await expect.poll(() => udpCount("TX")).toBe(before + 3);
    const history = await report(`Node:History:${address}`);
    expect(history).toMatch(/\(3 udp, 0 tcp, \d+ other\) were sent to this address/);
    expect(history).toMatch(new RegExp(`type:UDP len:12 from:\\S+ to:\\[${address}\\]:7000`));
    expect(await report("Node")).toContain(`Address: ${address}`);
    expect(await host.ctl("get", "Stat:Node:History:fd00::99")).toMatchObject(failedWith(/no traffic with that peer/));
    expect(await report("NCP")).toMatch(/-> associated[^]*-> offline/);

    await host.ctlOutput("set", "Stat:UserRequest:LogLevel", "warning");
    await host.ctlOutput("set", "Stat:Short", "1");
    await host.daemon.printed(/warn\w* +Tx: \d+ packets[^]*NCP State History/);
  });
});

onFirmware("the statistics of links", (options) => {
  test("sample each neighbour", async () => {
    const [host, peer] = await pairOf(await openLab(options));
    await host.ctlOutput("set", "Stat:LinkQuality:Period", "1");
    const neighbor = hex((await peer.wpan.get("NCP:MACAddress")) as Buffer);
    await expect
      .poll(() => host.ctlOutput("get", "Stat:LinkQuality:Short"))
      .toMatch(new RegExp(`EUI64 address: ${neighbor}([^]*RSSI: -20 +LinkQuality\\(Incoming\\): 3){2}`));
  });
});
