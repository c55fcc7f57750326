// Moves this node alone to another dataset. Thread is stopped for the write, since a running node would spread a newer
// dataset to the network that it is leaving.
import { hasCode, invalid } from "../../base/errors.js";
import { activePart, decodeDataset, isSameDataset } from "../../thread/dataset.js";
import { canAttach, readDataset, writeDataset } from "./dataset.js";
import { resume, startThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { checkFields, usableChannels } from "./presets.js";
import { acceptNetwork, replacingNetwork } from "./provisioning.js";

/** Thread runs afterwards if it ran before or `mustStart` is set. */
export function moveTo(ncp: Ncp, dataset: Buffer, mustStart: boolean): Promise<void> {
  const tlvs = activePart(dataset);
  const fields = checkFields(decodeDataset(tlvs));
  if (tlvs.length === 0) throw invalid("the dataset is empty; to forget the network, leave it");
  let shouldRun = mustStart;
  return ncp.runAcrossResets(async (session) => {
    shouldRun ||= ncp.isRunning;
    if (shouldRun && !canAttach(fields))
      throw invalid("a dataset that Thread runs on needs a channel, a PAN ID and a network key");
    if (fields.channel !== undefined) usableChannels(ncp, [fields.channel]);
    if (isSameDataset(await readDataset(ncp, session), tlvs)) return mustStart ? resume(ncp, session, tlvs) : undefined;
    const down = ncp.store.wanted.down && !shouldRun;
    await replacingNetwork(ncp, session, async () => {
      await writeDataset(ncp, session, tlvs).catch((error: unknown) => {
        throw hasCode(error, "NcpInvalidArgument") ? invalid("the firmware finds a TLV of the dataset invalid") : error;
      });
      if (shouldRun) await startThread(session);
      await acceptNetwork(ncp, session, []);
      ncp.store.update({ down });
    });
  });
}
