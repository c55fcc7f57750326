// The key/value entries of a TXT record (RFC 6763 section 6).
import { WpanError } from "../base/errors.js";

const MAX_TXT_KEY_LENGTH = 64;

export interface DnsTxtEntry {
  /** Absent if it is too long or not printable ASCII. `value` is then the whole entry. */
  key?: string;
  /** Absent for `key`, and empty for `key=`. */
  value?: Buffer;
}

/** Keeps the order and any repeated key. Entries that are empty or start with `=` are passed over (section 6.4). */
export function decodeDnsTxt(data: Buffer, maxKeyLength: number = MAX_TXT_KEY_LENGTH): DnsTxtEntry[] {
  const entries: DnsTxtEntry[] = [];
  for (let at = 0; at < data.length;) {
    const length = data.readUInt8(at++);
    const entry = data.subarray(at, (at += length));
    if (entry.length < length)
      throw new WpanError("Parse", `the TXT data is cut short: its last entry has ${entry.length} of ${length} bytes`);
    const [key = ""] = entry.toString("latin1").split("=", 1);
    if (key === "") continue;
    if (key.length > maxKeyLength || /[^ -~]/.test(key)) entries.push({ value: entry });
    else entries.push(key.length === length ? { key } : { key, value: entry.subarray(key.length + 1) });
  }
  return entries;
}
