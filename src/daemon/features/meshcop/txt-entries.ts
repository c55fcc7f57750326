// What a vendor may add to the border agent's TXT record.
import { invalid } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";

export interface TxtEntry {
  key: string;
  value: Buffer;
}

export const VENDOR_NAME = "wpand";
export const MODEL_NAME = "Border Router";

const MAX_ENTRIES = 32;
/** Key, = and value share one string of DNS (RFC 6763, section 6.1). */
const MAX_ENTRY_BYTES = 255;
export const AGENT_ID_LENGTH = 16;
/** The border agent fills these in from the state of the network. */
const RESERVED_KEYS = ["rv", "tv", "sb", "nn", "xp", "xa", "at", "pt", "dn", "sq", "bb", "omr"];

function checkEntry({ key, value }: TxtEntry): void {
  // RFC 6763, section 6.4, which also makes keys equal whatever their case.
  if (!/^[ -<>-~]+$/.test(key)) throw invalid(`${quoted(key)} is no TXT key; use printable ASCII without =`);
  if (RESERVED_KEYS.includes(key.toLowerCase())) throw invalid(`the key ${quoted(key)} is the border agent's own`);
  const length = key.length + 1 + value.length;
  if (length > MAX_ENTRY_BYTES) {
    throw invalid(
      `a TXT entry has at most ${MAX_ENTRY_BYTES} bytes with its key and =, but ${quoted(key)} has ${length}`,
    );
  }
  if (key.toLowerCase() === "id" && value.length !== AGENT_ID_LENGTH) {
    throw invalid(`a border agent's id has ${AGENT_ID_LENGTH} bytes, not ${value.length}`);
  }
}

export function checkTxtEntries(entries: TxtEntry[]): TxtEntry[] {
  if (entries.length > MAX_ENTRIES) throw invalid(`there can be ${MAX_ENTRIES} TXT entries, not ${entries.length}`);
  entries.forEach(checkEntry);
  const keys = entries.map(({ key }) => key.toLowerCase());
  const repeated = keys.find((key, index) => keys.indexOf(key) < index);
  if (repeated !== undefined) throw invalid(`the key ${quoted(repeated)} is given twice`);
  return entries;
}

export function agentIdIn(entries: readonly TxtEntry[]): Buffer | undefined {
  return entries.find(({ key }) => key.toLowerCase() === "id")?.value;
}

/** The entries that the host gives: the ID, the names of vendor and model, and the vendor's, which win. */
export function hostEntries(id: Buffer, vendorEntries: readonly TxtEntry[]): TxtEntry[] {
  const defaults = [
    { key: "id", value: id },
    { key: "vn", value: Buffer.from(VENDOR_NAME) },
    { key: "mn", value: Buffer.from(MODEL_NAME) },
  ];
  return overridden(defaults, vendorEntries);
}

function overridden<Entry extends { key?: string }>(
  entries: readonly Entry[],
  winners: readonly TxtEntry[],
): (Entry | TxtEntry)[] {
  const keys = winners.map(({ key }) => key.toLowerCase());
  return [...entries.filter(({ key = "" }) => !keys.includes(key.toLowerCase())), ...winners];
}

/** The firmware's TXT data with the host's entries, which replace those of the same key. */
export function mergeTxt(agentData: Buffer, entries: readonly TxtEntry[]): Buffer {
  return Buffer.concat(
    overridden(decodeDnsTxt(agentData), entries).flatMap(({ key = "", value }) => {
      const entry = Buffer.concat([Buffer.from(key && value ? `${key}=` : key), value ?? Buffer.alloc(0)]);
      return [Buffer.of(entry.length), entry];
    }),
  );
}
