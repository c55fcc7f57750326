import type { WpanError } from "../../base/errors.js";
import type { AddressRequest } from "../../thread/addressing.js";
import type { ExternalRoute, OnMeshPrefix, Service } from "../../thread/network.js";

/** One write to replay after a reset. */
export interface Setting {
  readonly property: number;
  readonly value: Buffer;
  /** Makes it an INSERT, and names the item. */
  readonly key?: Buffer;
  /**
   * `network`: until `leave`. `radio`: stored until `leave`, and then as `process`.
   * `process`: never stored, and in force until the daemon stops.
   */
  readonly lasts: "network" | "radio" | "process";
  /** For a value from the configuration: takes the reason why the NCP does not hold it, in place of the log. */
  readonly onRefusal?: (error: WpanError) => void;
}

/** Everything that the user has asked of the NCP. */
export interface Wanted {
  /** The active dataset, as last seen on the radio. Empty for none. */
  readonly dataset: Buffer;
  /** The EUI-64 of that radio. */
  readonly radio: Buffer;
  /** The radio's own dataset must go: a leave, a form or a join has begun and not ended. */
  readonly overwrite: boolean;
  /** Thread was stopped on purpose. */
  readonly down: boolean;
  /** Fields that were set for the next form or join, as dataset TLVs. */
  readonly presets: Buffer;
  readonly settings: readonly Setting[];
  readonly prefixes: readonly OnMeshPrefix[];
  readonly routes: readonly ExternalRoute[];
  readonly services: readonly Service[];
  readonly groups: readonly string[];
  readonly addressRequests: readonly AddressRequest[];
  /** Domain unique addresses of other nodes, for which the host answers on the backbone link. */
  readonly meshDuas: readonly string[];
}

const EMPTY = Buffer.alloc(0);

export const NOTHING_WANTED: Wanted = {
  dataset: EMPTY,
  radio: EMPTY,
  overwrite: false,
  down: false,
  presets: EMPTY,
  settings: [],
  prefixes: [],
  routes: [],
  services: [],
  groups: [],
  addressRequests: [],
  meshDuas: [],
};

export function withoutSetting(settings: readonly Setting[], property: number, key: Buffer): Setting[] {
  return settings.filter((old) => old.property !== property || !old.key?.equals(key));
}

/** The new setting goes last. One that it hides stays if it lasts longer, to apply again after `leave`. */
export function withSetting(settings: readonly Setting[], setting: Setting): Setting[] {
  const { property, key, lasts } = setting;
  const kept = key
    ? withoutSetting(settings, property, key)
    : settings.filter((old) => old.property !== property || (lasts === "network" && old.lasts !== "network"));
  return [...kept, setting];
}

export function afterLeave({ settings }: Wanted): Wanted {
  const kept = settings.filter(({ lasts }) => lasts !== "network");
  return { ...NOTHING_WANTED, overwrite: true, settings: kept.map((setting) => ({ ...setting, lasts: "process" })) };
}
