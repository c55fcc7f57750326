import { until } from "../../../base/async.js";
import { WpanError } from "../../../base/errors.js";
import { Command } from "../../../radio/spinel/frame.js";
import type { Beacon, DiscoverOptions, EnergyReading, NetworkOptions } from "../../../thread/network.js";
import { attachByFields } from "../../ncp/attach.js";
import { readDataset } from "../../ncp/dataset.js";
import { form, type FormOptions } from "../../ncp/form.js";
import { join } from "../../ncp/join.js";
import { leave, reset, resume, suspend } from "../../ncp/lifecycle.js";
import { moveTo } from "../../ncp/move.js";
import type { Ncp } from "../../ncp/ncp.js";
import {
  type Channels,
  discoverScan,
  energyScan,
  type HeardBeacon,
  networkScan,
  type OnReading,
  timedEnergyScan,
} from "../../ncp/scan.js";
import { forgetMacFilters } from "../../ncp/settings.js";
import { isAttached } from "../../ncp/state.js";

/** Finding a network, and getting on and off it. */
export class Network {
  constructor(private readonly ncp: Ncp) {}

  form(options: FormOptions): Promise<void> {
    return form(this.ncp, options);
  }

  /** Without a key it fails with `NeedsKey`, and goes on once the key is set. */
  async join(options: NetworkOptions): Promise<void> {
    if ((await join(this.ncp, options)) === "needs-key")
      throw new WpanError("NeedsKey", "set Network:Key to complete the join");
  }

  attach(): Promise<void> {
    return attachByFields(this.ncp);
  }

  /** Starts Thread on the stored network, and does not wait for a peer. */
  start(): Promise<void> {
    return this.ncp.runAcrossResets(async (session) => resume(this.ncp, session, await readDataset(this.ncp, session)));
  }

  /** Stops Thread and keeps the network. */
  stop(): Promise<void> {
    return this.ncp.runAcrossResets((session) => suspend(this.ncp, session));
  }

  /** Gives this node alone another dataset. Thread then runs if it ran before, or if `start` is set. */
  moveTo(tlvs: Buffer, { start }: { start: boolean }): Promise<void> {
    return moveTo(this.ncp, tlvs, start);
  }

  /** Outlasts resets of the NCP. After a timeout the node goes on looking for its network. */
  async untilAttached(ms: number): Promise<void> {
    const { ncp } = this;
    const hasEnded = (): boolean => ncp.facts.phase === "ready" && (isAttached(ncp.facts.role) || !ncp.isRunning);
    const error = (): WpanError => new WpanError("Timeout", "the node has not attached yet, and goes on trying");
    await until(ncp.changed, hasEnded, undefined, { clock: ncp.clock, ms, error });
    if (!ncp.isRunning) throw new WpanError("Canceled", "Thread was stopped before the node attached");
  }

  leave(): Promise<void> {
    return leave(this.ncp);
  }

  reset(): Promise<void> {
    forgetMacFilters(this.ncp);
    return reset(this.ncp);
  }

  scan(channels: Channels, onBeacon: (beacon: Beacon) => void): Promise<void> {
    return this.ncp.run((session) => networkScan(this.ncp, session, channels, onBeacon));
  }

  discover(channels: Channels, onBeacon: (beacon: Beacon) => void, options?: DiscoverOptions): Promise<void> {
    return this.ncp.run((session) => discoverScan(this.ncp, session, channels, onBeacon, options));
  }

  scanEnergy(channels: Channels, onReading: OnReading): Promise<void> {
    return this.ncp.run((session) => energyScan(this.ncp, session, channels, onReading));
  }

  /** A whole scan of every channel. */
  listNetworks(): Promise<HeardBeacon[]> {
    return this.ncp.runAcrossResets(async (session) => {
      const heard: HeardBeacon[] = [];
      await networkScan(this.ncp, session, undefined, (beacon) => heard.push(beacon));
      return heard;
    });
  }

  /** A whole energy scan that listens to each channel for `channelMs`. */
  listEnergy(channelMs: number): Promise<EnergyReading[]> {
    return this.ncp.runAcrossResets((session) => timedEnergyScan(this.ncp, session, channelMs));
  }

  /** Resolves when the NCP has answered. */
  async ping(): Promise<void> {
    await (await this.ncp.ready()).command(Command.noop);
  }
}
