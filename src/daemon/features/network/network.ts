import { WpanError } from "../../../base/errors.js";
import { Command } from "../../../radio/spinel/frame.js";
import type { Beacon, DiscoverOptions, EnergyReading, NetworkOptions } from "../../../thread/network.js";
import { attachByFields } from "../../ncp/attach.js";
import { form } from "../../ncp/form.js";
import { join } from "../../ncp/join.js";
import { leave, reset } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { discoverScan, energyScan, networkScan } from "../../ncp/scan.js";
import { forgetMacFilters } from "../../ncp/settings.js";

/** With none, a scan takes all of the radio's channels. */
type Channels = number[] | undefined;

/** Finding a network, and getting on and off it. */
export class Network {
  constructor(private readonly ncp: Ncp) {}

  form(options: NetworkOptions): Promise<void> {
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

  scanEnergy(channels: Channels, onReading: (reading: EnergyReading) => void): Promise<void> {
    return this.ncp.run((session) => energyScan(this.ncp, session, channels, onReading));
  }

  /** Resolves when the NCP has answered. */
  async ping(): Promise<void> {
    await (await this.ncp.ready()).command(Command.noop);
  }
}
