// How builds of OpenThread differ, as seen on running firmware. The simulated NCP takes one of these.
import { RouteFlag } from "../../thread/addressing.js";
import { PrefixFlag } from "../../thread/network.js";
import { Capability } from "../spinel/constants.js";
import { DatasetP } from "../spinel/dataset-entries.js";
import { P } from "../spinel/properties.js";
import type { Property } from "../spinel/property.js";

export const SHORT_POLICY_LENGTH = 3;

export interface Profile {
  capabilities: readonly number[];
  /** Properties that it answers with "not supported". */
  lacks: readonly Property[];
  /** Its transmit buffer. A longer reply or notification is never sent, and blocks those behind it. */
  maxFrameLength: number;
  /** It refuses a dataset without an active timestamp. */
  needsTimestamp: boolean;
  /** Its channel manager leaves the PSKc and the security policy out of the network's next dataset. */
  losesPskc: boolean;
  /** It cuts a security policy to Thread 1.1's length, and ignores a parent's dataset that has a longer one. */
  needsShortPolicy: boolean;
  /** Its beacons carry the network's name, if the security policy allows that. */
  hasNamedBeacons: boolean;
  /** Flags that it accepts and leaves out of Network Data. */
  droppedPrefixFlags: number;
  droppedRouteFlags: number;
}

const DATASET_TLVS = [P.activeDatasetTlvs, DatasetP.pendingDatasetTlvs, DatasetP.sendPendingDataset];

const JULY_2025: Profile = {
  capabilities: [
    Capability.CONFIG_FTD,
    Capability.ROLE_ROUTER,
    Capability.ROLE_SLEEPY,
    Capability.UNSOL_UPDATE_FILTER,
    Capability.MCU_POWER_STATE,
    Capability.MAC_ALLOWLIST,
    Capability.CHANNEL_MONITOR,
    Capability.CHANNEL_MANAGER,
    Capability.THREAD_BORDER_ROUTER,
    Capability.THREAD_SERVICE,
  ],
  lacks: [],
  maxFrameLength: 2048,
  needsTimestamp: false,
  losesPskc: false,
  needsShortPolicy: false,
  hasNamedBeacons: false,
  droppedPrefixFlags: 0,
  droppedRouteFlags: 0,
};

function capabilitiesBut(...absent: number[]): number[] {
  return JULY_2025.capabilities.filter((capability) => !absent.includes(capability));
}

const FEBRUARY_2020: Profile = {
  ...JULY_2025,
  lacks: [...DATASET_TLVS, P.cliStream],
  maxFrameLength: 512,
  hasNamedBeacons: true,
  droppedPrefixFlags: PrefixFlag.domain | PrefixFlag.ndDns,
  droppedRouteFlags: RouteFlag.nat64,
};

export const PROFILES = {
  2018: {
    ...FEBRUARY_2020,
    // It can be a router and a border router all the same.
    capabilities: capabilitiesBut(Capability.CONFIG_FTD, Capability.THREAD_BORDER_ROUTER, Capability.THREAD_SERVICE),
    lacks: [
      ...FEBRUARY_2020.lacks,
      P.services,
      P.servicesUnlocked,
      P.leaderServices,
      P.preferredChannels,
      P.captureEnabled,
    ],
    needsTimestamp: true,
    losesPskc: true,
    needsShortPolicy: true,
  },
  2020: FEBRUARY_2020,
  2025: JULY_2025,
  2026: { ...JULY_2025, droppedPrefixFlags: PrefixFlag.domain },
  mtd: {
    ...JULY_2025,
    // It announces ROLE_ROUTER, though it cannot route.
    capabilities: [Capability.CONFIG_MTD, ...capabilitiesBut(Capability.CONFIG_FTD, Capability.CHANNEL_MANAGER)],
    lacks: [...DATASET_TLVS, P.routerEligible, P.pskc, P.children, P.routers],
  },
} satisfies Record<string, Profile>;

export const DEFAULT_PROFILE: Profile = JULY_2025;
