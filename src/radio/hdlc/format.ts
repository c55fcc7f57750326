// HDLC-lite, as in RFC 1662 but with no address or control field.
export const FLAG = 0x7e;
export const ESCAPE = 0x7d;
export const ESCAPE_XOR = 0x20;

export const FCS_START = 0xffff;
export const FCS_RESIDUE = 0xf0b8;
export const FCS_LENGTH = 2;

/** CRC-16/X-25. */
const FCS_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = remainder & 1 ? (remainder >> 1) ^ 0x8408 : remainder >> 1;
  return remainder;
});

export function updateFcs(fcs: number, byte: number): number {
  return (fcs >> 8) ^ (FCS_TABLE[(fcs ^ byte) & 0xff] ?? 0);
}
