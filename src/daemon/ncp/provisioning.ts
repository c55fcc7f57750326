// What form, join and the joiner share.
import { toWpanError, WpanError } from "../../base/errors.js";
import { Mode } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { type Dataset, encodeDataset } from "../../thread/dataset.js";
import type { JoinType, NetworkOptions } from "../../thread/network.js";
import { clearDataset, readDataset, seenOnRadio, writeDataset } from "./dataset.js";
import { stopThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { checkFields, presetFields, requireUsable } from "./presets.js";
import { applySetting, settingOf } from "./settings.js";
import { isAssociated, isAttached } from "./state.js";
import { type Setting, withSetting } from "./wanted.js";

/** The options, over the fields that were set beforehand. A preset channel outside a given list gives way. */
export function requestedFields(ncp: Ncp, options: NetworkOptions): Dataset {
  const { networkName, channel, panId, extendedPanId, networkKey, meshLocalPrefix, channels } = options;
  const presets = presetFields(ncp);
  if (presets.channel !== undefined && channels?.includes(presets.channel) === false) delete presets.channel;
  const given = checkFields({ networkName, channel, panId, extendedPanId, networkKey, meshLocalPrefix });
  return requireUsable(ncp, { ...presets, ...given });
}

/** The capability ROLE_ROUTER does not tell: builds for end devices announce it too. */
export function canRoute({ client }: Ncp): boolean {
  return client.has("CONFIG_FTD");
}

export function nodeTypeSettings(ncp: Ncp, type: JoinType): Setting[] {
  if (type === "nl-lurker") throw new WpanError("NotSupported", `this firmware cannot be a ${type}`);
  if (type === "router" && !canRoute(ncp)) {
    const remedy = "join as an end device, or flash ot-ncp-ftd";
    throw new WpanError("NotSupported", `this firmware cannot be a router: it is a build for end devices; ${remedy}`);
  }
  const { mode } = ncp.facts;
  const modes = {
    router: mode | Mode.rxOnWhenIdle | Mode.fullDevice | Mode.fullNetworkData,
    "end-device": mode | Mode.rxOnWhenIdle,
    "sleepy-end-device": mode & ~(Mode.rxOnWhenIdle | Mode.fullDevice),
  };
  const eligibility = canRoute(ncp) ? [settingOf(P.routerEligible, type === "router", "network")] : [];
  return [settingOf(P.mode, modes[type], "network"), ...eligibility];
}

export function requireUnassociated(ncp: Ncp): void {
  if (isAssociated(ncp.state)) throw new WpanError("Already", "the interface is on a network already; leave it first");
}

/**
 * Lets `attempt` replace the NCP's network. Until `acceptNetwork`, the stored state tells the recovery to put the
 * earlier network back, so a failure, a reset and a kill all change nothing.
 */
export async function replacingNetwork<T>(ncp: Ncp, session: Session, attempt: () => Promise<T>): Promise<T> {
  ncp.store.update({ overwrite: true });
  ncp.update({ joining: "under-way" });
  try {
    await stopThread(session);
    await clearDataset(ncp, session);
    return await attempt();
  } catch (error) {
    if (!session.signal.aborted) {
      ncp.supervisor.recover(toWpanError(error));
      await ncp.ready().catch(() => undefined);
    }
    throw error;
  }
}

export async function provision(
  ncp: Ncp,
  session: Session,
  fields: Dataset,
  settings: Setting[],
  keyIndex?: number,
): Promise<void> {
  for (const setting of settings) await applySetting(session, setting);
  await writeDataset(ncp, session, encodeDataset(fields));
  // A new key puts the index back to 0, so this comes after the dataset.
  if (keyIndex !== undefined) await session.set(P.keyIndex, keyIndex);
}

export function untilAttached(ncp: Ncp, session: Session, ms: number): Promise<void> {
  const error = (): WpanError => new WpanError("Timeout", `the NCP did not attach within ${ms / 1000} s`);
  return ncp.until(() => isAttached(ncp.facts.role), session, ms, error);
}

export async function acceptNetwork(ncp: Ncp, session: Session, settings: Setting[]): Promise<void> {
  await session.get(P.macAddress);
  const dataset = await readDataset(ncp, session);
  if (ncp.unsavedDataset && isAttached(ncp.facts.role)) {
    ncp.log.warn(
      "the firmware has attached without the network's dataset, as builds of 2018 do on a Thread 1.2 network; " +
        'if other nodes do not answer, leave, give it the dataset with "wpanctl dataset import", and attach',
    );
  }
  ncp.store.update({
    ...seenOnRadio(ncp, dataset),
    overwrite: false,
    down: false,
    presets: Buffer.alloc(0),
    settings: settings.reduce(withSetting, ncp.store.wanted.settings),
  });
  ncp.update({ joining: "no" });
}
