import { ESCAPE, ESCAPE_XOR, FCS_LENGTH, FCS_RESIDUE, FCS_START, FLAG, updateFcs } from "./format.js";

export type DropReason = "badFcs" | "tooShort" | "tooLong" | "aborted";

/** An NCP's replies are bounded by its transmit buffer, which is a build option; 511 children need about this. */
export const MAX_FRAME_LENGTH = 16 * 1024;

/** Turns a byte stream, split anywhere, into frames, in constant memory. */
export class HdlcDecoder {
  readonly #frame = Buffer.alloc(MAX_FRAME_LENGTH + FCS_LENGTH);
  #length = 0;
  #fcs = FCS_START;
  #escaped = false;

  constructor(
    /** Gets the first `length` bytes of a buffer that the next frame overwrites. */
    private readonly onFrame: (frame: Buffer, length: number) => void,
    private readonly onDrop: (reason: DropReason) => void,
  ) {}

  push(bytes: Uint8Array, count: number = bytes.length): void {
    const frame = this.#frame;
    const room = frame.length;
    let length = this.#length;
    let fcs = this.#fcs;
    let escaped = this.#escaped;
    for (let at = 0; at < count; at++) {
      let byte = bytes[at] ?? 0;
      if (byte === FLAG) {
        this.#finish(length, fcs, escaped);
        length = 0;
        fcs = FCS_START;
        escaped = false;
      } else if (byte === ESCAPE && !escaped) {
        escaped = true;
      } else {
        if (escaped) byte ^= ESCAPE_XOR;
        escaped = false;
        if (length < room) {
          frame[length++] = byte;
          fcs = updateFcs(fcs, byte);
        } else if (length === room) {
          length++;
          this.onDrop("tooLong");
        }
      }
    }
    this.#length = length;
    this.#fcs = fcs;
    this.#escaped = escaped;
  }

  #finish(length: number, fcs: number, escaped: boolean): void {
    if (length > this.#frame.length) return;
    if (escaped) this.onDrop("aborted");
    else if (length === 0) return;
    else if (length <= FCS_LENGTH) this.onDrop("tooShort");
    else if (fcs !== FCS_RESIDUE) this.onDrop("badFcs");
    else this.onFrame(this.#frame, length - FCS_LENGTH);
  }
}
