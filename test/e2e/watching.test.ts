import { expect, it } from "vitest";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import { outputOf } from "../../scripts/lab/process.js";
import { hex, hexNumber } from "../../src/base/text.js";
import { DEFAULT_PROFILE } from "../../src/radio/sim/profiles.js";
import { P } from "../../src/radio/spinel/properties.js";
import { PARAMS, WAIT } from "../support/lowpan.js";
import { hasCapability, KEY, leaderOf, onEachNcp, onFirmware, openLab } from "../support/mesh.js";

async function monitorOf(host: Host, ...args: string[]) {
  const monitor = host.spawn([...WPANCTL, "-I", host.name, "monitor", ...args]);
  await monitor.printed(/\n/);
  return monitor;
}

const linesOf = (text: string) => text.trimEnd().split("\n");

onEachNcp("wpanctl monitor", (options) => {
  it("prints its own interface's events, across a restart of the daemon", async () => {
    const lab = await openLab(options);
    const [host, other] = await Promise.all([lab.startHost(), lab.startHost()]);
    const monitors = await Promise.all([monitorOf(host), monitorOf(host, "--json"), monitorOf(host, "ROLE")]);
    await other.wpan.form({ networkName: "other-net", channel: 20 });
    await host.wpan.lowpan.form(PARAMS, WAIT);
    await host.daemon.stop("SIGKILL");
    await host.start();
    await host.reaches("associated");
    await host.wpan.lowpan.setEnabled(false);
    await Promise.all(monitors.map((monitor) => monitor.printed(/(gone|"isRunning":false).*Role( = |","value":)0/s)));
    const [text, json, filtered] = await Promise.all(monitors.map(async (one) => outputOf(await one.stop("SIGINT"))));

    for (const line of linesOf(text!)) expect(line).toMatch(/^\d\d:\d\d:\d\d\.\d{3} \S/);
    expect(text).toContain(' NCP:State = "associated"\n');
    expect(text).toContain(" Lowpan1.StateChanged(state=3)\n");
    expect(text).toMatch(/has gone; waiting for it\n.* watching wpan0\n.* Lowpan1\.Enabled = false\n/s);
    expect(text! + json!).not.toMatch(new RegExp(`${KEY}|other-net`, "i"));

    const events = linesOf(json!).map((line) => JSON.parse(line) as object);
    const source = "org.wpantund.Lowpan1";
    expect(events).toContainEqual(expect.objectContaining({ kind: "property", source, name: "State", value: 3 }));
    expect(events).toContainEqual(expect.objectContaining({ kind: "signal", source, args: { state: 3 } }));
    expect(events.at(-1)).toMatchObject({ kind: "end" });

    for (const line of linesOf(filtered!)) expect(line).toMatch(/role|wpan0/i);
  });
});

it("says why a monitor cannot start, or go on", async () => {
  const lab = await openLab();
  const host = await lab.startHost();
  const absent = await host.ctl("monitor", "-I", "wpan7");
  expect([absent.status, absent.stdout]).toEqual([28, ""]);
  expect(absent.stderr).toContain("no wpand serves wpan7");
  const monitor = await monitorOf(host);
  await lab.bus.stop("SIGKILL");
  expect((await monitor.ended).status).toBe(1);
  expect(monitor.stderr).toContain("no system bus at");
});

it("draws no topology of a node that is not attached, and says which tables the firmware lacks", async () => {
  const lab = await openLab();
  const host = await lab.addHost({ profile: { ...DEFAULT_PROFILE, lacks: [P.routers] } });
  await host.start();
  expect((await host.ctl("topology")).stderr).toContain("the node is not attached (it is offline)");
  await host.wpan.form(PARAMS);
  const tree = await host.ctlOutput("topology");
  expect(tree).toMatch(/^"test-net", channel 15, PAN 0x1234.*\n0x[\dA-F]{4} leader +this node/);
  expect(tree).toContain("Incomplete: this firmware has no Thread:RouterTable");
  expect(await host.ctlOutput("topology", "--dot")).toMatch(/^graph mesh \{\n.*\n\}\n$/s);
  expect((await host.ctl("topology", "--dot", "--json")).status).toBe(2);
});

onFirmware("wpanctl topology", (options) => {
  it("shows a leader's two children, and their parent", async () => {
    const lab = await openLab(options);
    const [leader, awake, sleepy] = await Promise.all([leaderOf(lab), lab.startHost(), lab.startHost()]);
    await awake.wpan.join({ ...PARAMS, nodeType: "end-device" });
    await sleepy.wpan.join({ ...PARAMS, nodeType: "sleepy-end-device" });
    const tree = await leader.ctlOutput("topology");
    expect(linesOf(tree)).toHaveLength(4);
    expect(tree).toMatch(/─ 0x\w{4} end-device +child +\w{16} {2}### in 3, -20 dBm/);
    expect(tree).toMatch(/─ 0x\w{4} sleepy-end-device +child /);
    expect(await sleepy.ctlOutput("topology")).toMatch(/this node .*\n└─ 0x\w{4} leader +parent .* in 3 out 3/);
  });

  it("shows a chain of three routers and a sleepy child, from each end", async ({ skip }) => {
    const lab = await openLab(options);
    const [leader, middle, far, child] = await Promise.all([
      leaderOf(lab),
      lab.startHost(),
      lab.startHost(),
      lab.startHost(),
    ]);
    const canFilter = await hasCapability(leader, "MAC_ALLOWLIST");
    skip(!canFilter, "without a MAC filter every node hears every other");
    const addressOf = async (host: Host) => (await host.wpan.get("NCP:MACAddress")) as Buffer;
    const joinThrough = async (host: Host, parent: Host, nodeType: "router" | "sleepy-end-device") => {
      await host.wpan.insert("MAC:Allowlist:Entries", await addressOf(parent));
      await host.wpan.set("MAC:Allowlist:Enabled", true);
      await host.wpan.set("Thread:RouterSelectionJitter", 1);
      await host.wpan.join({ ...PARAMS, nodeType });
      await expect.poll(() => host.text("Network:NodeType")).toBe(nodeType);
    };
    await joinThrough(middle, leader, "router");
    await middle.wpan.set("MAC:Allowlist:Enabled", false);
    await joinThrough(far, middle, "router");
    await joinThrough(child, leader, "sleepy-end-device");
    const [top, mid, end, leaf] = await Promise.all(
      [leader, middle, far, child].map(async ({ wpan }) => Number(await wpan.get("Thread:RLOC16"))),
    );
    const nodesSeenBy = async ({ wpan }: Host) =>
      Object.fromEntries((await wpan.topology()).nodes.map((node) => [node.rloc16, node]));
    const link = { qualityIn: 3, qualityOut: 3, rssi: -20 };

    await expect
      .poll(() => nodesSeenBy(leader))
      .toMatchObject({
        [top!]: { role: "leader", relation: "self" },
        [mid!]: { role: "router", relation: "neighbor", link, extendedAddress: await addressOf(middle) },
        [end!]: { role: "router", relation: "remote", via: mid, cost: 1 },
        [leaf!]: { role: "sleepy-end-device", relation: "child", link: { qualityIn: 3 } },
      });
    await expect.poll(() => nodesSeenBy(far)).toMatchObject({ [top!]: { role: "leader", via: mid } });
    expect(await nodesSeenBy(child)).toMatchObject({ [top!]: { role: "leader", relation: "parent", link } });

    const [hop, beyond] = [mid!, end!].map((rloc16) => `0x${hexNumber(rloc16, 4)}`);
    expect(await leader.ctlOutput("topology")).toMatch(
      new RegExp(`─ ${hop!} router +neighbor +${hex(await addressOf(middle))}  ### .*\n.*└─ ${beyond!} router`),
    );
    expect(await leader.ctlOutput("topology", "--dot")).toContain(`"${hop!}" -- "${beyond!}" [label="cost 1"`);
    expect(JSON.parse(await leader.ctlOutput("topology", "--json"))).toMatchObject({ nodes: { length: 4 } });
  });
});
