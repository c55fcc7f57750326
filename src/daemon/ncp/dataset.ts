// The NCP's active dataset, and our stored copy of it.
import { coalesce } from "../../base/async.js";
import { type ErrorCode, onCode } from "../../base/errors.js";
import { DatasetP, fromEntries, toEntries } from "../../radio/spinel/dataset-entries.js";
import { Command } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { type Dataset, decodeDataset, encodeDataset, unknownTlvs } from "../../thread/dataset.js";
import type { Ncp } from "./ncp.js";
import { storeAndApply } from "./settings.js";
import type { Wanted } from "./wanted.js";

/** A commissioner hands a joiner no more than these; the rest comes from the parent. */
export function canAttach({ networkKey, channel, panId }: Dataset): boolean {
  return networkKey !== undefined && channel !== undefined && panId !== undefined;
}

/** The fields that have a property of their own, which can be set. */
const SINGLE_FIELDS = ["channel", "panId", "extendedPanId", "networkName", "meshLocalPrefix", "networkKey"] as const;

export async function readDataset(ncp: Ncp, session: Session): Promise<Buffer> {
  const whole = await session.getIfSupported(P.activeDatasetTlvs);
  ncp.hasDatasetTlvs = whole !== undefined;
  const saved = whole ?? encodeDataset(fromEntries(await session.get(P.activeDataset)));
  if (saved.length > 0) ncp.unsavedDataset = undefined;
  const tlvs = ncp.unsavedDataset ?? saved;
  ncp.update({ commissioned: canAttach(decodeDataset(tlvs)) });
  return tlvs;
}

/** Empty when there is none. */
export async function readPendingDataset(session: Session): Promise<Buffer> {
  const tlvs = await session.getIfSupported(DatasetP.pendingDatasetTlvs);
  return tlvs ?? encodeDataset(fromEntries(await session.get(P.pendingDataset)));
}

/** Whether the firmware took the write, as opposed to refusing it with one of these codes. */
function isTaken(write: Promise<unknown>, ...refusals: ErrorCode[]): Promise<boolean> {
  return write.then(() => true).catch(onCode(refusals, () => false));
}

/**
 * Uses the best way that the firmware has: TLVs, Spinel's own list, or single fields. Firmware from before April 2019
 * refuses a list without a timestamp, and its builds for end devices refuse any. A made-up timestamp would not do: if
 * the network had the same one, the parent would never send the rest of its dataset.
 */
export async function writeDataset(ncp: Ncp, session: Session, tlvs: Buffer): Promise<void> {
  const dataset = decodeDataset(tlvs);
  const listRefusals: ErrorCode[] = dataset.activeTimestamp === undefined ? ["NcpInvalidArgument"] : [];
  const isWhole = await isTaken(session.set(P.activeDatasetTlvs, tlvs), "NotSupported");
  const isSaved =
    isWhole || (await isTaken(session.set(P.activeDataset, toEntries(dataset)), "NotSupported", ...listRefusals));
  if (!isSaved) {
    for (const name of SINGLE_FIELDS)
      if (dataset[name] !== undefined) await session.set<unknown>(P[name], dataset[name]);
    // A build for end devices has no PSKc.
    if (dataset.pskc) await isTaken(session.set(P.pskc, dataset.pskc), "NotSupported");
  }
  const dropped = isWhole ? [] : unknownTlvs(tlvs).map(({ type }) => type);
  if (dropped.length > 0)
    ncp.log.warn(`this firmware takes only the usual fields of a dataset, so it lacks TLV ${dropped.join(", ")}`);
  ncp.unsavedDataset = isSaved ? undefined : tlvs;
  ncp.update({ commissioned: canAttach(dataset) });
}

/** A joiner of 2018 puts what its commissioner sends into single fields, and makes no dataset. */
export async function adoptSingleFields(ncp: Ncp, session: Session): Promise<void> {
  if ((await readDataset(ncp, session)).length > 0) return;
  const fields = await Promise.all(SINGLE_FIELDS.map(async (name) => [name, await session.get<unknown>(P[name])]));
  ncp.unsavedDataset = encodeDataset(Object.fromEntries(fields) as Dataset);
}

/** Erases the NCP's datasets. Thread must be stopped. */
export async function clearDataset(ncp: Ncp, session: Session): Promise<void> {
  await session.command(Command.netClear);
  ncp.unsavedDataset = undefined;
}

/** The part of the wanted state that records this dataset as this radio's. */
export function seenOnRadio(ncp: Ncp, dataset: Buffer): Pick<Wanted, "dataset" | "radio"> {
  return { dataset, radio: ncp.client.latest(P.hardwareAddress) ?? Buffer.alloc(0) };
}

/**
 * Stores a dataset with `change`, and then writes it. If the reply never comes, the radio may hold what the caller was
 * told had failed. It then counts as another radio, whose dataset gives way to the stored one.
 */
export async function replaceDataset(ncp: Ncp, session: Session, tlvs: Buffer, change: Partial<Wanted>): Promise<void> {
  const { store } = ncp;
  const { dataset } = store.wanted;
  try {
    await storeAndApply(ncp, { ...seenOnRadio(ncp, tlvs), ...change }, () => writeDataset(ncp, session, tlvs));
  } catch (error) {
    if (session.signal.aborted && !store.wanted.overwrite)
      store.update({ dataset, radio: Buffer.alloc(0), overwrite: dataset.length === 0 });
    throw error;
  }
}

export async function rememberDataset(ncp: Ncp, session: Session): Promise<void> {
  const tlvs = await readDataset(ncp, session);
  if (tlvs.length > 0 && !ncp.store.wanted.overwrite) ncp.store.update(seenOnRadio(ncp, tlvs));
}

/** The NCP does not announce a new dataset, only some of the fields that change with it. */
export function followDataset(ncp: Ncp): void {
  const refresh = coalesce(() => ncp.inBackground("store the dataset", (session) => rememberDataset(ncp, session)));
  const cues = [P.role, P.channel, P.panId, P.extendedPanId, P.networkName, P.networkKey, P.pskc, P.meshLocalAddress];
  for (const property of cues) {
    ncp.client.observe<unknown>(property, (_, unasked) => {
      if (unasked) void refresh();
    });
  }
}
