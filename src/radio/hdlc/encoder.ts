import { ESCAPE, ESCAPE_XOR, FCS_LENGTH, FCS_START, FLAG, updateFcs } from "./format.js";

/** XON, XOFF and 0xF8 are escaped too, for lines with software flow control. */
const NEEDS_ESCAPE = new Uint8Array(256);
for (const byte of [FLAG, ESCAPE, 0x11, 0x13, 0xf8]) NEEDS_ESCAPE[byte] = 1;

const trailer = Buffer.alloc(FCS_LENGTH);

/** Builds one frame at a time in a buffer that it reuses. */
export class HdlcEncoder {
  readonly bytes: Buffer;
  length = 0;
  #fcs = FCS_START;

  constructor(maxPayload: number) {
    this.bytes = Buffer.allocUnsafe(2 * (maxPayload + FCS_LENGTH) + 2);
  }

  begin(): void {
    this.bytes[0] = FLAG;
    this.length = 1;
    this.#fcs = FCS_START;
  }

  append(source: Uint8Array, count: number): void {
    const bytes = this.bytes;
    let length = this.length;
    let fcs = this.#fcs;
    for (let at = 0; at < count; at++) {
      const byte = source[at] ?? 0;
      fcs = updateFcs(fcs, byte);
      if (NEEDS_ESCAPE[byte] === 1) {
        bytes[length++] = ESCAPE;
        bytes[length++] = byte ^ ESCAPE_XOR;
      } else {
        bytes[length++] = byte;
      }
    }
    this.length = length;
    this.#fcs = fcs;
  }

  end(): void {
    trailer.writeUInt16LE(~this.#fcs & 0xffff);
    this.append(trailer, FCS_LENGTH);
    this.bytes[this.length++] = FLAG;
  }
}

export function encodeHdlc(payload: Uint8Array): Buffer {
  const encoder = new HdlcEncoder(payload.length);
  encoder.begin();
  encoder.append(payload, payload.length);
  encoder.end();
  return encoder.bytes.subarray(0, encoder.length);
}
