// What scripts that were written for wpantund do.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { decodeDataset } from "../../src/thread/dataset.js";
import { addCommissioning } from "../support/commissioning.js";
import {
  addressesOf,
  expectPings,
  failedWith,
  hasCapability,
  KEY,
  leaderOf,
  NETWORK,
  onEachNcp,
  onFirmware,
  openLab,
  untilReachable,
} from "../support/mesh.js";

const FIELDS = [`set Network:Key --data ${KEY}`, "set NCP:Channel 15", "setprop Network:PANID 0x1234"];

/** Runs the lines in one wpanctl, and throws if any fails. */
function script(host: Host, ...lines: string[]) {
  const file = join(host.stateDirectory, "script");
  writeFileSync(file, lines.join("\n"));
  return host.ctlOutput("-f", file);
}

onEachNcp("scripts for wpantund", (options) => {
  test.for(["attach", "set Interface:Up true"])(
    "single fields and then %s lead when alone, and join what is there",
    async (start) => {
      const lab = await openLab(options);
      const [first, second] = await Promise.all([lab.startHost(), lab.startHost()]);
      await script(first, ...FIELDS, start);
      await expect.poll(() => first.text("Network:NodeType")).toBe("leader");
      await script(second, ...FIELDS, start);
      await second.reaches("associated");
      await expectPings(second, first);
    },
  );

  test("single fields take the rest from the network in range, and leave that network as it is", async () => {
    const lab = await openLab(options);
    const [leader, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const datasetOf = async ({ wpan }: Host) => decodeDataset((await wpan.dataset.getActiveTlvs())!);
    const dataset = await datasetOf(leader);
    expect(await host.ctl("attach")).toMatchObject(failedWith(/no stored network/));
    await script(host, ...FIELDS, "attach");
    await expect.poll(() => datasetOf(host)).toEqual(dataset);
    await expectPings(host, leader);
    expect(await datasetOf(leader)).toEqual(dataset);
  });

  test("a boot script succeeds at the next boot too, and changes nothing", async () => {
    const host = await (await openLab(options)).startHost();
    const hasPreferredId = (await host.ctl("get", "Thread:PreferredRouterID")).status === 0;
    const boot = [
      ...FIELDS,
      "set Network:Name boot",
      "set Network:XPANID DEAD00BEEF00CAFE",
      `set Network:PSKc ${KEY}`,
      "set IPv6:MeshLocalPrefix fd00:db8::",
      "set NCP:ChannelMask 0x7fff800",
      ...(hasPreferredId ? ["set Thread:PreferredRouterID 7"] : []),
      "attach",
      "config-gateway -d fd11:22::",
      "add-route fd00:64::",
    ];
    await script(host, ...boot);
    await host.reaches("associated");
    const dataset = await host.wpan.dataset.getActiveTlvs();
    await host.daemon.stop();
    host.radio.cyclePower();
    await host.start();
    await script(host, ...boot);
    await host.reaches("associated");
    await script(host, ...boot);
    expect(await host.ctl("set", "NCP:Channel", "16")).toMatchObject(failedWith(/while Thread runs/));
    expect(await host.wpan.dataset.getActiveTlvs()).toEqual(dataset);
  });

  test("form and a join without a key keep the stored network while the node looks for it", async () => {
    const lab = await openLab(options);
    const [leader, child] = await Promise.all([leaderOf(lab), lab.startHost()]);
    // An older wpanctl read a PAN ID as hex.
    expect((await child.ctl("join", "x", "-p", "ABCD")).stdout).toContain("panid:0xABCD");
    await child.ctlOutput("join", ...NETWORK);
    await leader.wpan.leave();
    await child.wpan.reset();
    expect(await child.text("NCP:State")).toBe("associating");
    await child.ctlOutput("set", "Network:Key", KEY);
    for (const command of ["form", "join"])
      expect(await child.ctl(command, ...NETWORK.slice(0, -2))).toMatchObject(failedWith(/on a network already/));
    expect(await child.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
  });

  test("a scan numbers the networks by name, and join takes the number", async () => {
    const lab = await openLab(options);
    const [leader, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    const output = await script(host, "scan -c 14-16", `set Network:Key --data ${KEY}`, "join 1");
    expect(output).toMatch(/^ 1 \| "test-net" +\| 0x1234 \| 15 \| 1122334455667788 \|/m);
    await expectPings(host, leader);

    // In another wpanctl, the number holds only if it can mean nothing else.
    await host.wpan.leave();
    expect(await host.ctlOutput("join", "1", "-k", KEY)).toContain('Joining WPAN "test-net"');
    await host.wpan.leave();
    await (await lab.startHost()).ctlOutput("form", "other", "-c", "20");
    expect(await host.ctl("join", "1", "-k", KEY)).toMatchObject(failedWith(/no network number 1 was scanned/));
  });

  test("a scan that finds nothing says so on a terminal, and gives a script only the header", async () => {
    const host = await (await openLab(options)).startHost();
    expect(await host.ctl("scan", "-c", "11")).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^.*NetworkName.*\n[-+]+\n$/) as unknown,
      stderr: "",
    });
    const onTerminal = await host.run("script", "-qec", `${WPANCTL.join(" ")} scan -c 11`, "/dev/null");
    expect(onTerminal.stdout).toContain("No network was found on channel 11.");
  });

  test("the commissioner and its joiners return after a reset, in the older syntax too", async ({ skip }) => {
    const lab = await openLab(options);
    const [leader, joiner] = await Promise.all([lab.addHost(), lab.addHost()]);
    for (const host of [leader, joiner]) {
      if (host.radio.chip instanceof SimulatedNcp) addCommissioning(host.radio.chip);
      await host.start();
    }
    skip(!(await hasCapability(leader, "THREAD_COMMISSIONER")) || !(await hasCapability(joiner, "THREAD_JOINER")));
    await leader.ctlOutput("form", ...NETWORK);
    await script(leader, "commissioner -e", "commissioner --joiner-add J01NME", "commissioner joiner-add * 600 J01NME");
    leader.radio.reset();
    await leader.daemon.printed(/the commissioner is back, with 1 joiner/);
    expect(await leader.text("Commissioner:State")).toBe("active");
    // Guides add this step, which must not close the firmware's port for joiners.
    await script(leader, "permit-join 300", "permit-join 0");
    await expect.poll(async () => (await joiner.ctl("joiner", "--join", "J01NME")).status).toBe(0);
  });

  test("single fields with a wrong key start a network of their own", async () => {
    const lab = await openLab(options);
    const [leader, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    await script(host, ...FIELDS, `set Network:Key ${"ab".repeat(16)}`, "attach");
    await expect.poll(() => host.text("Network:NodeType")).toBe("leader");
    expect(await leader.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
  });

  test("an address without a length answers, and publishes no prefix", async () => {
    const lab = await openLab(options);
    const [leader, child] = await Promise.all([leaderOf(lab), lab.startHost()]);
    await child.ctlOutput("join", ...NETWORK);
    await leader.shell(`ip address add fd00:7::1 dev ${leader.name}`);
    await expect.poll(() => leader.ctlOutput("get", "IPv6:AllAddresses")).toContain("fd00:7::1");
    // Once this one is published, the first has had its turn.
    await leader.shell(`ip address add fd00:8::1/64 dev ${leader.name}`);
    await expect.poll(() => child.ctlOutput("get", "Thread:OnMeshPrefixes")).toContain("fd00:8::");
    expect(await child.ctlOutput("get", "Thread:OnMeshPrefixes")).not.toContain("fd00:7:");
    expect(await addressesOf(leader)).toContain("fd00:7::1");

    await leader.ctlOutput("config-gateway", "fd00:7::");
    await untilReachable(child, "fd00:7::1");
  });
});

onFirmware("scripts for wpantund", (options) => {
  test("setting a group of counters clears it", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(!(await hasCapability(host, "COUNTERS")) || (await host.ctl("get", "NCP:Counter:Thread:Mle")).status !== 0);
    expect(await host.ctlOutput("get", "NCP:Counter:Thread:Mle")).toMatch(/LeaderRole += 1/);
    expect(await script(host, "set NCP:Counter:Thread:Mle 0", "get NCP:Counter:Thread:Mle")).toMatch(/LeaderRole += 0/);
  });
});
