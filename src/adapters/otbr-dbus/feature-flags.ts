// FeatureFlagListData and Capabilities. Both are Protocol Buffers messages whose fields are all small varints.
import { invalid, WpanError } from "../../base/errors.js";
import type { Daemon } from "../../daemon/daemon.js";
import { type Capabilities, LOGGING_LEVELS } from "../../thread/features.js";

/** The field numbers of ot-br-posix's message FeatureFlagList. */
const Flag = {
  nat64: 1,
  detailedLogging: 2,
  loggingLevel: 3,
  trel: 4,
  dnsUpstreamQuery: 5,
  dhcp6Pd: 6,
  linkMetricsManager: 7,
  ephemeralKey: 8,
} as const;

const WireType = { varint: 0, fixed64: 1, bytes: 2, fixed32: 5 } as const;
const MAX_VARINT_BYTES = 10;

type Fields = [number: number, value: number | boolean | undefined][];

/** Field numbers are under 16 and values under 128, so each takes one byte. */
function encodeFields(fields: Fields): Buffer {
  return Buffer.from(fields.flatMap(([number, value]) => [number << 3, Number(value ?? false)]));
}

/** The varint fields of a message. Those of other types, which a newer client may send, are skipped. */
export function decodeFields(data: Buffer): Map<number, number> {
  const malformed = (): WpanError => invalid("the feature flags are not a Protocol Buffers message");
  const fields = new Map<number, number>();
  let offset = 0;
  const varint = (): number => {
    for (let [index, value] = [0, 0]; index < MAX_VARINT_BYTES; index++) {
      const byte = data[offset++];
      if (byte === undefined) break;
      value += (byte & 0x7f) * 0x80 ** index;
      if (byte < 0x80) return value;
    }
    throw malformed();
  };
  while (offset < data.length) {
    const key = varint();
    const [number, type] = [Math.floor(key / 8), key % 8];
    if (number === 0) throw malformed();
    if (type === WireType.varint) fields.set(number, varint());
    else if (type === WireType.bytes) offset = varint() + offset;
    else if (type === WireType.fixed64 || type === WireType.fixed32) offset += type === WireType.fixed64 ? 8 : 4;
    else throw malformed();
  }
  if (offset > data.length) throw malformed();
  return fields;
}

export function encodeCapabilities({ nat64, dhcpv6Pd }: Capabilities): Buffer {
  return encodeFields([
    [1, nat64],
    [2, dhcpv6Pd],
  ]);
}

/** Undefined if the firmware has no ephemeral keys. */
async function allowsEphemeralKeys({ meshcop }: Daemon): Promise<boolean | undefined> {
  try {
    return (await meshcop.ephemeralKey.status()).state !== "disabled";
  } catch (error) {
    if (error instanceof WpanError && error.code === "NotSupported") return undefined;
    throw error;
  }
}

export async function readFeatureFlags(daemon: Daemon): Promise<Buffer> {
  const ephemeralKey = await allowsEphemeralKeys(daemon);
  const { settings } = daemon.featureConfig;
  return encodeFields([
    [Flag.nat64, settings.nat64Enabled],
    [Flag.detailedLogging, settings.detailedLoggingEnabled],
    [Flag.loggingLevel, LOGGING_LEVELS.indexOf(settings.detailedLoggingLevel ?? "unspecified")],
    [Flag.dhcp6Pd, settings.dhcpv6PdEnabled],
    [Flag.ephemeralKey, ephemeralKey],
  ]);
}

/** As in ot-br-posix, a flag that is left out is turned off. */
export async function applyFeatureFlags(daemon: Daemon, data: Buffer): Promise<void> {
  const fields = decodeFields(data);
  const isOn = (flag: number): boolean => Boolean(fields.get(flag));
  const detailedLoggingLevel = LOGGING_LEVELS[fields.get(Flag.loggingLevel) ?? LOGGING_LEVELS.indexOf("info")];
  if (!detailedLoggingLevel) throw invalid(`a logging level is from 0 to ${LOGGING_LEVELS.length - 1}`);
  if (isOn(Flag.dnsUpstreamQuery) || isOn(Flag.linkMetricsManager))
    throw new WpanError("NotSupported", "Spinel has no switch for upstream DNS queries or the link metrics manager");
  const { ephemeralKey } = daemon.meshcop;
  const allowsKeys = await allowsEphemeralKeys(daemon);
  // This throws the reason, before anything has changed.
  if (allowsKeys === undefined && isOn(Flag.ephemeralKey)) await ephemeralKey.status();
  await daemon.featureConfig.update({
    nat64Enabled: isOn(Flag.nat64),
    trelEnabled: isOn(Flag.trel),
    dhcpv6PdEnabled: isOn(Flag.dhcp6Pd),
    detailedLoggingEnabled: isOn(Flag.detailedLogging),
    detailedLoggingLevel,
  });
  if (allowsKeys !== undefined) await ephemeralKey.setEnabled(isOn(Flag.ephemeralKey));
}
