// A border router, a Thread node and a plain Linux host on the LAN.
import { describe, expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab, LabOptions } from "../../scripts/lab/lab.js";
import { wireRouter } from "../../scripts/lab/lan.js";
import type { Machine } from "../../scripts/lab/machine.js";
import type { ServiceState } from "../../src/api/index.js";
import { inPrefix, isLinkLocal, prefixOf } from "../../src/thread/ipv6.js";
import { addressesOf, type BuildName, NETWORK, onBuilds } from "./mesh.js";

export { plugLan, wireRouter } from "../../scripts/lab/lan.js";

/** Declares the tests for the simulator with border routing, and for the firmware builds that have it. */
export function onEachBorderNcp(
  title: string,
  tests: (options: LabOptions) => void,
  builds: readonly BuildName[] = ["OT_BR_NCP", "OT_NEW_NCP"],
) {
  describe(`${title}, on the simulator`, () => tests({ hasBorderRouting: true }));
  onBuilds(title, builds, tests);
}

/** A border router that leads a network. */
export async function borderRouterOf(lab: Lab, ...daemonArgs: string[]) {
  const { router, lan } = await wireRouter(lab);
  await router.start("-B", "eth0", ...daemonArgs);
  await router.ctlOutput("form", ...NETWORK);
  return { router, lan };
}

/** A second Thread node, which is no border router. */
export async function joinNode(lab: Lab) {
  const node = await lab.startHost();
  await node.ctlOutput("join", ...NETWORK);
  return node;
}

export async function serviceOf(router: Host, name: string) {
  return (await router.wpan.borderRouter.status()).services.find((service) => service.name === name);
}

/** Waits for a service to reach a state, and gives its detail. */
export async function untilService(router: Host, name: string, state: ServiceState, detail = /./) {
  const expected = { name, state, detail: expect.stringMatching(detail) as string };
  let seen = "";
  await expect
    .poll(async () => {
      const service = await serviceOf(router, name);
      seen = service?.detail ?? "";
      return service;
    })
    .toEqual(expected);
  return seen;
}

/** The host's address on the mesh that is not mesh-local, once it has one. */
export async function routableAddressOf(host: Host) {
  const meshLocal = prefixOf(await host.text("IPv6:MeshLocalAddress"), 64);
  const find = async () =>
    (await addressesOf(host)).find((address) => !isLinkLocal(address) && !inPrefix(address, meshLocal));
  await expect.poll(find).toBeDefined();
  return (await find())!;
}

/** The address that a machine has made in the prefix that the border router gives the LAN. */
export async function lanAddressOf(machine: Machine, link = "eth0") {
  return /inet6 (fd[^/]+)/.exec(await machine.shell(`ip -6 address show dev ${link}`))![1]!;
}

export async function linkLocalOf(machine: Machine) {
  return /inet6 (fe80[^/]+)/.exec(await machine.shell("ip -6 address show dev eth0"))![1]!;
}

/** The interface by which a machine would send to an address. */
export async function linkFor(machine: Machine, address: string) {
  return /dev (\S+)/.exec(await machine.shell(`ip -6 route get ${address}`))?.[1];
}

export async function untilPings(from: Machine, address: string) {
  await expect
    .poll(async () => (await from.run("ping", "-c1", "-W1", address)).stdout, { timeout: 90_000 })
    .toMatch(/ 1 received/);
}
