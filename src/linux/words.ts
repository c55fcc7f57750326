/** 32-bit fields of a C struct, in the machine's byte order. */
export function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}
