// The arguments of wpantund's methods, as the daemon's own types.
import { addressOf, Variant } from "../../api/values.js";
import { invalid, WpanError } from "../../base/errors.js";
import type { JoinerId } from "../../thread/commissioning.js";
import { ADDRESS_LENGTH, formatAddress, type Prefix, prefixOf } from "../../thread/ipv6.js";

export function addressFrom(bytes: Buffer): string {
  return addressOf(new Variant("ay", bytes));
}

export function prefixFrom(bytes: Buffer, length: number, domainId: number = 0): Prefix {
  if (bytes.length > ADDRESS_LENGTH || length > 8 * bytes.length)
    throw invalid(`${bytes.length} bytes do not make a prefix of ${length} bits`);
  if (domainId !== 0) throw new WpanError("NotSupported", "the firmware has only the domain ID 0");
  return prefixOf(formatAddress(bytes), length);
}

export function joinerId({
  eui64,
  discernerLength,
  discerner,
}: {
  eui64?: Buffer;
  discernerLength?: number;
  discerner?: bigint;
}): JoinerId {
  if (discernerLength !== undefined && discerner !== undefined) return { length: discernerLength, value: discerner };
  return eui64 ?? "any";
}
