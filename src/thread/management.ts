import { ADDRESS_LENGTH, formatAddress } from "./ipv6.js";

/** Of Thread management messages, on the mesh and on the backbone. */
export const MANAGEMENT_PORT = 61631;
/** The CoAP options for the path b/ba, the payload's marker, and the start of a Target EID TLV, which comes first. */
const PATH_AND_TARGET = Buffer.from([0xb1, ...Buffer.from("b"), 0x02, ...Buffer.from("ba"), 0xff, 0, ADDRESS_LENGTH]);
const COAP_HEADER_LENGTH = 4;

/** The address that a backbone answer is about; undefined for any other message. */
export function announcedDua(message: Buffer): string | undefined {
  const tokenLength = (message[0] ?? 0) & 0x0f;
  const rest = message.subarray(COAP_HEADER_LENGTH + tokenLength);
  const target = rest.subarray(PATH_AND_TARGET.length, PATH_AND_TARGET.length + ADDRESS_LENGTH);
  const isAnswer = rest.subarray(0, PATH_AND_TARGET.length).equals(PATH_AND_TARGET);
  return isAnswer && target.length === ADDRESS_LENGTH ? formatAddress(target) : undefined;
}
