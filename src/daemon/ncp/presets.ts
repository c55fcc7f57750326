// Network fields that are set one at a time, ahead of a form, a join or an attach.
import { isDeepStrictEqual } from "node:util";
import { invalid, WpanError } from "../../base/errors.js";
import { toEntries } from "../../radio/spinel/dataset-entries.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { noSuchChannel } from "../../thread/channels.js";
import {
  BROADCAST_PAN_ID,
  checkNetworkName,
  type Dataset,
  decodeDataset,
  encodeDataset,
} from "../../thread/dataset.js";
import { isLinkLocal, isMulticast } from "../../thread/ipv6.js";
import { readDataset, replaceDataset, writeDataset } from "./dataset.js";
import type { Ncp } from "./ncp.js";
import { storeAndApply, resetIfUnanswered } from "./settings.js";

export function presetFields(ncp: Ncp): Dataset {
  return { ...ncp.configuredFields, ...decodeDataset(ncp.store.wanted.presets) };
}

/** For a form, a join or an attach. Throws the fault of a field in the configuration that nothing has overridden. */
export function requireUsable(ncp: Ncp, fields: Dataset): Dataset {
  for (const [name, error] of ncp.refusedFields) if (fields[name] === undefined) throw error;
  if (fields.channel !== undefined) usableChannels(ncp, [fields.channel]);
  return fields;
}

export function supportedChannels(ncp: Ncp): number[] {
  return ncp.client.latest(P.supportedChannels) ?? [];
}

/** The asked-for channels that the radio has, or all that it has. */
export function usableChannels(ncp: Ncp, asked?: readonly number[]): number[] {
  const supported = supportedChannels(ncp);
  const usable = supported.filter((channel) => asked?.includes(channel) ?? true);
  if (usable.length === 0) throw noSuchChannel(asked ?? [], supported);
  return usable;
}

export function checkFields(fields: Dataset): Dataset {
  const { networkName, panId, meshLocalPrefix } = fields;
  if (networkName !== undefined) checkNetworkName(networkName);
  if (panId === BROADCAST_PAN_ID) throw invalid("0xFFFF is the broadcast PAN ID; choose one up to 0xFFFE");
  if (meshLocalPrefix && (isMulticast(meshLocalPrefix) || isLinkLocal(meshLocalPrefix))) {
    throw invalid(`${meshLocalPrefix} cannot be a mesh-local prefix; choose one in fd00::/8`);
  }
  return decodeDataset(encodeDataset(fields));
}

/** Only for an NCP with no dataset: each of these setters erases the active and pending ones. */
export async function writeSingleFields(session: Session, fields: Dataset): Promise<void> {
  for (const { id, value } of toEntries(fields)) await session.request({ command: Command.set, property: id, value });
}

/** Whether a dataset holds each of `fields` with the same value. */
export function hasFields(tlvs: Buffer, fields: Dataset): boolean {
  return isDeepStrictEqual(decodeDataset(encodeDataset(fields, tlvs)), decodeDataset(tlvs));
}

/** Sets fields for the next form, join or attach. A stored network keeps its other fields. */
export function setFields(ncp: Ncp, fields: Dataset): Promise<void> {
  checkFields(fields);
  return ncp.run(async (session) => {
    const current = await readDataset(ncp, session);
    if (ncp.isRunning) {
      // Boot scripts set their fields at every start, also when the node has resumed its network by itself.
      if (hasFields(current, fields)) return;
      throw new WpanError("InvalidState", "this cannot change while Thread runs; leave, or set Interface:Up to false");
    }
    if (fields.channel !== undefined) usableChannels(ncp, [fields.channel]);
    const presets = encodeDataset(fields, ncp.store.wanted.presets);
    if (current.length === 0)
      return storeAndApply(ncp, { presets }, () => resetIfUnanswered(ncp, session, writeSingleFields(session, fields)));
    const dataset = encodeDataset(fields, current);
    // The dataset of a join that waits for its key is not stored.
    if (ncp.store.wanted.overwrite) return storeAndApply(ncp, { presets }, () => writeDataset(ncp, session, dataset));
    return replaceDataset(ncp, session, dataset, { presets });
  });
}
