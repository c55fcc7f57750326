// The NCP's active dataset, and our stored copy of it.
import { coalesce } from "../base/async.js";
import { hasCode } from "../base/errors.js";
import { fromEntries, toEntries } from "../spinel/dataset-entries.js";
import { P } from "../spinel/properties.js";
import type { Session } from "../spinel/session.js";
import { type Dataset, decodeDataset, encodeDataset } from "../thread/dataset.js";
import type { Ncp } from "./ncp.js";
import { storeAndApply } from "./settings.js";
import type { Wanted } from "./wanted.js";

/** A commissioner hands a joiner no more than these; the rest comes from the parent. */
function canAttach({ networkKey, channel, panId }: Dataset): boolean {
  return networkKey !== undefined && channel !== undefined && panId !== undefined;
}

export async function readDataset(ncp: Ncp, session: Session): Promise<Buffer> {
  const tlvs =
    (await session.getIfSupported(P.activeDatasetTlvs)) ??
    encodeDataset(fromEntries(await session.get(P.activeDataset)));
  ncp.update({ commissioned: canAttach(decodeDataset(tlvs)) });
  return tlvs;
}

export async function writeDataset(ncp: Ncp, session: Session, tlvs: Buffer): Promise<void> {
  const dataset = decodeDataset(tlvs);
  try {
    await session.set(P.activeDatasetTlvs, tlvs);
  } catch (error) {
    if (!hasCode(error, "NotSupported")) throw error;
    await session.set(P.activeDataset, toEntries(dataset));
  }
  ncp.update({ commissioned: canAttach(dataset) });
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
