// What the tests of addressing share.
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { ADDRESSING } from "../../src/api/addressing.js";
import { type AddressingSignal, PrefixFlag } from "../../src/api/index.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";

const USABLE = PrefixFlag.onMesh | PrefixFlag.preferred | PrefixFlag.defaultRoute;
export const SLAAC = USABLE | PrefixFlag.slaac;
export const DHCP = USABLE | PrefixFlag.dhcp;

/** Collects every signal of the interface from now on. */
export async function signalsOf({ wpan }: Host) {
  const seen: object[] = [];
  const names = Object.keys(ADDRESSING.signals) as AddressingSignal[];
  await Promise.all(names.map((signal) => wpan.addressing.on(signal, (values) => seen.push({ signal, ...values }))));
  return {
    seen,
    include: (signal: AddressingSignal, values: object) =>
      expect.poll(() => seen).toContainEqual(expect.objectContaining({ signal, ...values })),
  };
}

export function simulatorOf({ radio: { chip } }: Host) {
  if (!(chip instanceof SimulatedNcp)) throw new TypeError("this host has firmware");
  return chip;
}

export async function globalsOf({ wpan }: Host, prefix?: string) {
  return (await wpan.addressing.getGlobalAddresses(prefix)).map(({ address }) => address);
}

/** Waits until the host has exactly one address in the prefix. */
export async function addressIn(host: Host, prefix: string) {
  await expect.poll(() => globalsOf(host, prefix)).toHaveLength(1);
  return (await globalsOf(host, prefix))[0]!;
}

export function expectRefusal(call: Promise<unknown>, code: string, reason: RegExp) {
  return expect(call).rejects.toMatchObject({ code, message: expect.stringMatching(reason) as string });
}

export async function jsonOf(host: Host, ...args: string[]): Promise<unknown> {
  return JSON.parse(await host.ctlOutput(...args, "--json"));
}

/** Resets the NCP behind the daemon's back, and waits until it has attached again. */
export async function resetNcp(host: Host) {
  const attachments = () => host.daemon.stderr.match(/state: associated$/gm)?.length ?? 0;
  const before = attachments();
  host.radio.reset();
  await expect.poll(attachments).toBeGreaterThan(before);
}

/** Gives the host an interface `bb0`, whose cable ends in the other's `bb1`. */
export async function cable(host: Host, other: Host) {
  const [, namespace] = other.namespace.inside();
  const pid = /\d+/.exec(namespace!)![0];
  const done = { status: 0 };
  expect(
    await host.run("ip", "link", "add", "bb0", "up", "type", "veth", "peer", "name", "bb1", "netns", pid),
  ).toMatchObject(done);
  expect(await other.run("ip", "link", "set", "bb1", "up")).toMatchObject(done);
}
