// What the end-to-end tests share.
import { describe, expect, onTestFinished } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { Lab, type LabOptions } from "../../scripts/lab/lab.js";
import { eventually, outputOf } from "../../scripts/lab/process.js";
import { hasCode } from "../../src/base/errors.js";
import type { CapabilityName } from "../../src/radio/spinel/constants.js";

export const KEY = "00112233445566778899aabbccddeeff";
export const NETWORK = ["test-net", "-c", "15", "-p", "0x1234", "-x", "1122334455667788", "-k", KEY] as const;

/** The environment variables that name builds of OpenThread: see docs/testing.md. */
export type BuildName = (typeof ROUTER_BUILDS)[number] | "OT_MTD_NCP" | "OT_PLAIN_NCP" | "OT_RCP";

/** The builds that can form a network, and have the options that most tests need. */
export const ROUTER_BUILDS = ["OT_NCP", "OT_BR_NCP", "OT_NEW_NCP", "OT_OLD_NCP"] as const;

export type FirmwareOptions = LabOptions & { firmware: string };
export type FirmwareTests = (options: FirmwareOptions, name: BuildName) => void;

export function optionsOf(name: BuildName): FirmwareOptions {
  return { firmware: process.env[name] ?? "", speed: 4 };
}

/** The router builds that the environment names. */
export const FIRMWARE = ROUTER_BUILDS.filter((name) => process.env[name]).map((name) => ({
  name,
  options: optionsOf(name),
}));

/** Never empty, so that a test that needs firmware shows as skipped without any. */
export const BUILDS_TO_TEST: BuildName[] = FIRMWARE.length > 0 ? FIRMWARE.map(({ name }) => name) : ["OT_NCP"];

/** Declares the tests once for each of these builds. Those of a build that the environment lacks show as skipped. */
export function onBuilds(title: string, names: readonly BuildName[], tests: FirmwareTests) {
  for (const name of names)
    describe.skipIf(!process.env[name])(`${title}, on ${name}`, () => tests(optionsOf(name), name));
}

/** Declares the tests once for each router build that the environment names. With none, they show as skipped. */
export function onFirmware(title: string, tests: FirmwareTests) {
  onBuilds(title, BUILDS_TO_TEST, tests);
}

/** Declares the tests once for the simulator, and once for each router build that the environment names. */
export function onEachNcp(title: string, tests: (options: LabOptions) => void) {
  for (const { name, options } of [{ name: "the simulator", options: {} }, ...FIRMWARE])
    describe(`${title}, on ${name}`, () => tests(options));
}

/** Firmware from before 2021, which has no datasets as TLVs. `test/e2e/builds` has what it does instead. */
export function isOld({ firmware }: LabOptions) {
  return firmware !== undefined && firmware === process.env.OT_OLD_NCP;
}

/** A lab that ends with the current test. */
export async function openLab(options: LabOptions = {}) {
  const lab = await Lab.open(options);
  onTestFinished(() => lab.close());
  return lab;
}

export async function leaderOf(lab: Lab, ...daemonArgs: string[]) {
  const leader = await lab.startHost(...daemonArgs);
  await leader.ctlOutput("form", ...NETWORK);
  return leader;
}

/** A leader, and a second host that has joined it. */
export async function pairOf(lab: Lab) {
  const [leader, child] = await Promise.all([leaderOf(lab), lab.startHost()]);
  await child.ctlOutput("join", ...NETWORK);
  return [leader, child] as const;
}

export async function hasCapability(host: Host, capability: CapabilityName) {
  return new RegExp(`\\b${capability}\\b`).test(await host.ctlOutput("get", "NCP:Capabilities"));
}

/** Whether the firmware has no such property, as the simulation platform of 2018 has no transmit power. */
export function lacks({ wpan }: Host, property: string) {
  return wpan.get(property).then(
    () => false,
    (error: unknown) => hasCode(error, "NotSupported"),
  );
}

/** Matches a program that has ended with an error. */
export function failedWith(reason: RegExp) {
  return {
    status: expect.toSatisfy((status) => status > 0) as unknown,
    stderr: expect.stringMatching(reason) as unknown,
  };
}

export async function indexOf(host: Host) {
  return parseInt(await host.shell(`ip -o link show ${host.name}`));
}

/** The addresses that the kernel has on the host's interface. */
export async function addressesOf(host: Host) {
  const listing = outputOf(await host.run("ip", "-6", "-o", "address", "show", "dev", host.name));
  return [...listing.matchAll(/inet6 ([^/]+)/g)].map(([, address]) => address!);
}

export async function untilReachable(from: Host, address: string) {
  await eventually(`${address} to answer`, async () => (await from.run("ping", "-c1", "-W1", address)).status === 0);
}

/** Waits for a first answer, and then expects no loss of packets as large as the link takes. */
export async function expectPings(from: Host, to: Host) {
  const address = await to.text("IPv6:MeshLocalAddress");
  await untilReachable(from, address);
  const { stdout } = await from.run("ping", "-c5", "-i0.2", "-w30", "-s1232", "-Mdo", address);
  for (const number of [1, 2, 3, 4, 5])
    expect(stdout).toMatch(new RegExp(`^1240 bytes from .* icmp_seq=${number} `, "m"));
}
