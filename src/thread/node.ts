// What a Thread node knows of itself and of its neighbours.

export type DeviceRole = "disabled" | "detached" | "child" | "router" | "leader";

/** The Leader Data TLV of MLE. */
export interface LeaderData {
  readonly partitionId: number;
  readonly weighting: number;
  readonly dataVersion: number;
  readonly stableDataVersion: number;
  readonly leaderRouterId: number;
}

/** The Mode TLV of MLE. */
export interface LinkMode {
  readonly rxOnWhenIdle: boolean;
  readonly isFullDevice: boolean;
  readonly hasFullNetworkData: boolean;
}

const ModeBit = { hasFullNetworkData: 0x01, isFullDevice: 0x02, rxOnWhenIdle: 0x08 } as const;

/** The Mode TLV and Spinel use the same bits. */
export function linkModeOf(bits: number): LinkMode {
  return {
    rxOnWhenIdle: (bits & ModeBit.rxOnWhenIdle) !== 0,
    isFullDevice: (bits & ModeBit.isFullDevice) !== 0,
    hasFullNetworkData: (bits & ModeBit.hasFullNetworkData) !== 0,
  };
}

export interface NodeSummary {
  readonly role: DeviceRole;
  readonly networkName: string;
  readonly extendedPanId: Buffer;
  readonly extendedAddress: Buffer;
  readonly rloc16: number;
  readonly rlocAddress: string;
  /** Absent unless the node is attached. */
  readonly leaderData: LeaderData | undefined;
  /** The routers of the partition that this node knows of, itself or its parent included. */
  readonly routerCount: number;
}

/** In the error rates, 0xffff is 100%. They are absent if the firmware does not track them. */
export interface Link {
  readonly extendedAddress: Buffer;
  readonly rloc16: number;
  readonly mode: LinkMode;
  /** Seconds since it was last heard. */
  readonly age: number;
  readonly qualityIn: number;
  readonly averageRssi: number;
  readonly lastRssi: number;
  readonly frameErrors: number | undefined;
  readonly messageErrors: number | undefined;
}

export interface Child extends Link {
  readonly timeout: number;
  readonly dataVersion: number;
}

export interface Neighbor extends Link {
  readonly isChild: boolean;
  readonly linkFrameCounter: number;
  readonly mleFrameCounter: number;
}
