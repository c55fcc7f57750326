// The states and roles of Android Things' LowpanInterface, with its numbers.
import type { Dataset, DatasetFields } from "./dataset.js";

export const LOWPAN_STATES = { offline: 0, attaching: 2, attached: 3, fault: 4, disabled: 6 } as const;
export const LOWPAN_ROLES = { detached: 0, "end-device": 1, router: 2, leader: 3 } as const;

export type LowpanState = keyof typeof LOWPAN_STATES;
export type LowpanRole = keyof typeof LOWPAN_ROLES;

/** The fields that identify a network. None of them is secret. */
export type LowpanIdentity = Pick<DatasetFields, "networkName" | "channel" | "panId" | "extendedPanId">;

/** An identity, and the credential if it was asked for. */
export type ProvisioningParams = LowpanIdentity & Pick<Dataset, "networkKey">;

/** Undefined unless the dataset has all four fields. */
export function identityOf({ networkName, channel, panId, extendedPanId }: Dataset): LowpanIdentity | undefined {
  if (networkName === undefined || channel === undefined || panId === undefined || !extendedPanId) return undefined;
  return { networkName, channel, panId, extendedPanId };
}
