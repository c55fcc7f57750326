import { WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import type { Capabilities, FeatureSettings } from "../../../thread/features.js";
import type { Core } from "../../core.js";
import type { StateFile } from "../../ncp/state-file.js";
import { DetailedLogging } from "./detailed-logging.js";

export type UplinkSwitches = Required<Pick<FeatureSettings, "nat64Enabled" | "dhcpv6PdEnabled">>;
type UplinkFile = Pick<StateFile<UplinkSwitches>, "value" | "update" | "changed">;

export const USE_LAN = "this wpand is no border router; start it with -B and the LAN's interface, such as -B eth0";

/** The switches that cannot be turned on, and why. */
const UNSUPPORTED = new Map<keyof FeatureSettings, string>([
  ["trelEnabled", "TREL is not supported: Spinel cannot carry it between the firmware and the host"],
  ["srpReplicationEnabled", "SRP replication is not supported: NCP firmware offers no control of it"],
]);
const ONLY_ON_BORDER_ROUTER = new Map<keyof FeatureSettings, string>([
  ["nat64Enabled", `NAT64 is not supported: ${USE_LAN}`],
  ["dhcpv6PdEnabled", `DHCPv6 prefix delegation is not supported: ${USE_LAN}`],
]);

/** Which optional features there are, and which are on. */
export class FeatureConfig {
  readonly changed = new Topic();
  readonly logging: DetailedLogging;
  #uplink: UplinkFile | undefined;

  constructor({ ncp }: Core) {
    this.logging = new DetailedLogging(ncp);
    this.logging.file.changed.on(() => this.changed.emit());
  }

  get capabilities(): Capabilities {
    const isSupported = this.#uplink !== undefined;
    return { nat64: isSupported, dhcpv6Pd: isSupported };
  }

  get settings(): FeatureSettings {
    const { isEnabled, level } = this.logging.file.value;
    const uplink = this.#uplink?.value;
    return {
      ...(uplink && { nat64Enabled: uplink.nat64Enabled, dhcpv6PdEnabled: uplink.dhcpv6PdEnabled }),
      detailedLoggingEnabled: isEnabled,
      detailedLoggingLevel: level,
    };
  }

  /** A border router calls this before the interface is served. */
  supportUplink(file: UplinkFile): void {
    this.#uplink = file;
    file.changed.on(() => this.changed.emit());
  }

  /** A feature that is not supported is off already, so turning it off succeeds. */
  async update(change: FeatureSettings): Promise<void> {
    const uplink = this.#uplink;
    for (const [name, reason] of [...UNSUPPORTED, ...(uplink ? [] : ONLY_ON_BORDER_ROUTER)])
      if (change[name]) throw new WpanError("NotSupported", reason);
    const { nat64Enabled, dhcpv6PdEnabled, detailedLoggingEnabled, detailedLoggingLevel } = change;
    if (uplink && (nat64Enabled ?? dhcpv6PdEnabled) !== undefined) {
      uplink.update({
        nat64Enabled: nat64Enabled ?? uplink.value.nat64Enabled,
        dhcpv6PdEnabled: dhcpv6PdEnabled ?? uplink.value.dhcpv6PdEnabled,
      });
    }
    if ((detailedLoggingEnabled ?? detailedLoggingLevel) !== undefined)
      await this.logging.update(detailedLoggingEnabled, detailedLoggingLevel);
  }
}
