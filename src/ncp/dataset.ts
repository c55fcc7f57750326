// The NCP's active dataset, and our stored copy of it.
import { coalesce } from "../base/async.js";
import { hasCode } from "../base/errors.js";
import { fromEntries, toEntries } from "../spinel/dataset-entries.js";
import { P } from "../spinel/properties.js";
import type { Session } from "../spinel/session.js";
import { type Dataset, decodeDataset, encodeDataset } from "../thread/dataset.js";
import type { Ncp } from "./ncp.js";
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
