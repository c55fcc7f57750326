// A DNS name is a list of labels, and a label is any bytes: dots and spaces too (RFC 6763 section 4.1.1).
import { isUtf8 } from "node:buffer";
import { invalid } from "../base/errors.js";
import { quoted } from "../base/text.js";

export type Name = readonly Buffer[];

/** Where a Thread network's services have their names. */
export const MESH_DOMAIN = "default.service.arpa";
export const MAX_LABEL_BYTES = 63;
/** With a dot after each label. On the wire it is one byte more. */
export const MAX_NAME_BYTES = 254;

export function nameLength(name: Name): number {
  return name.reduce((length, label) => length + label.length + 1, 0);
}

/** Makes a name from labels. Throws if a label or the name is too long (RFC 1035 section 2.3.4). */
export function nameOf(...labels: Buffer[]): Name {
  for (const label of labels) {
    if (label.length === 0 || label.length > MAX_LABEL_BYTES)
      throw invalid(
        `a DNS label has 1 to ${MAX_LABEL_BYTES} bytes, but ${quoted(label.toString())} has ${label.length}`,
      );
  }
  if (nameLength(labels) > MAX_NAME_BYTES)
    throw invalid(`a DNS name has at most ${MAX_NAME_BYTES} bytes with its last dot, not ${nameLength(labels)}`);
  return labels;
}

function unescape(token: string): Buffer {
  if (!token.startsWith("\\")) return Buffer.from(token);
  if (/^\\\D/.test(token)) return Buffer.from(token.slice(1));
  const byte = Number(token.slice(1));
  if (token.length !== 4 || byte > 0xff)
    throw invalid(`${quoted(token)} is no escape; write \\. for a dot, \\\\ for a backslash, or \\000 to \\255`);
  return Buffer.of(byte);
}

/** Takes the escapes of RFC 1035 section 5.1. Every name is absolute, with its last dot or without. */
export function parseName(text: string): Name {
  const labels: Buffer[][] = [[]];
  for (const token of text.trim().match(/\\\d{1,3}|\\.?|\.|[^\\.]+/gsu) ?? []) {
    if (token === ".") labels.push([]);
    else labels.at(-1)?.push(unescape(token));
  }
  if (labels.at(-1)?.length === 0) labels.pop();
  if (labels.length === 0 || labels.some((parts) => parts.length === 0))
    throw invalid(`${quoted(text)} is not a DNS name, such as host.example.com: a label is empty`);
  return nameOf(...labels.map((parts) => Buffer.concat(parts)));
}

function formatLabel(label: Buffer): string {
  const [encoding, special] = isUtf8(label) ? (["utf8", /\p{Cc}|^\s/gu] as const) : (["latin1", /[^!-~]/g] as const);
  const escape = (found: string): string =>
    [...Buffer.from(found, encoding)].map((byte) => `\\${String(byte).padStart(3, "0")}`).join("");
  return label.toString(encoding).replace(/[.\\]/g, "\\$&").replace(special, escape);
}

/** Escapes each label so that `parseName` gives the same bytes back. */
export function formatName(name: Name): string {
  return `${name.map(formatLabel).join(".")}.`;
}

/** A map key that is the same for names that differ only in the case of ASCII letters (RFC 4343). */
export function nameKey(name: Name): string {
  return formatName(name).replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function isInDomain(name: Name, domain: Name): boolean {
  return nameKey(name.slice(-domain.length)) === nameKey(domain);
}
