// A border router, a Thread node and a plain Linux host on the LAN.
import { describe, expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab, LabOptions } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import type { ServiceState } from "../../src/client/index.js";
import { inPrefix, isLinkLocal, prefixOf } from "../../src/thread/ipv6.js";
import { addressesOf, FIRMWARE, NETWORK } from "./mesh.js";

/** Declares the tests for the simulator with border routing, and for `OT_BR_NCP`. */
export function onEachBorderNcp(title: string, tests: (options: LabOptions) => void) {
  const simulator = { name: "the simulator", options: { hasBorderRouting: true } };
  for (const { name, options } of [simulator, ...FIRMWARE.filter(({ name }) => name === "OT_BR_NCP")])
    describe(`${title}, on ${name}`, () => tests(options));
}

/** Joins two machines by a cable that is eth0 at both ends. */
export async function plugLan(router: Machine, lan: Machine) {
  const quickStart = "echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad";
  await router.shell(`ip link add eth0 type veth peer name eth0 netns ${lan.namespace.pid}; ${quickStart}`);
  // Linux takes routes from advertisements only when told to. Network managers do.
  await lan.shell(
    `${quickStart}; echo 64 > /proc/sys/net/ipv6/conf/eth0/accept_ra_rt_info_max_plen; ip link set eth0 up`,
  );
  await router.shell("ip link set eth0 up");
}

/** A host that forwards and is plugged into a LAN. Its daemon is not started. */
export async function wireRouter(lab: Lab) {
  const [router, lan] = await Promise.all([lab.addHost(), lab.addMachine()]);
  await router.shell(`cd /proc/sys/net; for switch in ipv6/conf/all/forwarding ipv6/conf/all/proxy_ndp ipv4/ip_forward
    do echo 1 > $switch; done`);
  await plugLan(router, lan);
  return { router, lan };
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

/** The interface by which a machine would send to an address. */
export async function linkFor(machine: Machine, address: string) {
  return /dev (\S+)/.exec(await machine.shell(`ip -6 route get ${address}`))?.[1];
}

export async function untilPings(from: Machine, address: string) {
  await expect
    .poll(async () => (await from.run("ping", "-c1", "-W1", address)).stdout, { timeout: 90_000 })
    .toMatch(/ 1 received/);
}
