import { invalid } from "../base/errors.js";

/** In the order of Spinel's numbers. */
export const JOINER_STATES = ["idle", "discover", "connecting", "connected", "entrust", "joined"];

export interface Discerner {
  /** In bits. */
  length: number;
  value: bigint;
}

/** Any joiner, an EUI-64, or a discerner. */
export type JoinerId = "any" | Buffer | Discerner;

/** Thread specification, section 8.2: base32 without the letters that look like digits. */
export function checkPskd(pskd: string): string {
  if (!/^[\dA-HJ-NPR-Y]{6,32}$/.test(pskd))
    throw invalid("a PSKd has 6 to 32 digits and capitals, without I, O, Q and Z");
  return pskd;
}

export function checkDiscerner(discerner: Discerner): Discerner {
  if (discerner.length < 1 || discerner.length > 64)
    throw invalid(`a discerner has 1 to 64 bits, not ${discerner.length}`);
  if (discerner.value >> BigInt(discerner.length) !== 0n)
    throw invalid(`the discerner ${discerner.value} does not fit in ${discerner.length} bits`);
  return discerner;
}
