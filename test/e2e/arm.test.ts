// The main job of the ARM packages, under qemu-user with Debian's Node.js. `npm run test:arm` prepares and runs it.
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import { eventually, outputOf, Program } from "../../scripts/lab/process.js";
import { DAEMON, PACKAGED_HOME } from "../../src/bin/install/files.js";
import { expectPings, NETWORK, onEachNcp, openLab } from "../support/mesh.js";
import { credentialsOfThreads, hasOtherUsers, NOBODY_CREDENTIALS } from "../support/users.js";

const PACKAGES = process.env.ARM_PACKAGES?.split("\n") ?? [];
/** Emulated code starts some fifty times slower. */
const START_LIMIT_MS = 180_000;

describe.each([
  { architecture: "arm64", emulator: "qemu-aarch64-static", nodeArchitecture: "arm64" },
  { architecture: "armhf", emulator: "qemu-arm-static", nodeArchitecture: "arm" },
])("$architecture", ({ architecture, emulator, nodeArchitecture }) => {
  const file = PACKAGES.find((path) => path.endsWith(`_${architecture}.deb`));
  const libraries = resolve("build/arm", architecture);
  const node = [emulator, "-L", libraries, join(libraries, "usr/bin/node")] as const;

  onEachNcp("the package", (options) => {
    test.runIf(file)("forms, joins and pings", { timeout: 600_000 }, async () => {
      expect(outputOf(await new Program([...node, "-p", "process.arch"]).ended)).toBe(`${nodeArchitecture}\n`);
      const lab = await openLab(options);
      const root = join(lab.directory, "package");
      outputOf(await new Program(["dpkg-deb", "--extract", file!, root]).ended);

      const start = async (...args: string[]) => {
        const host = await lab.addHost();
        const usual = host.daemonCommand(...args).slice(WPAND.length);
        const daemon = host.spawn([...node, join(root, PACKAGED_HOME, DAEMON), ...usual]);
        const hasSettled = () => daemon.stderr.includes("state: offline") || !daemon.isRunning;
        await eventually(`the daemon of ${host.name}`, hasSettled, START_LIMIT_MS);
        expect(daemon.isRunning, daemon.stderr).toBe(true);
        return { host, daemon };
      };
      const wpanctl = async (host: Host, ...args: string[]) =>
        outputOf(await host.run(...node, join(root, "usr/bin/wpanctl"), "-I", host.name, ...args));

      // This is also the one test of -u on a Node.js that really lacks process.setuid.
      const [leader, joiner] = await Promise.all([start(), start(...(hasOtherUsers ? ["-u", "nobody"] : []))]);
      expect(await wpanctl(leader.host, "form", ...NETWORK)).toContain("Successfully formed");
      expect(await wpanctl(joiner.host, "join", ...NETWORK)).toContain("Successfully Joined");
      await expectPings(leader.host, joiner.host);
      await expectPings(joiner.host, leader.host);
      // The emulator has a thread of its own, which stays as it was.
      if (hasOtherUsers) expect(credentialsOfThreads(joiner.daemon)).toContain(NOBODY_CREDENTIALS);
      for (const { daemon } of [leader, joiner]) expect(await daemon.stop()).toMatchObject({ status: 0 });
    });
  });
});
