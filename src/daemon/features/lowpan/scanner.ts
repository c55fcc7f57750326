// Scans that can be stopped. The firmware cannot cut one short, so it is given one channel at a time.
import type { Beacon, EnergyReading } from "../../../thread/network.js";
import { withInterfaceUp } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { usableChannels } from "../../ncp/presets.js";
import { discoverScan, energyScan } from "../../ncp/scan.js";

export interface ScanRequest<T> {
  channels: number[] | undefined;
  signal: AbortSignal;
  onResult: (result: T) => void;
}

type ScanOne = (channel: number) => Promise<void>;

async function eachChannel<T>(ncp: Ncp, { channels, signal }: ScanRequest<T>, scan: ScanOne): Promise<void> {
  for (const channel of usableChannels(ncp, channels)) {
    signal.throwIfAborted();
    await scan(channel);
  }
}

/** By discovery, since beacons carry no names. */
export function scanNetworks(ncp: Ncp, request: ScanRequest<Beacon>): Promise<void> {
  return ncp.run((session) =>
    withInterfaceUp(session, () =>
      eachChannel(ncp, request, (channel) => discoverScan(ncp, session, [channel], request.onResult)),
    ),
  );
}

export function scanEnergy(ncp: Ncp, request: ScanRequest<EnergyReading>): Promise<void> {
  return ncp.run((session) =>
    eachChannel(ncp, request, (channel) => energyScan(ncp, session, [channel], request.onResult)),
  );
}
