// The forms that values have in ot-br-posix's D-Bus API.
import { invalid, WpanError } from "../../base/errors.js";
import { type Codec, converted, structOf } from "../../dbus/describe.js";
import { ADDRESS_LENGTH, addressBytes, formatAddress, type Prefix, prefixOf } from "../../thread/ipv6.js";
import {
  type ExternalRoute,
  type OnMeshPrefix,
  preferenceBits,
  preferenceOf,
  PrefixFlag,
} from "../../thread/network.js";
import type { LinkMode } from "../../thread/node.js";

/** ot-br-posix sends only these bytes of a prefix, and its client refuses more. */
export const PREFIX_BYTES = 8;

/** A signed byte travels as `y`. */
export const int8: Codec<number> = converted(
  "y",
  (value: number) => value & 0xff,
  (wire) => (wire << 24) >> 24,
);

/** An extended address or PAN ID. */
export const eightBytes: Codec<Buffer> = converted(
  "t",
  (bytes: Buffer) => bytes.readBigUInt64BE(),
  (wire) => Buffer.from(wire.toString(16).padStart(16, "0"), "hex"),
);

export const linkMode: Codec<LinkMode> = converted(
  structOf("b", "b", "b"),
  (mode: LinkMode) => [mode.rxOnWhenIdle, mode.isFullDevice, mode.hasFullNetworkData] as const,
  ([rxOnWhenIdle, isFullDevice, hasFullNetworkData]) => ({ rxOnWhenIdle, isFullDevice, hasFullNetworkData }),
);

export const prefix: Codec<Prefix> = converted(
  structOf("ay", "y"),
  ({ address, length }: Prefix) => [addressBytes(address).subarray(0, PREFIX_BYTES), length] as const,
  ([bytes, length]) => {
    if (bytes.length > ADDRESS_LENGTH)
      throw invalid(`a prefix has at most ${ADDRESS_LENGTH} bytes, not ${bytes.length}`);
    return prefixOf(formatAddress(bytes), length);
  },
);

function bitsOf(preference: number): number {
  if (Math.abs(preference) > 1) throw invalid(`a preference is -1 (as 255), 0 or 1, not ${preference}`);
  return preferenceBits(preference);
}

export const route: Codec<ExternalRoute & { rloc16?: number; nextHopIsHost?: boolean }> = converted(
  structOf(prefix, "q", int8, "b", "b"),
  (entry) => [entry, entry.rloc16 ?? 0, preferenceOf(entry.flags), entry.stable, entry.nextHopIsHost ?? false] as const,
  ([network, , preference, stable]) => ({ ...network, stable, flags: bitsOf(preference) }),
);

/** The booleans of an on-mesh prefix, in order. */
const PREFIX_SWITCHES = [
  "preferred",
  "slaac",
  "dhcp",
  "configure",
  "defaultRoute",
  "onMesh",
  "stable",
  "ndDns",
  "domain",
] as const;

export const onMeshPrefix: Codec<OnMeshPrefix & { rloc16?: number }> = converted(
  structOf(prefix, "q", int8, ...PREFIX_SWITCHES.map(() => "b" as const)),
  (entry) =>
    [
      entry,
      entry.rloc16 ?? 0,
      preferenceOf(entry.flags >> 8),
      ...PREFIX_SWITCHES.map((name) => (name === "stable" ? entry.stable : (entry.flags & PrefixFlag[name]) !== 0)),
    ] as const,
  ([network, , preference, ...switches]) => {
    const names = PREFIX_SWITCHES.filter((_, index) => switches[index]);
    const flags = names.reduce((all, name) => (name === "stable" ? all : all | PrefixFlag[name]), 0);
    return { ...network, stable: names.includes("stable"), flags: flags | (bitsOf(preference) << 8) };
  },
);

/** The types of so many counters in a struct. */
export function counters(count: number): "u"[] {
  return Array<"u">(count).fill("u");
}

/** Newer firmware may send more counters than the API has fields for. */
export function firstOf(count: number, values: number[]): number[] {
  if (values.length < count) throw new WpanError("Parse", `the firmware gave ${values.length} counters, not ${count}`);
  return values.slice(0, count);
}
