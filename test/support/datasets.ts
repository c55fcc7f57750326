// Datasets for the tests, and nodes that run them.
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { type Dataset, decodeDataset, encodeDataset } from "../../src/thread/dataset.js";

export const UNKNOWN_TLV = "4a0300000f";

/** In the order of `ot-ctl dataset active -x`: channel 15, PAN ID 0x1234, the name "test-net". */
export const DATASET_HEX = [
  "0e080000000000010000",
  "000300000f",
  UNKNOWN_TLV,
  "35060004001fffe0",
  "02081122334455667788",
  "0708fd11223344550000",
  "051000112233445566778899aabbccddeeff",
  "0308746573742d6e6574",
  "01021234",
  "0410c0c1c2c3c4c5c6c7c8c9cacbcccdcecf",
  "0c0402a0f7f8",
].join("");
export const DATASET = Buffer.from(DATASET_HEX, "hex");
export const NEW_KEY = Buffer.alloc(16, 0x5a);

export function datasetWith(fields: Dataset) {
  return encodeDataset(fields, DATASET);
}

export async function activeOf(host: Host) {
  return decodeDataset((await host.wpan.dataset.getActiveTlvs())!);
}

export async function pendingOf(host: Host) {
  return decodeDataset((await host.wpan.dataset.getPendingTlvs()) ?? Buffer.alloc(0));
}

export async function nodeOf(lab: Lab, ...daemonArgs: string[]) {
  const host = await lab.startHost(...daemonArgs);
  await host.wpan.dataset.setActiveTlvs(DATASET);
  await host.wpan.attach();
  await host.reaches("associated");
  return host;
}

/** The leader comes first. */
export async function trioOf(lab: Lab) {
  const leader = await nodeOf(lab);
  return [leader, ...(await Promise.all([nodeOf(lab), nodeOf(lab)]))] as const;
}

export async function untilAllOn(hosts: readonly Host[], channel: number) {
  await expect
    .poll(() => Promise.all(hosts.map(({ wpan }) => wpan.get("NCP:Channel"))))
    .toEqual(hosts.map(() => channel));
}

export function refusedAs(code: string, message: RegExp) {
  return { code, message: expect.stringMatching(message) as unknown };
}

export { simulatorOf as chipOf } from "../../scripts/lab/home.js";
