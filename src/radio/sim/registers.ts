import { Topic } from "../../base/topic.js";
import { channelsOf } from "../../thread/channels.js";
import { BROADCAST_PAN_ID } from "../../thread/dataset.js";
import { addressFromEui64 } from "../../thread/ipv6.js";
import { NO_RLOC16 } from "../../thread/network.js";
import { decode } from "../spinel/codec.js";
import { Mode, PROTOCOL_MAJOR, Role, THREAD_INTERFACE } from "../spinel/constants.js";
import { DatasetP } from "../spinel/dataset-entries.js";
import { P } from "../spinel/properties.js";
import type { Property } from "../spinel/property.js";
import type { Profile } from "./profiles.js";

const CHANNELS = channelsOf(0x07fff800);

/** The simulated NCP's properties, as the bytes that it would send. Those that are not here are not supported. */
export class Registers {
  /** A value has changed that the firmware announces. */
  readonly announcements = new Topic<Property>();
  readonly #values = new Map<number, Buffer>();

  constructor(readonly profile: Profile) {}

  lacks(id: number | undefined): boolean {
    return this.profile.lacks.some((property) => property.id === id);
  }

  raw(id: number): Buffer | undefined {
    return this.#values.get(id);
  }

  get<T>(property: Property<T>): T {
    return decode(property.codec, this.#values.get(property.id) ?? Buffer.alloc(0));
  }

  set<T>(property: Property<T>, value: NoInfer<T>): this {
    this.#values.set(property.id, property.codec.write(value));
    return this;
  }

  unset(property: Property): void {
    this.#values.delete(property.id);
  }

  announce<T>(property: Property<T>, value: NoInfer<T>): void {
    if (this.raw(property.id)?.equals(property.codec.write(value))) return;
    this.set(property, value).announcements.emit(property);
  }

  /** As after power-on, with OpenThread's defaults. */
  reset(eui64: Buffer): void {
    this.#values.clear();
    const switches = [
      P.interfaceUp,
      P.stackUp,
      P.requireJoinExisting,
      P.networkDataUnlocked,
      P.servicesUnlocked,
      P.discoverJoiners,
      P.discoverFiltering,
      P.selectChannel,
      P.autoSelectEnabled,
      P.allowlistEnabled,
      P.denylistEnabled,
      P.captureEnabled,
    ];
    for (const off of switches) this.set(off, false);
    const numbers = [
      P.scanState,
      P.promiscuous,
      P.mcuPower,
      P.txPower,
      P.hostPower,
      P.region,
      P.keyIndex,
      P.partitionId,
      P.pollPeriod,
      P.leaderRouterId,
      P.networkDataVersion,
      P.stableNetworkDataVersion,
      P.newChannel,
      P.ccaFailureRate,
      P.monitorSampleCount,
    ];
    for (const zero of numbers) this.set(zero, 0);
    const lists = [
      P.addresses,
      P.groups,
      P.onMeshPrefixes,
      P.routes,
      P.services,
      P.leaderServices,
      P.allowlist,
      P.denylist,
      P.fixedRssi,
      P.assistingPorts,
      P.candidateChannels,
      P.favoredChannels,
      P.neighbors,
      P.children,
      P.routers,
      P.mutedProperties,
    ];
    for (const empty of lists) this.set<unknown[]>(empty, []);
    for (const address of [P.hardwareAddress, P.macAddress, P.extendedAddress]) this.set(address, eui64);
    for (const mask of [P.supportedChannels, P.preferredChannels, P.scanChannels]) this.set(mask, CHANNELS);
    const canRoute = !this.lacks(P.routerEligible.id);
    this.set(P.protocolVersion, { major: PROTOCOL_MAJOR, minor: 3 })
      .set(P.firmwareVersion, "wpand simulated NCP")
      .set(P.interfaceType, THREAD_INTERFACE)
      .set(P.capabilities, [...this.profile.capabilities])
      .set(P.role, Role.disabled)
      .set(P.rloc16, NO_RLOC16)
      .set(P.mode, Mode.rxOnWhenIdle | Mode.fullNetworkData | (canRoute ? Mode.fullDevice : 0))
      .set(P.routerEligible, canRoute)
      .set(P.channel, 11)
      .set(P.panId, BROADCAST_PAN_ID)
      .set(P.networkName, "OpenThread")
      .set(P.extendedPanId, Buffer.from("dead00beef00cafe", "hex"))
      .set(P.networkKey, Buffer.alloc(16))
      .set(P.pskc, Buffer.alloc(16))
      .set(P.meshLocalPrefix, "fdde:ad00:beef::")
      .set(P.meshLocalAddress, addressFromEui64("fdde:ad00:beef::", eui64))
      .set(P.linkLocalAddress, addressFromEui64("fe80::", eui64))
      .set(P.ccaThreshold, -74)
      .set(P.childTimeout, 240)
      .set(P.leaderWeight, 64)
      .set(P.localLeaderWeight, 64)
      .set(P.scanPeriod, 200)
      .set(P.channelChangeDelay, 120)
      .set(P.autoSelectInterval, 10_800)
      .set(
        P.channelOccupancy,
        CHANNELS.map((channel) => ({ channel, occupancy: 0 })),
      )
      .set(P.logLevel, 4)
      .set(DatasetP.pendingDatasetTlvs, Buffer.alloc(0))
      .set(P.discoverPanId, BROADCAST_PAN_ID);
  }
}
