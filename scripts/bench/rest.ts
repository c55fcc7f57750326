// The REST server's cost, and many requests at once on a slow line.
import { setTimeout as sleep } from "node:timers/promises";
import { http, WITH_REST } from "../lab/http.js";
import { idleWakeUps, SETTLE_MS, SLOW_BAUD, SMALL } from "./common.js";
import { elapsedMs, type Figures, quantile, repeat } from "./figures.js";
import { type Bench, Subject } from "./subject.js";
import { memoryMiB } from "./usage.js";

const AT_ONCE = 200;
const ROUNDS = 5;
/** With the server on, V8 shrinks the heap once, in the first seconds. */
const SHRINK_MS = 12_000;

/** Each request has a connection of its own. Gives the time until the last is answered. */
function burst({ machine }: Subject): Promise<number> {
  const ask = async (): Promise<void> => {
    const { status, text } = await http(machine, "GET", "/node");
    if (status !== 200) throw new Error(`/node answered ${text}`);
  };
  return elapsedMs(() => Promise.all(Array.from({ length: AT_ONCE }, ask)));
}

/** One echo after another, with a burst in each second if `withBursts`. */
async function echoes(
  subject: Subject,
  withBursts: boolean,
): Promise<{ slowMs: number; lost: number; bursts: number[] }> {
  const load = subject.load(SMALL, 1, ROUNDS);
  const bursts = await repeat(
    withBursts ? ROUNDS : 0,
    async () => (await Promise.all([burst(subject), sleep(1000)]))[0],
  );
  const { slowUs, lost } = await load;
  return { slowMs: slowUs / 1000, lost, bursts };
}

export async function measureRest(bench: Bench): Promise<Figures> {
  const plain = await Subject.start(bench, "wpan0", SLOW_BAUD);
  await sleep(SETTLE_MS);
  const idleWithout = memoryMiB(plain.pid);
  const quiet = await echoes(plain, false);
  const usedWithout = memoryMiB(plain.pid);
  await plain.close();

  const commandFor = (state: string): string[] => [...bench.commandFor(state), ...WITH_REST];
  const subject = await Subject.start({ ...bench, commandFor }, "wpan0", SLOW_BAUD);
  await sleep(SETTLE_MS);
  const idle = memoryMiB(subject.pid);
  await sleep(SHRINK_MS);
  const wakeUps = await idleWakeUps([subject.pid], 4 * bench.seconds);
  const first = await burst(subject);
  const { slowMs, lost, bursts } = await echoes(subject, true);
  const used = memoryMiB(subject.pid);
  await subject.close();
  return {
    "REST: added memory, idle, MiB": idle - idleWithout,
    "REST: added memory after the bursts, MiB": used - usedWithout,
    "REST: idle wake-ups a second": wakeUps,
    "REST, 115200 baud: 200 of /node, first burst, ms": first,
    "REST, 115200 baud: 200 of /node among echoes, slowest, ms": quantile(bursts, 1),
    "REST, 115200 baud: echo without bursts, 99th percentile, ms": quiet.slowMs,
    "REST, 115200 baud: echo during bursts, 99th percentile, ms": slowMs,
    "REST, 115200 baud: echoes lost": lost,
  };
}
