// What takes a real Thread stack.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { expectPings, failedWith, hasCapability, KEY, leaderOf, onFirmware, openLab, pairOf } from "../support/mesh.js";

onFirmware("real firmware", (options) => {
  test("a joiner needs a commissioner and the right PSKd", async ({ skip }) => {
    const lab = await openLab(options);
    const [leader, joiner] = await Promise.all([leaderOf(lab), lab.startHost()]);
    skip(!(await hasCapability(joiner, "THREAD_JOINER")) || !(await hasCapability(leader, "THREAD_COMMISSIONER")));
    expect(await joiner.ctl("joiner", "--join", "J01NME")).toMatchObject(failedWith(/start a commissioner/));
    await leader.ctlOutput("commissioner", "start");
    await leader.ctlOutput("commissioner", "joiner-add", "*", "600", "J01NME");
    expect(await joiner.ctl("joiner", "--join", "WR0NGKEY")).toMatchObject(failedWith(/PSKd/));
    // The commissioner ignores joiners until the failed session has ended.
    await expect.poll(async () => (await joiner.ctl("joiner", "--join", "J01NME")).status).toBe(0);
    expect(await joiner.text("NCP:State")).toBe("offline:commissioned");
    await joiner.ctlOutput("joiner", "--attach-blocking");
    expect(await joiner.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
    await expectPings(joiner, leader);
  });

  test("discovery and a two-step join work during a capture", async ({ skip }) => {
    const lab = await openLab(options);
    const [, host] = await Promise.all([leaderOf(lab), lab.startHost()]);
    skip(!(await hasCapability(host, "PCAP")));
    await host.spawn([...WPANCTL, "-I", host.name, "pcap", "/dev/null"]).printed(/Capture started/);
    await expect.poll(() => host.ctlOutput("scan", "-d", "-c", "15")).toContain("test-net");
    const extendedPanId = Buffer.from("1122334455667788", "hex");
    expect(await host.wpan.join({ networkName: "test-net", channel: 15, panId: 0x1234, extendedPanId })).toBe(
      "needs-key",
    );
    await host.wpan.set("Network:Key", KEY);
    expect(await host.text("NCP:State")).toBe("associated");
  });

  test("pcap records the radio's frames", async ({ skip }) => {
    const lab = await openLab(options);
    const [leader, child] = await pairOf(lab);
    skip(!(await hasCapability(leader, "PCAP")));
    const file = join(lab.directory, "capture.pcap");
    const capture = leader.spawn([...WPANCTL, "-I", leader.name, "pcap", file]);
    await capture.printed(/Capture started/);
    await expectPings(child, leader);
    expect(await capture.stop("SIGINT")).toMatchObject({ status: 0, stderr: "" });
    const bytes = readFileSync(file);
    expect(bytes.toString("hex", 0, 4)).toBe("d4c3b2a1");
    expect(bytes.length).toBeGreaterThan(5 * 1280);
  });
});
