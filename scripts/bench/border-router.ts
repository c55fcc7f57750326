// A border router with all seven services on, and nothing happening.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Avahi } from "../lab/avahi.js";
import type { Host } from "../lab/host.js";
import { Lab } from "../lab/lab.js";
import { startKea, wireRouter } from "../lab/lan.js";
import { eventually } from "../lab/process.js";
import type { Figures } from "./figures.js";
import { cpuMicroseconds, memoryMiB, wakeUps } from "./usage.js";

/** In loads. A full run then spans two of the daemon's regular checks of the host. */
const SETTLING = 5;
const DURATION = 20;

/** The benchmark has its own process ids, so this grows by one for each process or thread that any of its programs starts. */
function latestProcessId(): number {
  return Number(readFileSync("/proc/sys/kernel/ns_last_pid", "utf8"));
}

async function untilAllRun(router: Host): Promise<void> {
  await eventually("all services to run", async () => {
    const { services } = await router.wpan.borderRouter.status();
    // Only the newest firmware can have a discovery proxy.
    return services.every(({ name, state }) => state === "running" || name === "discovery-proxy");
  });
}

/** It runs on `OT_BR_NCP` if that is set. The figures include the daemon's children, TAYGA among them. */
export async function measureIdleBorderRouter(loadSeconds: number): Promise<Figures> {
  const lab = await Lab.open({ hasBorderRouting: true, firmware: process.env.OT_BR_NCP });
  try {
    const { router, lan } = await wireRouter(lab);
    await router.shell("ip address add 192.168.7.1/24 dev eth0");
    const avahi = new Avahi(router, lab.directory, "router");
    await avahi.install();
    await Promise.all([avahi.start(), startKea(lab, lan, { renewSeconds: 1000 }), router.start("-B", "eth0")]);
    await router.ctlOutput("form", "bench");
    await router.wpan.features.updateConfig({ nat64Enabled: true, dhcpv6PdEnabled: true });
    await untilAllRun(router);
    await sleep(1000 * SETTLING * loadSeconds);

    const [pid, seconds] = [router.daemon.child.pid ?? NaN, DURATION * loadSeconds];
    const read = (): number[] => [latestProcessId(), wakeUps(pid), cpuMicroseconds(pid), memoryMiB(pid)];
    const before = read();
    await sleep(1000 * seconds);
    const [processes = NaN, woken = NaN, cpuUs = NaN, growth = NaN] = read().map(
      (now, at) => now - (before[at] ?? NaN),
    );
    const memory = memoryMiB(pid);
    await untilAllRun(router);
    return {
      "idle border router: processes started": processes,
      "idle border router: wake-ups a second": woken / seconds,
      "idle border router: CPU a second, µs": cpuUs / seconds,
      "idle border router: resident memory, MiB": memory,
      "idle border router: its growth, MiB": growth,
    };
  } finally {
    await lab.close();
  }
}
