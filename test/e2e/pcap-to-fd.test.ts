import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { PCAP_HEADER } from "../../src/thread/pcap.js";
import { expectPings, leaderOf, onFirmware, openLab, pairOf } from "../support/mesh.js";
import { hasOtherUsers } from "../support/users.js";

const GDBUS = "gdbus call --system -d org.wpantund.wpan0 -o /org/wpantund/wpan0 -m org.wpantund.v1";
const descriptorsOf = (host: Host) => readdirSync(`/proc/${host.daemon.child.pid!}/fd`).length;

test("PcapToFd writes to the caller's descriptor until PcapTerminate, and takes at most 8", async () => {
  const lab = await openLab();
  const [host, file] = [await leaderOf(lab), join(lab.directory, "capture")];
  const before = descriptorsOf(host);
  const replies = await host.shell(`for n in $(seq 9); do ${GDBUS}.PcapToFd 3 3>${file}$n; done`);
  expect(replies).toMatch(/^(\(0,\)\n){8}\([1-9]\d*,\)\n$/);
  expect(readFileSync(`${file}8`).subarray(0, PCAP_HEADER.length)).toEqual(PCAP_HEADER);
  expect(descriptorsOf(host)).toBe(before + 8);
  await host.shell(`${GDBUS}.PcapTerminate`);
  await expect.poll(() => descriptorsOf(host)).toBe(before);

  expect(await host.shell(`${GDBUS}.PcapToFd 3 3</dev/null`)).not.toBe("(0,)\n");
  await expect.poll(() => descriptorsOf(host)).toBe(before);
});

test.runIf(hasOtherUsers)("the descriptor of a caller without rights is closed, and gets nothing", async () => {
  const lab = await openLab();
  const [host, file] = [await leaderOf(lab), join(lab.directory, "capture")];
  const before = descriptorsOf(host);
  const asNobody = "setpriv --reuid=nobody --regid=nogroup --clear-groups";
  expect((await host.run("sh", "-c", `${asNobody} ${GDBUS}.PcapToFd 3 3>${file}`)).stderr).toMatch(/AccessDenied/);
  expect(statSync(file).size).toBe(0);
  await expect.poll(() => descriptorsOf(host)).toBe(before);
});

onFirmware("wpantund's own wpanctl", (options) => {
  const { PEER_CTL } = process.env;
  test.runIf(PEER_CTL && existsSync("/usr/bin/tshark"))("writes a capture that tshark reads", async () => {
    const lab = await openLab(options);
    const [[leader, child], file] = [await pairOf(lab), join(lab.directory, "capture.pcap")];
    const capture = leader.spawn([PEER_CTL!, "-I", leader.name, "pcap", "-t", "100000", file]);
    await expect.poll(() => statSync(file, { throwIfNoEntry: false })?.size).toBeGreaterThan(0);
    await expectPings(child, leader);
    await capture.stop("SIGINT");
    expect(await leader.shell(`tshark -n -r ${file} -T fields -e wpan.dst_pan`)).toMatch(/(0x1234\n[^]*){20}/);
  });
});
