// The firmware's channel manager, without its random wait, its margins and its timer.
import { decodeDataset, encodeDataset } from "../../thread/dataset.js";
import { DatasetP } from "../spinel/dataset-entries.js";
import { P } from "../spinel/properties.js";
import { Status } from "../spinel/status.js";
import type { Mesh } from "./mesh.js";
import type { Registers } from "./registers.js";

export function changeChannel(registers: Registers, mesh: Mesh, channel: number): void {
  if (channel === registers.get(P.channel)) return;
  registers.set(P.newChannel, channel).announcements.emit(P.newChannel);
  // As on the firmware, a request is lost while an earlier one is under way.
  if (!registers.get(P.supportedChannels).includes(channel) || registers.get(DatasetP.pendingDatasetTlvs).length > 0)
    return;
  const activeTimestamp = (decodeDataset(mesh.dataset).activeTimestamp ?? 0n) + 2n;
  const delay = 1000 * registers.get(P.channelChangeDelay);
  const base = registers.profile.losesPskc
    ? encodeDataset({ ...decodeDataset(mesh.dataset), pskc: undefined, securityPolicy: undefined })
    : mesh.dataset;
  mesh.spreadPending(encodeDataset({ channel, activeTimestamp, pendingTimestamp: 2n, delay }, base));
}

/** The monitor takes no samples of its own: a test writes them into the registers. */
export function selectChannel(registers: Registers, mesh: Mesh): number | undefined {
  if (!mesh.isRunning || registers.get(P.monitorSampleCount) === 0) return Status.invalidState;
  const [best] = registers
    .get(P.channelOccupancy)
    .filter(({ channel }) => registers.get(P.candidateChannels).includes(channel))
    .sort((a, b) => a.occupancy - b.occupancy);
  return best ? void changeChannel(registers, mesh, best.channel) : Status.itemNotFound;
}
