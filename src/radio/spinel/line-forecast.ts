// Foresees when the line will have carried the packets in flight. Its speed is learnt from the acknowledgements, since a
// USB device ignores its baud rate.

/** The weight that each acknowledgement leaves to the earlier ones. */
const DECAY = 0.75;
/** The forecast errs early by this share, so that the line never runs dry and a faster one is noticed. */
const HASTE = 0.9;
/** An acknowledgement that follows a packet from the NCP this closely may have waited behind it. */
const CLOSE_BEHIND_MS = 20;

/** A line that takes a full packet in less than 20 ms keeps nobody waiting, and the host's own delays would pass for its. */
const FAST_MS_PER_BYTE = 20 / 1280;

export class LineForecast {
  #busyUntil = 0;
  #recentMs = 0;
  #recentBytes = 0;
  #msPerByte = 0;
  #acknowledgedAt = 0;
  #inboundAt = -Infinity;
  #inboundLength = 0;

  /** How long the line will be busy yet. */
  busyMs(now: number): number {
    return this.#msPerByte < FAST_MS_PER_BYTE ? 0 : this.#busyUntil - now;
  }

  noteSent(length: number, now: number): void {
    this.#busyUntil = Math.max(now, this.#busyUntil) + HASTE * this.#msPerByte * length;
  }

  noteInbound(length: number, now: number): void {
    this.#inboundAt = now;
    this.#inboundLength = length;
  }

  /** `bytesInFlight` are those of the other packets. */
  noteAcknowledged(length: number, sentAt: number, bytesInFlight: number, now: number): void {
    this.#recentMs = DECAY * this.#recentMs + now - Math.max(sentAt, this.#acknowledgedAt);
    this.#recentBytes = DECAY * this.#recentBytes + length;
    this.#msPerByte = this.#recentMs / this.#recentBytes;
    this.#acknowledgedAt = now;
    const heldBehind = now - this.#inboundAt < CLOSE_BEHIND_MS ? this.#inboundLength : 0;
    this.#busyUntil = now + this.#msPerByte * (HASTE * bytesInFlight - heldBehind);
  }
}
