// Resets and replugs a radio again and again, and prints the daemon's memory and descriptors.
import { readFileSync } from "node:fs";
import { messageOf } from "../src/base/errors.js";
import { parseInteger } from "../src/base/parse.js";
import { descriptorsOf, resetAndReplug } from "./lab/cycle.js";
import type { Host } from "./lab/host.js";
import { Lab } from "./lab/lab.js";

const REPORTS = 10;
/** The firmware looks for its old network for half a minute before it leads again. */
const FIRMWARE_SPEED = 200;
const PROBE = "process.on('SIGUSR2', () => { gc(); console.log(process.memoryUsage().heapUsed); })";
const MIB = 1024 * 1024;

function residentBytes({ daemon }: Host): number {
  const status = readFileSync(`/proc/${daemon.child.pid ?? 0}/status`, "utf8");
  return 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1]);
}

async function liveHeapBytes({ daemon }: Host): Promise<number> {
  daemon.stdout = "";
  daemon.child.kill("SIGUSR2");
  await daemon.printed(/^\d+\n/);
  return Number(daemon.stdout);
}

function printRow(...cells: (string | number)[]): void {
  console.log(cells.map((cell) => String(cell).padStart(15)).join(""));
}

async function soak(lab: Lab, cycles: number): Promise<void> {
  const host = await lab.addHost();
  const NODE_OPTIONS = `--expose-gc --import "data:text/javascript,${PROBE}"`;
  await host.launch([], { NODE_OPTIONS }).printed(/state: offline/);
  await host.ctlOutput("form", "soak");
  await host.ctlOutput("add-prefix", "--stable", "--on-mesh", "--slaac", "--preferred", "fd11:22::");
  printRow("cycles", "descriptors", "resident MiB", "live heap MiB");
  for (let done = 1; done <= cycles; done++) {
    await resetAndReplug(host).catch((error: unknown) => {
      throw new Error(`cycle ${done}: ${messageOf(error)}. The daemon's log ends:\n${host.daemon.stderr.slice(-2000)}`);
    });
    if (done % Math.ceil(cycles / REPORTS) !== 0 && done !== cycles) continue;
    const resident = residentBytes(host);
    printRow(done, descriptorsOf(host), (resident / MIB).toFixed(1), ((await liveHeapBytes(host)) / MIB).toFixed(2));
  }
}

async function main(cycles: string = "1000"): Promise<void> {
  const count = parseInteger(cycles, 1, 1_000_000);
  const lab = await Lab.open({ firmware: process.env.OT_NCP, speed: FIRMWARE_SPEED });
  try {
    await soak(lab, count);
  } finally {
    await lab.close();
  }
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(`soak: ${messageOf(error)}`);
  process.exitCode = 1;
});
