// How an SRP server shows in Network Data.
import { THREAD_ENTERPRISE } from "./network.js";

/** The first byte of the service data. */
export const SrpService = { anycast: 0x5c, unicast: 0x5d } as const;

export function isSrpService({ enterprise, serviceData }: { enterprise: number; serviceData: Buffer }): boolean {
  return enterprise === THREAD_ENTERPRISE && Object.values(SrpService).some((type) => type === serviceData[0]);
}
