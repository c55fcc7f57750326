// The daemon's state, in the page's terms.
import { hasCode } from "../../base/errors.js";
import { VERSION } from "../../base/package.js";
import type { Daemon } from "../../daemon/daemon.js";
import { decodeDataset } from "../../thread/dataset.js";
import type { LowpanIdentity } from "../../thread/lowpan.js";
import type { MeshMap } from "../../thread/mesh-map.js";
import type { Channels, DaemonTime, Joining, Mesh, NetworkIdentity, Sharing, Status } from "./protocol.js";

const FULL_OCCUPANCY = 0xffff;

function unlessUnsupported<T>(reading: Promise<T>, fallback: T): Promise<T> {
  return reading.catch((error: unknown) => {
    if (!hasCode(error, "NotSupported")) throw error;
    return fallback;
  });
}

function timeIn({ clock }: Daemon, ms: number): DaemonTime {
  return Math.round(clock.now() + ms);
}

/** Names the fields one by one, so that no key can slip in. */
export function networkIdentity({ networkName, channel, panId, extendedPanId }: LowpanIdentity): NetworkIdentity {
  return { networkName, channel, panId, extendedPanId: extendedPanId.toString("hex") };
}

export function readStatus({ name, state, lowpan }: Daemon): Status {
  const network = lowpan.params(false);
  const { role } = lowpan;
  return { interfaceName: name, version: VERSION, state, role, network: network && networkIdentity(network) };
}

export async function readChannels(daemon: Daemon): Promise<Channels> {
  const { node, datasets, channels, lowpan } = daemon;
  const samples = await unlessUnsupported(node.read("monitorSampleCount"), 0);
  const occupancy = samples === 0 ? [] : await node.read("channelOccupancy");
  const { channel, delay } = decodeDataset(await unlessUnsupported(datasets.pending(), Buffer.alloc(0)));
  const isMoving = channel !== undefined && delay !== undefined && channel !== lowpan.params(false)?.channel;
  const move = isMoving ? { channel, at: timeIn(daemon, delay) } : undefined;
  return {
    supported: await node.read("supportedChannels"),
    delaySeconds: channels.delaySeconds,
    occupancy: occupancy.map(({ channel, occupancy }) => ({ channel, share: occupancy / FULL_OCCUPANCY })),
    samples,
    move,
  };
}

export async function readJoining(daemon: Daemon): Promise<Joining> {
  const isOn = (await daemon.commissioner.state()) !== "disabled";
  const joiners = isOn ? await unlessUnsupported(daemon.commissioner.joiners(), []) : [];
  return {
    isOn,
    joiners: joiners.map(({ id, msLeft }) => ({
      eui64: Buffer.isBuffer(id) ? id.toString("hex") : undefined,
      until: timeIn(daemon, msLeft),
    })),
  };
}

export async function readSharing(daemon: Daemon): Promise<Sharing> {
  const { state, port, remainingMs } = await daemon.meshcop.ephemeralKey.status();
  return { state, port, until: remainingMs > 0 ? timeIn(daemon, remainingMs) : undefined };
}

export function meshOf({ borderRouter }: Daemon, map: MeshMap, isPartial: boolean): Mesh {
  const hosts = borderRouter?.srpHosts() ?? [];
  const names = new Map(hosts.flatMap(({ name, addresses }) => addresses.map((address) => [address, name] as const)));
  const nodes = map.nodes.map((node) => ({
    ...node,
    extendedAddress: node.extendedAddress?.toString("hex"),
    name: node.addresses?.map((address) => names.get(address)).find(Boolean),
  }));
  const { links, silentRouters, missingOptions } = map;
  return { nodes, links, silentRouters, missingOptions, isPartial };
}
