import { hasCode, invalid, WpanError } from "../../base/errors.js";
import { hexNumber, quoted } from "../../base/text.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { formatChannels } from "../../thread/channels.js";
import { type Dataset, decodeDataset } from "../../thread/dataset.js";
import { identityOf, type LowpanIdentity as Identity } from "../../thread/lowpan.js";
import type { Beacon, NetworkOptions } from "../../thread/network.js";
import { readDataset } from "./dataset.js";
import { raiseInterface, requireNoNetworkInUse, startThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { usableChannels } from "./presets.js";
import {
  acceptNetwork,
  nodeTypeSettings,
  provision,
  replacingNetwork,
  requestedFields,
  requireUnassociated,
  untilAttached,
} from "./provisioning.js";
import { discoverScan, hearsPan } from "./scan.js";
import { childTypeOf } from "./state.js";
import type { Setting } from "./wanted.js";

const JOIN_TIMEOUT_MS = 20_000;
const DISCOVERY_ROUNDS = 2;

/** Finds the network with the strongest signal among those that have the given fields. */
export async function discover(ncp: Ncp, session: Session, given: Dataset, asked?: number[]): Promise<Identity> {
  const { networkName, panId, extendedPanId } = given;
  if (networkName === undefined && panId === undefined && !extendedPanId) throw invalid("name the network to join");
  const channels = usableChannels(ncp, given.channel === undefined ? asked : [given.channel]);
  const found: Beacon[] = [];
  for (let round = 0; round < DISCOVERY_ROUNDS && found.length === 0; round++) {
    await discoverScan(ncp, session, channels, (beacon) => {
      const isWanted =
        (networkName ?? beacon.networkName) === beacon.networkName &&
        (panId ?? beacon.panId) === beacon.panId &&
        (extendedPanId ?? beacon.extendedPanId).equals(beacon.extendedPanId);
      if (isWanted) found.push(beacon);
    });
  }
  const identity = identityOf(found.sort((left, right) => right.rssi - left.rssi)[0] ?? {});
  if (identity) return identity;
  const network = networkName === undefined ? "that network" : quoted(networkName);
  throw new WpanError(
    "NoPeer",
    `no node of ${network} answers on channel ${formatChannels(channels)}; "wpanctl scan -d" lists the networks in range`,
  );
}

function noPeer({ panId, channel }: Identity): WpanError {
  const remedy = 'check both with "wpanctl scan -d", or move closer';
  return new WpanError("NoPeer", `no node of PAN 0x${hexNumber(panId, 4)} answers on channel ${channel}; ${remedy}`);
}

/** The dataset has no timestamp, so the node never leads: it keeps looking until our time is up. */
async function attachToExisting(ncp: Ncp, session: Session, identity: Identity, settings: Setting[]): Promise<void> {
  await session.set(P.requireJoinExisting, true);
  await startThread(session);
  try {
    await untilAttached(ncp, session, JOIN_TIMEOUT_MS);
  } catch (error) {
    if (!hasCode(error, "Timeout")) throw error;
    await session.set(P.stackUp, false);
    if (!(await hearsPan(ncp, session, identity.channel, identity.panId))) throw noPeer(identity);
    throw new WpanError(
      "WrongKey",
      `${quoted(identity.networkName)} is in range but does not let this node in; check the network key`,
    );
  }
  await acceptNetwork(ncp, session, settings);
}

/**
 * With the network's whole identity and no key, this is the first half of wpantund's two-step join: the node can send
 * insecure traffic, and `completeJoin` takes the key.
 */
export function join(ncp: Ncp, options: NetworkOptions): Promise<"joined" | "needs-key"> {
  return ncp.run(async (session) => {
    requireUnassociated(ncp);
    const settings = options.nodeType ? nodeTypeSettings(ncp, options.nodeType) : [];
    const given = requestedFields(ncp, options);
    // A boot script may have set the key in use, which stores no preset. "Already" then says more than "no key".
    if (!given.networkKey) requireNoNetworkInUse(ncp);
    if (!given.networkKey && !identityOf(given)) {
      throw invalid("there is no network key; give it with --key, or set Network:Key first");
    }
    return replacingNetwork(ncp, session, async () => {
      const identity = identityOf(given) ?? (await discover(ncp, session, given, options.channels));
      await provision(ncp, session, { ...given, ...identity }, settings, options.keyIndex);
      if (given.networkKey) {
        await attachToExisting(ncp, session, identity, settings);
        return "joined";
      }
      await raiseInterface(session);
      ncp.update({ joining: "needs-key" });
      return "needs-key";
    });
  });
}

export function completeJoin(ncp: Ncp, networkKey: Buffer): Promise<void> {
  return ncp.run(async (session) => {
    const fields = decodeDataset(await readDataset(ncp, session));
    const identity = identityOf(fields);
    if (!identity) throw new WpanError("InvalidState", "no join is waiting for a key");
    const childType = childTypeOf(ncp.facts.mode);
    const type = (await session.getIfSupported(P.routerEligible)) ? "router" : childType;
    const settings = nodeTypeSettings(ncp, type);
    await replacingNetwork(ncp, session, async () => {
      await provision(ncp, session, { ...fields, networkKey }, settings);
      await attachToExisting(ncp, session, identity, settings);
    });
  });
}
