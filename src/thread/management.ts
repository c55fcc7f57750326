import { ADDRESS_LENGTH, formatAddress } from "./ipv6.js";

/** The UDP port of Thread management (TMF) messages, on the mesh and on the backbone. */
export const MANAGEMENT_PORT = 61631;
/** The CoAP options for the path b/ba, the payload's marker, and the start of a Target EID TLV, which comes first. */
const PATH_AND_TARGET = Buffer.from([0xb1, ...Buffer.from("b"), 0x02, ...Buffer.from("ba"), 0xff, 0, ADDRESS_LENGTH]);
const COAP_HEADER_LENGTH = 4;

/** The domain unique address in a backbone answer (BB.ans or PRO_BB.ntf); undefined for any other message. */
export function announcedDua(message: Buffer): string | undefined {
  const tokenLength = (message[0] ?? 0) & 0x0f;
  const rest = message.subarray(COAP_HEADER_LENGTH + tokenLength);
  const target = rest.subarray(PATH_AND_TARGET.length, PATH_AND_TARGET.length + ADDRESS_LENGTH);
  const isAnswer = rest.subarray(0, PATH_AND_TARGET.length).equals(PATH_AND_TARGET);
  return isAnswer && target.length === ADDRESS_LENGTH ? formatAddress(target) : undefined;
}

export const DiagnosticPath = { get: "d/dg", reset: "d/dr" } as const;
const CoapType = { confirmable: 0, acknowledgement: 2 } as const;
const CoapCode = { post: 0x02, changed: 0x44 } as const;
const URI_PATH = 11;
const PAYLOAD_MARKER = 0xff;

/** A confirmable CoAP POST, or the acknowledgement that carries its answer (RFC 7252). */
export interface ManagementMessage {
  id: number;
  token: Buffer;
  /** Only a request has one. */
  path?: string;
  payload: Buffer;
}

export function encodeManagement({ id, token, path, payload }: ManagementMessage): Buffer {
  const [type, code] = path ? [CoapType.confirmable, CoapCode.post] : [CoapType.acknowledgement, CoapCode.changed];
  const segments = path?.split("/") ?? [];
  const options = segments.flatMap((segment, at) => [
    (at === 0 ? URI_PATH << 4 : 0) | segment.length,
    ...Buffer.from(segment),
  ]);
  const header = [0x40 | (type << 4) | token.length, code, id >> 8, id & 0xff, ...token, ...options];
  return Buffer.from(payload.length > 0 ? [...header, PAYLOAD_MARKER, ...payload] : header);
}

/** Gives undefined for any other message, and for options in the extended form, which these messages never need. */
export function decodeManagement(bytes: Buffer): ManagementMessage | undefined {
  const [first = 0, code] = bytes;
  const type = (first >> 4) & 3;
  const isRequest = type === CoapType.confirmable && code === CoapCode.post;
  const isAnswer = type === CoapType.acknowledgement && (code === CoapCode.changed || code === 0);
  let at = COAP_HEADER_LENGTH + (first & 0x0f);
  if (at > bytes.length || !(isRequest || isAnswer)) return undefined;
  const token = bytes.subarray(COAP_HEADER_LENGTH, at);
  const segments: string[] = [];
  for (let option = 0; at < bytes.length && bytes[at] !== PAYLOAD_MARKER;) {
    const [delta, length] = [bytes.readUInt8(at) >> 4, bytes.readUInt8(at) & 0x0f];
    if (delta > 12 || length > 12) return undefined;
    option += delta;
    if (option === URI_PATH) segments.push(bytes.toString("utf8", at + 1, at + 1 + length));
    at += 1 + length;
  }
  const path = isRequest ? segments.join("/") : undefined;
  return { id: bytes.readUInt16BE(2), token, path, payload: bytes.subarray(at + 1) };
}
