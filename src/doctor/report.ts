// What the doctor finds. It is meant for a bug report, so nothing in it is secret.
import type { Finding } from "../base/findings.js";
import { printable } from "../base/text.js";
import type { Port } from "./ports.js";

export interface Report {
  ok: boolean;
  versions: { wpanctl: string; wpand?: string; firmware?: string; node: string; kernel: string };
  findings: Finding[];
  counters?: Record<string, number>;
  ports?: Port[];
  /** The command line that serves the port that was probed. */
  command?: string;
}

function section(title: string, lines: string[] | undefined): string[] {
  return lines ? [title, ...lines.map((line) => `  ${printable(line)}`), ""] : [];
}

function portLines({ path, stablePath, product, openTo, holders }: Port): string[] {
  const held = holders.map(({ name, pid }) => `${name} (${pid})`).join(", ");
  const details = [stablePath, `open to ${openTo}`, held && `held by ${held}`];
  return [product ? `${path}: ${product}` : path, ...details.flatMap((detail) => (detail ? [`  ${detail}`] : []))];
}

function findingLines({ subject, verdict, message, remedy }: Finding): string[] {
  return [`${verdict.padEnd(8)} ${subject}: ${message}`, ...(remedy ? [`${"".padEnd(8)} to do: ${remedy}`] : [])];
}

export function render({ versions, findings, counters, ports, command }: Report): string {
  const columns = (entries: [string, string | number | undefined][], width: number): string[] =>
    entries.flatMap(([name, value]) => (value === undefined ? [] : [`${name.padEnd(width)} ${value}`]));
  const nonZero = Object.entries(counters ?? {}).filter(([, count]) => count !== 0);
  const problems = findings.filter(({ verdict }) => verdict === "problem").length;
  return [
    ...section("Versions", columns(Object.entries(versions), 8)),
    ...section("Counters that are not zero", counters && columns(nonZero, 20)),
    ...section("Serial ports", ports && (ports.length > 0 ? ports.flatMap(portLines) : ["none"])),
    ...section("Checks", findings.flatMap(findingLines)),
    `${problems || "No"} problem${problems === 1 ? "" : "s"} found.`,
    ...(command ? ["To serve this radio, run:", printable(command)] : []),
  ].join("\n");
}
