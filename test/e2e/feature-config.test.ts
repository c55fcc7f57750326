import { expect, test } from "vitest";
import type { FeatureSettings } from "../../src/api/index.js";
import { refusedAs } from "../support/datasets.js";
import { onEachNcp, openLab } from "../support/mesh.js";

onEachNcp("features", (options) => {
  test("what is not supported is absent, and cannot be switched on", async () => {
    const host = await (await openLab(options)).startHost();
    const { features } = host.wpan;
    expect(await features.getCapabilities()).toEqual({ nat64: false, dhcpv6Pd: false });
    for (const name of ["trelEnabled", "nat64Enabled", "srpReplicationEnabled", "dhcpv6PdEnabled"]) {
      const update = features.updateConfig({ [name]: true, detailedLoggingEnabled: true });
      await expect(update).rejects.toMatchObject(refusedAs("NotSupported", /is not supported: /));
      await features.updateConfig({ [name]: false });
    }
    expect(await features.getConfig()).toEqual({ detailedLoggingEnabled: false, detailedLoggingLevel: "unspecified" });
    expect(await host.ctlOutput("feature")).toMatch(/^nat64: +not supported$/m);
    expect(await host.ctlOutput("feature", "capabilities", "--json")).toBe('{"nat64":false,"dhcpv6Pd":false}\n');
    const refusal = await host.ctl("feature", "set", "NAT64_enabled", "on");
    expect(refusal).toMatchObject({ status: 14, stdout: "" });
    expect(refusal.stderr).toMatch(/start it with -B/);
    expect(await host.ctl("feature", "set", "detailed-logging-level", "9")).toMatchObject({ status: 2, stdout: "" });
  });
});

test("the logging level counts only while enabled, in the daemon and the firmware, and outlives a restart", async () => {
  const host = await (await openLab()).startHost();
  const { wpan } = host;
  const levels = async () => [
    (await host.text("Daemon:SyslogMask")).trim().split(" ").at(-1),
    await wpan.get("OpenThread:LogLevel"),
  ];
  const signalled: FeatureSettings[] = [];
  await wpan.features.onChanged((config) => signalled.push(config));
  await host.ctlOutput("feature", "set", "detailed-logging-level", "debug");
  expect(await levels()).toEqual(["notice", 4]);
  await wpan.features.updateConfig({ detailedLoggingEnabled: true });
  expect(await levels()).toEqual(["debug", 7]);
  await host.daemon.printed(/debug +to NCP/);
  await expect.poll(() => signalled.map((config) => config.detailedLoggingEnabled)).toEqual([false, true]);
  await wpan.reset();
  expect(await levels()).toEqual(["debug", 7]);
  await host.daemon.stop();
  await host.start();
  expect(await levels()).toEqual(["debug", 7]);
  await host.ctlOutput("feature", "set", "detailed-logging", "off");
  expect(await levels()).toEqual(["notice", 4]);
});

test("a border router's switches are off at first, are signalled, and outlive a leave and a restart", async () => {
  const host = await (await openLab()).startHost("-B", "eth0");
  const { features } = host.wpan;
  const switches = ({ nat64Enabled, dhcpv6PdEnabled }: FeatureSettings) => [nat64Enabled, dhcpv6PdEnabled];
  expect(await features.getCapabilities()).toEqual({ nat64: true, dhcpv6Pd: true });
  expect(switches(await features.getConfig())).toEqual([false, false]);
  const signalled: FeatureSettings[] = [];
  await features.onChanged((config) => signalled.push(config));
  await expect(features.updateConfig({ nat64Enabled: true, trelEnabled: true })).rejects.toThrow(/TREL/);
  await features.updateConfig({ dhcpv6PdEnabled: true });
  await host.ctlOutput("feature", "set", "nat64", "on");
  await expect.poll(() => signalled.map((config) => switches(config).join())).toEqual(["false,true", "true,true"]);

  await host.ctlOutput("leave");
  await host.daemon.stop();
  await host.start();
  expect(switches(await features.getConfig())).toEqual([undefined, undefined]);
  await host.daemon.stop();
  await host.start("-B", "eth0");
  expect(switches(await features.getConfig())).toEqual([true, true]);
});
