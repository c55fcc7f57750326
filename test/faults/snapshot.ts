// What an NCP holds, of all that an operation can change.
import type { Ncp } from "../../src/daemon/ncp/ncp.js";
import { P } from "../../src/radio/spinel/properties.js";
import type { Readable } from "../../src/radio/spinel/property.js";
import type { Session } from "../../src/radio/spinel/session.js";
import { decodeDataset } from "../../src/thread/dataset.js";
import { formatPrefix } from "../../src/thread/ipv6.js";
import { THREAD_ENTERPRISE } from "../../src/thread/network.js";

const PLAIN: Readable<unknown>[] = [
  ...[P.interfaceUp, P.stackUp, P.networkDataUnlocked, P.servicesUnlocked, P.routerEligible, P.captureEnabled],
  ...[P.mode, P.txPower, P.promiscuous, P.scanState, P.mcuPower, P.channelChangeDelay, P.autoSelectEnabled],
  P.assistingPorts,
];

function ownOf(entries: { address: string; length: number; flags: number; isLocal: boolean }[]) {
  return entries
    .filter(({ isLocal }) => isLocal)
    .map((entry) => `${formatPrefix(entry)} ${entry.flags}`)
    .sort();
}

async function read(session: Session) {
  const { networkName, channel, panId, networkKey } = decodeDataset(await session.get(P.activeDatasetTlvs));
  const settings: Record<string, unknown> = {};
  for (const property of PLAIN) settings[property.name] = await session.getIfSupported(property);
  const services = (await session.getIfSupported(P.services)) ?? [];
  const allowlist = (await session.getIfSupported(P.allowlist)) ?? [];
  return {
    network: { networkName, channel, panId, networkKey: networkKey?.toString("hex") },
    ...settings,
    prefixes: ownOf(await session.get(P.onMeshPrefixes)),
    routes: ownOf(await session.get(P.routes)),
    services: services.map(({ enterprise }) => enterprise).filter((number) => number !== THREAD_ENTERPRISE),
    allowlist: allowlist.map(({ extendedAddress }) => extendedAddress.toString("hex")).sort(),
    groups: (await session.get(P.groups)).filter((group) => group.startsWith("ff05:")).sort(),
    // The rest are the firmware's to choose.
    addresses: (await session.get(P.addresses))
      .map(({ address }) => address)
      .filter((text) => text.endsWith("::77"))
      .sort(),
  };
}

export async function snapshotOf(ncp: Ncp) {
  const { presets, overwrite, dataset } = ncp.store.wanted;
  const stored = { presets: presets.toString("hex"), overwrite, channel: decodeDataset(dataset).channel };
  return { stored, ...(await read(await ncp.ready())) };
}

/** The properties of which the daemon's copy is out of date. Asking brings it up to date. */
export async function staleCopies(ncp: Ncp) {
  const session = await ncp.ready();
  const textOf = (property: Readable<unknown>) => JSON.stringify(ncp.client.latest(property));
  const announced: Readable<unknown>[] = [P.role, P.addresses, P.groups, P.onMeshPrefixes, P.routes];
  const copies = new Map(announced.map((property) => [property, textOf(property)]));
  for (const property of announced) await session.get(property);
  return announced.filter((property) => textOf(property) !== copies.get(property)).map(({ name }) => name);
}
