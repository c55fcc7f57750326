// The figures that only wpand has: its command line, a full mesh, and many daemons.
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../src/api/index.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { P } from "../../src/radio/spinel/properties.js";
import { PrefixFlag } from "../../src/thread/network.js";
import { WPANCTL } from "../lab/host.js";
import { type CommandLine, outputOf, Program } from "../lab/process.js";
import { idleWakeUps, SETTLE_MS, SMALL, UNCACHED } from "./common.js";
import { elapsedMs, type Figures, quantile, repeat } from "./figures.js";
import { type Bench, Subject } from "./subject.js";
import { memoryMiB, sum } from "./usage.js";

const RUNS = 21;
const DAEMONS = 10;
/** Each takes 18 of Network Data's 254 bytes. */
const MOST_PREFIXES = 14;

function fillMesh({ registers, mesh }: SimulatedNcp, routers: number, children: number, prefixes: number): void {
  const link = { age: 1, qualityIn: 3, averageRssi: -50, lastRssi: -50, mode: 0 };
  const nodeAt = (rloc16: number): { rloc16: number; extendedAddress: Buffer } => ({
    rloc16,
    extendedAddress: Buffer.from(rloc16.toString(16).padStart(16, "0"), "hex"),
  });
  const routerRows = Array.from({ length: routers }, (_, routerId) => ({
    ...nodeAt(routerId << 10),
    ...link,
    routerId,
    nextHop: routerId,
    pathCost: 1,
    qualityOut: 3,
    isLinked: true,
  }));
  const childRows = Array.from({ length: children }, (_, at) => ({
    ...nodeAt(at + 1),
    ...link,
    timeout: 240,
    dataVersion: 1,
  }));
  const neighbors = [...routerRows, ...childRows].map((row) => ({
    ...row,
    isChild: "timeout" in row,
    linkFrameCounter: 1,
    mleFrameCounter: 1,
  }));
  const flags = PrefixFlag.onMesh | PrefixFlag.preferred;
  mesh.prefixes = Array.from({ length: prefixes }, (_, at) => ({
    address: `fd00:${at + 16}::`,
    length: 64,
    stable: true,
    flags,
  }));
  mesh.publish();
  // Publishing rewrites these tables, so they come after it.
  registers.set(P.routers, routerRows).set(P.children, childRows).set(P.neighbors, neighbors);
}

async function measureMesh(bench: Bench, routers: number, children: number, prefixes: number): Promise<Figures> {
  const subject = await Subject.start(bench, "wpan0");
  const connection = await connect();
  const { ncp } = subject.wire;
  const changeData = async (): Promise<void> => {
    for (const count of [prefixes - 1, prefixes]) {
      fillMesh(ncp, routers, children, count);
      await sleep(30);
    }
  };
  const readTopology = async (): Promise<void> => {
    const { nodes } = await connection.interface("wpan0").topology();
    if (nodes.length < children) throw new Error(`the topology has only ${nodes.length} nodes`);
  };
  const cpuMs = async (work: () => Promise<unknown>): Promise<number> => {
    await repeat(RUNS, work);
    return (await subject.cpuFor(() => repeat(RUNS, work))) / RUNS / 1000;
  };
  const label = `${routers} routers, ${children} children, ${prefixes} prefixes`;
  const changeMs = (await cpuMs(changeData)) / 2;
  const topologyMs = await cpuMs(readTopology);
  await subject.load(SMALL, 8, 1);
  const figures = {
    [`${label}: CPU for a change of Network Data, ms`]: changeMs,
    [`${label}: CPU for a topology, ms`]: topologyMs,
    [`${label}: CPU for a 112 B echo, µs`]: (await subject.load(SMALL, 8)).cpuUs,
    [`${label}: resident memory, MiB`]: memoryMiB(subject.pid),
  };
  connection.close();
  await subject.close();
  return figures;
}

async function measureMany(bench: Bench): Promise<Figures> {
  const subjects: Subject[] = [];
  while (subjects.length < DAEMONS) subjects.push(await Subject.start(bench, `wpan${subjects.length}`));
  await sleep(SETTLE_MS);
  const pids = subjects.map(({ pid }) => pid);
  const wakeUps = await idleWakeUps(pids, 4 * bench.seconds);
  const memory = sum(pids.map((pid) => memoryMiB(pid, "Pss")));
  const readsMs = await elapsedMs(() =>
    Promise.all(subjects.map((subject) => repeat(100, () => subject.get(UNCACHED)))),
  );
  await Promise.all(subjects.map((subject) => subject.close()));
  return {
    "ten daemons: start of the tenth, ms": subjects.at(-1)?.startMs ?? NaN,
    "ten daemons: idle wake-ups a second, each": wakeUps / DAEMONS,
    "ten daemons: memory with shared pages counted once, each, MiB": memory / DAEMONS,
    "ten daemons: NCP reads over D-Bus a second, in all": (1000 * 100 * DAEMONS) / readsMs,
  };
}

async function measureCommands(bench: Bench): Promise<Figures> {
  const subject = await Subject.start(bench, "wpan0");
  const wallMs = (command: CommandLine): Promise<number> =>
    elapsedMs(async () => outputOf(await new Program(command).ended));
  const pairs = await repeat(RUNS, async () => ({
    bare: await wallMs([process.execPath, "-e", "0"]),
    get: await wallMs([...WPANCTL, "get", "NCP:State"]),
  }));
  await subject.close();
  const empty = new Program([process.execPath, "-e", "setInterval(() => {}, 1e6)"]);
  await sleep(SETTLE_MS);
  const emptyMiB = memoryMiB(empty.child.pid ?? NaN);
  await empty.stop();
  return {
    "an empty Node.js process, MiB": emptyMiB,
    "node -e 0, ms": quantile(
      pairs.map(({ bare }) => bare),
      0.5,
    ),
    "wpanctl get NCP:State, ms": quantile(
      pairs.map(({ get }) => get),
      0.5,
    ),
  };
}

export async function measureOwn(bench: Bench): Promise<Figures> {
  return {
    ...(await measureCommands(bench)),
    ...(await measureMesh(bench, 4, 64, 2)),
    ...(await measureMesh(bench, 32, 511, MOST_PREFIXES)),
    ...(await measureMany(bench)),
  };
}
