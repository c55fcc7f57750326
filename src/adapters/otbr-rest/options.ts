// The values of the `Config:REST:` keys.
import { BlockList, isIP } from "node:net";
import { domainToASCII } from "node:url";
import { invalid, naming } from "../../base/errors.js";
import { parseInteger, plainText } from "../../base/parse.js";
import { readLines } from "../../base/script.js";
import { quoted } from "../../base/text.js";

/** ot-br-posix's, and the only one that matter.js tries. */
export const DEFAULT_PORT = 8081;
const PASSWORD_LENGTH = { min: 8, max: 256 };

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

export interface RestOptions {
  readonly listen: ListenAddress;
  readonly trustedAddresses: BlockList;
  readonly hostNames: readonly string[];
  readonly password: string | undefined;
  /** Neither a local user nor a listed address can do without the password. */
  readonly alwaysAskPassword: boolean;
}

export function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}

/** `ADDRESS:PORT`, either part alone, or the URL. A port alone is on loopback. */
export function parseListenAddress(text: string): ListenAddress {
  const word = plainText(text).replace(/^http:\/\/(.*?)\/?$/i, "$1");
  const forms = "127.0.0.1:8081 for this host alone, or [::]:8081 for every address";
  if (/^\d+$/.test(word)) return { host: "127.0.0.1", port: naming("port", () => parseInteger(word, 0, 0xffff)) };
  // In ::1:8081 the last group can be the port, or part of the address.
  if (isIP(word) === 6 && /:\d{2,}$/.test(word))
    throw invalid(`put the IPv6 address of ${quoted(text)} in brackets, as in [::1]:8081`);
  const [, name = word, port] = /^\[(.*)\](?::(.*))?$/.exec(word) ?? /^([^:]*):([^:]*)$/.exec(word) ?? [];
  const host = name.toLowerCase() === "localhost" ? "127.0.0.1" : name;
  if (isIP(host) === 0) throw invalid(`${quoted(text)} is not an IP address and a port; write ${forms}`);
  return { host, port: port === undefined ? DEFAULT_PORT : naming("port", () => parseInteger(port, 0, 0xffff)) };
}

function itemsOf(text: string): string[] {
  return plainText(text)
    .split(/[\s,;]+/)
    .filter((item) => item !== "");
}

export function parseTrustedAddresses(text: string): BlockList {
  const list = new BlockList();
  for (const item of itemsOf(text)) {
    const [, address = "", length] = /^\[?([^/\]%]*)\]?(?:\/(.*))?$/.exec(item) ?? [];
    if (isIP(address) === 0) throw invalid(`${quoted(item)} is neither an IP address nor a prefix such as 10.0.0.0/24`);
    const bits = isIP(address) === 4 ? 32 : 128;
    const prefixLength = length === undefined ? bits : naming(quoted(item), () => parseInteger(length, 0, bits));
    list.addSubnet(address, prefixLength, familyOf(address));
  }
  return list;
}

/** A name as it is compared: in lower-case ASCII, with no final dot. */
export function plainHostName(name: string): string {
  return domainToASCII(name).replace(/\.$/, "");
}

/** A name may be given as the URL that it is used in. */
export function parseHostNames(text: string): string[] {
  return itemsOf(text).map((item) => {
    const name = plainHostName(item.replace(/^https?:\/\//i, "").replace(/(:\d+)?\/?$/, ""));
    if (!/^[\w-]+(\.[\w-]+)*$/.test(name)) throw invalid(`${quoted(item)} is not a host name`);
    return name;
  });
}

/** The file's only line that is not blank, without the spaces around it. No message repeats any of it. */
export function readPassword(path: string): string {
  const lines = readLines(path).map((line) => line.trim());
  const [password, ...others] = lines.filter((line) => line !== "");
  if (password === undefined) throw invalid(`${path} is empty; put the password on its only line`);
  if (others.length > 0) throw invalid(`${path} has more than one line; put the password on its only line`);
  if (/[\p{Cc}\ufffd]/u.test(password))
    throw invalid(`${path} holds a control character, or is not UTF-8 text; save the password as plain UTF-8`);
  const { min, max } = PASSWORD_LENGTH;
  if (password.length < min || password.length > max)
    throw invalid(`the password in ${path} must have ${min} to ${max} characters`);
  return password;
}
