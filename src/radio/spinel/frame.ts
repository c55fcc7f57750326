import { WpanError } from "../../base/errors.js";
import { packed, packedBytes, Reader, rest, u8 } from "./codec.js";

export const Command = {
  noop: 0,
  reset: 1,
  get: 2,
  set: 3,
  insert: 4,
  remove: 5,
  is: 6,
  inserted: 7,
  removed: 8,
  netClear: 10,
  peek: 18,
  peeked: 19,
  poke: 20,
} as const;

export const HEADER_FLAG = 0x80;
const TID_MASK = 0x0f;
/** The TID of notifications, and of requests that get no reply. */
export const NO_TID = 0;
/** The longest frame that an NCP accepts: its buffer of 1300 bytes holds the checksum too. */
export const MAX_REQUEST_LENGTH = 1298;

export interface Frame {
  tid: number;
  command: number;
  /** Only for the commands from get to removed. */
  property?: number;
  value: Buffer;
}

export function encodeFrame({ tid, command, property, value }: Frame): Buffer {
  const id = property === undefined ? [] : packedBytes(property);
  return Buffer.concat([Buffer.from([HEADER_FLAG | tid, ...packedBytes(command), ...id]), value]);
}

export function decodeFrame(bytes: Buffer): Frame {
  const reader = new Reader(bytes);
  const header = u8.read(reader);
  if ((header & ~TID_MASK) !== HEADER_FLAG) throw new WpanError("Failure", "not a Spinel header for interface 0");
  const command = packed.read(reader);
  const property = command >= Command.get && command <= Command.removed ? packed.read(reader) : undefined;
  return { tid: header & TID_MASK, command, property, value: rest.read(reader) };
}
