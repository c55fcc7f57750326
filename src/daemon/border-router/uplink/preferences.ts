import { randomBytes } from "node:crypto";
import { bytes, type Check, flag, optional, record, text } from "../../../base/check.js";
import { invalid } from "../../../base/errors.js";
import { formatAddress, type Prefix } from "../../../thread/ipv6.js";
import type { UplinkSwitches } from "../../features/feature-config/feature-config.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import type { Store } from "../../ncp/store.js";
import type { Run } from "../service.js";
import { formatNetwork, parsePool } from "./pool.js";

/** The random parts of a unique local prefix (RFC 4193) and of a DUID-UUID (RFC 6355). */
const ID_LENGTHS = { globalId: 5, uuid: 16 };
type IdName = keyof typeof ID_LENGTHS;
const UNIQUE_LOCAL = 0xfd;
/** The subnet that OpenThread's own translator takes of its /48. */
const NAT64_SUBNET = 2;
const DUID_UUID = 4;

type Preferences = UplinkSwitches & Partial<Record<IdName, Buffer>> & { nat64Pool?: string };

function id(name: IdName): Check<Buffer | undefined> {
  return optional((value) => {
    const found = bytes(value);
    if (found.length !== ID_LENGTHS[name]) throw invalid(`${ID_LENGTHS[name]} bytes are expected`);
    return found;
  });
}

const FORMAT: Format<Preferences> = {
  version: 1,
  initial: { nat64Enabled: false, dhcpv6PdEnabled: false },
  check: record<Preferences>({
    nat64Enabled: flag,
    dhcpv6PdEnabled: flag,
    globalId: id("globalId"),
    uuid: id("uuid"),
    nat64Pool: optional((value) => formatNetwork(parsePool(text(value)))),
  }),
};

/** The stored NAT64 and delegation switches, and the ULA global ID and DUID, which are drawn at first use. */
export class UplinkPreferences {
  readonly file: StateFile<Preferences>;

  constructor(store: Store) {
    this.file = store.preferences("uplink", FORMAT);
  }

  /** Waits for the switch, and ends the run when it is turned off. */
  need(run: Run, name: keyof UplinkSwitches, nameInWpanctl: string): Promise<void> {
    const advice = `switch it on with "wpanctl feature set ${nameInWpanctl} on"`;
    return run.need(this.file.changed, () => (this.file.value[name] ? undefined : advice), "disabled");
  }

  /** The well-known prefix must not be used for private IPv4 addresses (RFC 6052 section 3.1). */
  nat64Prefix(): Prefix {
    return { address: formatAddress(Buffer.of(UNIQUE_LOCAL, ...this.#id("globalId"), 0, NAT64_SUBNET)), length: 96 };
  }

  duid(): Buffer {
    return Buffer.of(0, DUID_UUID, ...this.#id("uuid"));
  }

  #id(name: IdName): Buffer {
    const stored = this.file.value[name];
    if (stored) return stored;
    const chosen = randomBytes(ID_LENGTHS[name]);
    this.file.update({ [name]: chosen });
    return chosen;
  }
}
