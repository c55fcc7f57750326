// A flood that fills the radio instead of the line: two nodes of OpenThread's firmware at real speed, on fast lines.
import { createSocket } from "node:dgram";
import { setTimeout as sleep } from "node:timers/promises";
import { Bus } from "../../src/dbus/bus.js";
import { IPV6_MTU } from "../../src/thread/ipv6.js";
import type { Host } from "../lab/host.js";
import { Lab } from "../lab/lab.js";
import { eventually } from "../lab/process.js";
import type { Radio } from "../lab/radio.js";
import { SETTLE_MS, SMALL } from "./common.js";
import { type Figures, quantile } from "./figures.js";
import { OVERHEAD } from "./load.js";
import { type Bench, Subject } from "./subject.js";

const DISCARD_PORT = 9;
/** About three times what the firmware's radio carries. */
const FLOOD_EVERY_MS = 3;
const PINGS_A_SECOND = 7;

/** Runs in the daemon's namespace, until it is killed. */
export function runFlood(address: string): Promise<never> {
  const [socket, payload] = [createSocket("udp6"), Buffer.alloc(IPV6_MTU - OVERHEAD)];
  setInterval(() => socket.send(payload, DISCARD_PORT, address, () => undefined), FLOOD_EVERY_MS);
  return new Promise(() => undefined);
}

async function bytesReceivedBy(host: Host): Promise<number> {
  return Number(/^Ip6InOctets\s+(\d+)/m.exec(await host.shell(`cat /proc/net/dev_snmp6/${host.name}`))?.[1]);
}

async function measure(subject: Subject<Radio>, peer: Host, seconds: number): Promise<Figures> {
  const address = await peer.text("IPv6:MeshLocalAddress");
  const ping = async (count: number): Promise<number[]> => {
    const options = [`-c${count}`, `-i${(1 / PINGS_A_SECOND).toFixed(3)}`, `-s${SMALL - OVERHEAD}`, "-W1"];
    const { stdout } = await subject.machine.run("ping", ...options, address);
    return [...stdout.matchAll(/time=([\d.]+)/g)].map(([, ms]) => Number(ms));
  };
  await eventually("the second node to answer", async () => (await ping(1)).length > 0);
  const quiet = await ping(2 * PINGS_A_SECOND);
  // Nothing listens for the flood, and the errors for it would take their share of the air.
  await peer.shell("echo 1000000 >/proc/sys/net/ipv6/icmp/ratelimit");
  subject.machine.spawn([process.execPath, __filename, "--flood", address]);
  await sleep(SETTLE_MS);
  const [before, start] = [await bytesReceivedBy(peer), performance.now()];
  const trips = await ping(seconds * PINGS_A_SECOND);
  return {
    "radio, quiet: an echo, ms": quantile(quiet, 0.5),
    "radio, flooded: another flow's echo, ms": quantile(trips, 0.5),
    "radio, flooded: such echoes lost, %": 100 * (1 - trips.length / (seconds * PINGS_A_SECOND)),
    "radio, flooded: delivered, kB a second": ((await bytesReceivedBy(peer)) - before) / (performance.now() - start),
  };
}

/** Gives no figures unless `OT_NCP` is set. The second node's daemon is always wpand. */
export async function measureFloodedRadio(bench: Bench): Promise<Figures> {
  const firmware = process.env.OT_NCP;
  if (!firmware) return {};
  const lab = await Lab.open({ firmware });
  const bus = await Bus.connect();
  try {
    const [host, peer] = [await lab.addHost(), await lab.startHost()];
    const subject = await Subject.startOn(host, { ...bench, bus });
    // A node that became a router during the flood would change its address, and lose packets with any daemon.
    await peer.wpan.join({ ...(await subject.form()), nodeType: "end-device" });
    return await measure(subject, peer, 5 * bench.seconds);
  } finally {
    bus.close();
    await lab.close();
  }
}
