// A mesh of several hops on real firmware, whose simulated radios all hear each other unless they filter.
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { hex } from "../../src/base/text.js";
import { NETWORK, optionsOf } from "./mesh.js";

export const addressOf = async ({ wpan }: Host) => (await wpan.get("NCP:MACAddress")) as Buffer;
export const rloc16Of = async ({ wpan }: Host) => Number(await wpan.get("Thread:RLOC16"));

async function joinThrough(host: Host, neighbor: Host, type: string) {
  await host.wpan.insert("MAC:Allowlist:Entries", hex(await addressOf(neighbor)));
  await host.wpan.set("MAC:Allowlist:Enabled", true);
  await host.ctlOutput("join", ...NETWORK, "-T", type);
}

/** Adds a router to the leader's network, and a sleepy child that hears only that router. It takes OT_NCP's MAC filter. */
export async function extendByTwoHops(lab: Lab, leader: Host) {
  const [router, child] = await Promise.all([lab.startHost(), lab.addHost(optionsOf("OT_NCP"))]);
  await child.start();
  await router.wpan.set("Thread:RouterSelectionJitter", 1);
  await router.ctlOutput("join", ...NETWORK, "-T", "router");
  await expect.poll(() => router.wpan.get("Network:NodeType"), { timeout: 60_000 }).toBe("router");
  await child.wpan.set("NCP:SleepyPollInterval", 1000);
  await joinThrough(child, router, "sleepy-end-device");
  const routers = async () => (await leader.wpan.topology()).nodes.map(({ rloc16, relation }) => [rloc16, relation]);
  await expect.poll(routers, { timeout: 60_000 }).toContainEqual([await rloc16Of(router), "neighbor"]);
  return { router, child };
}
