import { WpanError } from "../../base/errors.js";
import type { Capabilities, FeatureSettings } from "../../thread/features.js";
import type { Core } from "../core.js";
import { DetailedLogging } from "./detailed-logging.js";

/** The switches that cannot be turned on, and why. */
const UNSUPPORTED = new Map<keyof FeatureSettings, string>([
  ["trelEnabled", "TREL is not supported: Spinel cannot carry it between the firmware and the host"],
  ["srpReplicationEnabled", "SRP replication is not supported: NCP firmware offers no control of it"],
  ["nat64Enabled", "NAT64 is not supported: this wpand has no translator"],
  ["dhcpv6PdEnabled", "DHCPv6 prefix delegation is not supported: this wpand has no client for it"],
]);

/** Which optional features there are, and which are on. */
export class FeatureConfig {
  readonly logging: DetailedLogging;
  readonly capabilities: Capabilities = {
    nat64: !UNSUPPORTED.has("nat64Enabled"),
    dhcpv6Pd: !UNSUPPORTED.has("dhcpv6PdEnabled"),
  };

  constructor({ ncp }: Core) {
    this.logging = new DetailedLogging(ncp);
  }

  get settings(): FeatureSettings {
    const { isEnabled, level } = this.logging.file.value;
    return { detailedLoggingEnabled: isEnabled, detailedLoggingLevel: level };
  }

  /** A feature that is not supported is off already, so turning it off succeeds. */
  async update(change: FeatureSettings): Promise<void> {
    for (const [name, reason] of UNSUPPORTED) if (change[name]) throw new WpanError("NotSupported", reason);
    await this.logging.update(change.detailedLoggingEnabled, change.detailedLoggingLevel);
  }
}
