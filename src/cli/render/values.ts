// Values as wpantund's wpanctl prints them. Scripts match on every character.
import { isUtf8 } from "node:buffer";
import { type Beacon, type EnergyReading, plain, type Value, type Variant } from "../../api/index.js";
import { hex, hexNumber, printable } from "../../base/text.js";

const HEX_DIGITS: Readonly<Record<string, number>> = { y: 2, q: 4, t: 16 };

export function quote(text: string): string {
  return `"${text.split("\t").map(printable).join("\t")}"`;
}

/** Whether the bytes are text that can be shown as it is. */
export function isReadable(bytes: Buffer): boolean {
  const text = bytes.toString();
  return isUtf8(bytes) && printable(text) === text;
}

export function renderValue(signature: string, value: unknown, depth: number = 0): string {
  if (signature === "v") return renderValue((value as Variant).signature, (value as Variant).value, depth);
  if (signature === "s") return quote(value as string);
  if (signature === "ay") return `[${hex(value as Buffer)}]`;
  const digits = HEX_DIGITS[signature];
  if (digits) return `0x${hexNumber(value as number | bigint, digits)}`;
  if (!signature.startsWith("a")) return String(value);
  const items =
    signature === "a{sv}"
      ? Object.entries(value as object).map(([key, item]) => `${quote(key)} => ${renderValue("v", item, depth + 2)}`)
      : (value as unknown[]).map((item) => renderValue(signature.slice(1), item, depth + 1));
  const indent = "\t".repeat(depth);
  return items.length === 0 ? "[]" : `[\n${items.map((item) => `${indent}\t${item}\n`).join("")}${indent}]`;
}

/** For `--json`: bytes and 64-bit numbers become hex strings, since JSON holds neither. */
export function jsonValue(value: unknown): unknown {
  const convert = (item: Value): unknown => {
    if (Buffer.isBuffer(item)) return hex(item);
    if (typeof item === "bigint") return hexNumber(item, 16);
    if (Array.isArray(item)) return item.map(convert);
    return typeof item === "object"
      ? Object.fromEntries(Object.entries(item).map(([key, inner]) => [key, convert(inner)]))
      : item;
  };
  return convert(plain(value));
}

export const BEACON_HEADER =
  "   | NetworkName        | PAN ID | Ch | XPanID           | HWAddr           | RSSI\n" +
  "---+--------------------+--------+----+------------------+------------------+------";

export function renderBeacon(
  { networkName, panId, channel, extendedPanId, extendedAddress, rssi }: Beacon,
  index?: number,
): string {
  return [
    String(index ?? "").padStart(2),
    networkName ? quote(networkName).padEnd(18) : "------ NONE ------",
    `0x${hexNumber(panId, 4)}`,
    String(channel).padStart(2),
    hex(extendedPanId),
    hex(extendedAddress),
    String(rssi).padStart(4),
  ].join(" | ");
}

export const ENERGY_HEADER = "    Ch | RSSI\n   ----+-------";

export function renderEnergy({ channel, rssi }: EnergyReading): string {
  return `${String(channel).padStart(6)} | ${String(rssi).padStart(4)}`;
}

function rowsOf(bytes: Buffer, width: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / width) }, (_, row) =>
    bytes.subarray(row * width, (row + 1) * width),
  );
}

function spaced(bytes: Buffer): string {
  return hex(bytes).replace(/../g, "$& ");
}

export function renderBytes(bytes: Buffer): string {
  return rowsOf(bytes, 32).map(spaced).join("\n");
}

export function renderMemory(bytes: Buffer): string {
  const rule = `+------+${"-".repeat(25)}+${"-".repeat(25)}+${"-".repeat(18)}+`;
  const lines = rowsOf(bytes, 16).map((row, index) => {
    const text = row.toString("latin1").replace(/[^ -~]/g, ".");
    return `| ${hexNumber(16 * index, 4)} | ${spaced(row.subarray(0, 8)).padEnd(24)}| ${spaced(row.subarray(8)).padEnd(24)}| ${text.padEnd(16)} |`;
  });
  return [rule, ...lines, rule].join("\n");
}

/** Labels and their values, in two columns. A row without a value is left out. */
export function labelled(rows: readonly (readonly [label: string, value: string | undefined])[]): string {
  const shown = rows.flatMap(([label, value]) => (value === undefined ? [] : [[`${label}:`, value] as const]));
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `${label.padEnd(width)} ${value}`).join("\n");
}
