// The kernel, an administrator or the bus changes things under the daemon.
import { expect, test } from "vitest";
import { startBus } from "../../scripts/lab/bus.js";
import { descriptorsOf } from "../../scripts/lab/cycle.js";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { simulatorOf } from "../support/addressing.js";
import { addressesOf, indexOf, leaderOf, onEachNcp, openLab, pairOf, untilReachable } from "../support/mesh.js";

const SYSCTL = "/proc/sys/net/ipv6/conf/wpan1/disable_ipv6";

function changes(otherNamespace: number) {
  return [
    { script: "ip -6 address flush dev wpan1" },
    { script: "ip -6 route flush dev wpan1" },
    { script: "ip link set wpan1 mtu 1500" },
    { script: "ip link set wpan1 mtu 576" },
    { script: "ip link set wpan1 down; ip link set wpan1 name other; ip link set other up" },
    { script: `echo 1 >${SYSCTL}` },
    { script: "ip link delete wpan1", losesIndex: true },
    { script: `ip link set wpan1 netns ${otherNamespace}`, losesIndex: true },
  ];
}

async function viewOf(host: Host) {
  const lines = async (command: string) => (await host.run("sh", "-c", command)).stdout.split("\n").sort();
  return {
    mtu: (await lines("ip -o link show wpan1 | grep -o 'mtu [0-9]*'")).join(""),
    addresses: await lines("ip -6 -o address show dev wpan1 | awk '{ print $4 }'"),
    routes: await lines("ip -6 route show dev wpan1 | awk '{ print $1 }' | uniq"),
    groups: await lines("ip -6 maddress show dev wpan1 | grep -o 'ff03:[^ ]*'"),
  };
}

onEachNcp("the interface", (options) => {
  test("is put right after each change from outside", async () => {
    const lab = await openLab(options);
    const [[leader, host], elsewhere] = await Promise.all([pairOf(lab), lab.addMachine()]);
    await leader.ctlOutput("add-route", "fd33::", "-l", "48");
    await expect.poll(async () => (await viewOf(host)).routes).toContain("fd33::/48");
    const [view, descriptors] = [await viewOf(host), descriptorsOf(host)];
    const peer = await leader.text("IPv6:MeshLocalAddress");
    for (const { script, losesIndex = false } of changes(elsewhere.namespace.pid)) {
      const index = await indexOf(host);
      await host.shell(script);
      await expect.poll(() => viewOf(host), { message: script }).toEqual(view);
      await untilReachable(host, peer);
      expect((await indexOf(host)) !== index, script).toBe(losesIndex);
    }
    expect(descriptorsOf(host)).toBe(descriptors);
  });
});

test("a link that is set down stays down when a reset interrupts the stop", async () => {
  const host = await leaderOf(await openLab());
  const chip = simulatorOf(host);
  chip.faults.intercept = ({ command, property }) => {
    if (command !== Command.set || property !== P.stackUp.id) return undefined;
    chip.faults.intercept = undefined;
    chip.reset();
    return "lose";
  };
  await host.shell("ip link set wpan0 down");
  await host.daemon.printed(/the NCP reset[^]*state: offline:commissioned\n/);
  expect(await host.shell("ip link show wpan0")).toContain("state DOWN");
});

test("an interface that is deleted while the radio is away comes back with it", async () => {
  const host = await leaderOf(await openLab());
  const address = await host.text("IPv6:MeshLocalAddress");
  host.radio.unplug();
  await host.daemon.printed(/no such device/);
  await host.shell("ip link delete wpan0");
  host.radio.plugIn();
  await expect.poll(() => addressesOf(host).catch(() => [])).toContain(address);
});

test("daemons get all their names back from a bus that has restarted, and end the calls that it cut off", async () => {
  const lab = await openLab();
  const hosts = await pairOf(lab);
  const [leader, child] = hosts;
  const descriptors = hosts.map(descriptorsOf);
  const capture = leader.spawn([...WPANCTL, "pcap", "/dev/null"]);
  await capture.printed(/Capture started/);
  await lab.bus.stop("SIGKILL");
  expect((await capture.ended).status).toBeGreaterThan(0);
  await expect.poll(() => simulatorOf(leader).registers.get(P.captureEnabled)).toBe(false);
  await untilReachable(child, simulatorOf(leader).registers.get(P.meshLocalAddress));

  lab.bus = await startBus(lab.directory);
  for (const host of hosts) await host.daemon.printed(/the system bus is back/);
  for (const name of ["org.wpantund", "com.nestlabs.WPANTunnelDriver"]) {
    const call = `dbus-send --system --print-reply --dest=${name} /${name.replaceAll(".", "/")} ${name}.GetInterfaces`;
    expect(await leader.shell(call)).toMatch(/"wpan0"[^]*"wpan1"/);
  }
  const monitor = child.spawn(["dbus-monitor", "--system", "type=signal"]);
  await monitor.printed(/NameLost/);
  await child.ctlOutput("leave");
  await monitor.printed(/string "NCP:State"\s+string "offline"/);
  expect(hosts.map(descriptorsOf)).toEqual(descriptors);
});
