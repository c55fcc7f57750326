// The figures that any wpantund-compatible daemon has.
import { setTimeout as sleep } from "node:timers/promises";
import { IPV6_MTU } from "../../src/thread/ipv6.js";
import { elapsedMs, type Figures, quantile, repeat } from "./figures.js";
import { type Bench, Subject } from "./subject.js";
import { memoryMiB, sum, wakeUps } from "./usage.js";
import { BITS_IN_BYTE } from "./wire.js";

export const SMALL = 112;
export const SETTLE_MS = 2000;
/** Both daemons ask the NCP for it each time. */
export const UNCACHED = "NCP:TXPower";
export const SLOW_BAUD = 115_200;
const READS = 300;
/** Random pauses of up to two full packets' time make the echoes meet such a packet at all its points. */
const PROBE_PAUSE_MS = 230;

export async function idleWakeUps(pids: number[], seconds: number): Promise<number> {
  const before = sum(pids.map(wakeUps));
  await sleep(1000 * seconds);
  return (sum(pids.map(wakeUps)) - before) / seconds;
}

async function measureEchoes(subject: Subject): Promise<Figures> {
  await subject.load(IPV6_MTU, 8, 1);
  const [small, large, single] = [
    await subject.load(SMALL, 8),
    await subject.load(IPV6_MTU, 8),
    await subject.load(SMALL, 1),
  ];
  return {
    "CPU for a 112 B echo, µs": small.cpuUs,
    "CPU for a 1280 B echo, µs": large.cpuUs,
    "round trip, median, µs": single.medianUs,
    "round trip, 99th percentile, µs": single.slowUs,
    "echoes lost": small.lost + large.lost + single.lost,
  };
}

export async function measureBridge(bench: Bench): Promise<Figures> {
  const subject = await Subject.startBridge(bench);
  const figures = await measureEchoes(subject);
  await subject.close();
  return figures;
}

export async function measureFastLine(bench: Bench): Promise<Figures> {
  const subject = await Subject.start(bench, "wpan0");
  await sleep(SETTLE_MS);
  const idle = {
    "start to ready, ms": subject.startMs,
    "idle wake-ups a second": await idleWakeUps([subject.pid], 4 * bench.seconds),
    "resident memory, idle, MiB": memoryMiB(subject.pid),
  };
  const echoes = await measureEchoes(subject);
  const readsMs = await elapsedMs(() => repeat(READS, () => subject.get(UNCACHED)));
  const figures = {
    ...idle,
    ...echoes,
    "NCP reads over D-Bus a second": (1000 * READS) / readsMs,
    "resident memory after load, MiB": memoryMiB(subject.pid),
  };
  await subject.close();
  return figures;
}

export async function measureFloodedLine(bench: Bench): Promise<Figures> {
  const subject = await Subject.start(bench, "wpan0", SLOW_BAUD);
  await sleep(SETTLE_MS);
  const seconds = 4 * bench.seconds;
  const flood = subject.load(IPV6_MTU, 64, seconds);
  const end = performance.now() + 1000 * seconds;
  const waits: number[] = [];
  await sleep(1000);
  while (performance.now() < end) {
    waits.push(await elapsedMs(() => subject.get(UNCACHED)));
    await sleep(200);
  }
  const { count } = await flood;
  // In a flood of its own, since these echoes take a share of the line.
  const second = subject.load(IPV6_MTU, 64, seconds);
  await sleep(1000);
  const other = await subject.load(SMALL, 1, seconds - 1, PROBE_PAUSE_MS);
  await second;
  await subject.close();
  return {
    "115200 baud, flooded: another flow's echo, ms": other.medianUs / 1000,
    "115200 baud, flooded: NCP read, ms": quantile(waits, 0.5),
    "115200 baud, flooded: line used, %": (100 * count * IPV6_MTU * BITS_IN_BYTE) / seconds / SLOW_BAUD,
  };
}
