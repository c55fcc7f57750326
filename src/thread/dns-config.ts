// How a DNS query is sent.
import { isIPv4 } from "node:net";
import { invalid, naming } from "../base/errors.js";
import { parseChoice, parseInteger } from "../base/parse.js";
import { quoted } from "../base/text.js";
import { isMulticast, parseAddress } from "./ipv6.js";

/** On D-Bus each choice is its place in the list, counted from 1. */
export const RECURSIONS = ["desired", "none"] as const;
export const SERVICE_MODES = ["separate", "combined"] as const;

export const MAX_DNS_TIMEOUT_MS = 60_000;
export const MAX_DNS_ATTEMPTS = 10;

/** A field that is left out or zero is unspecified. */
export interface DnsConfig {
  /** An IPv6 or IPv4 address. By default, the mesh's server for default.service.arpa and the host's for other names. */
  server?: string;
  port?: number;
  /** How long each attempt waits for its reply. */
  timeoutMs?: number;
  attempts?: number;
  recursion?: (typeof RECURSIONS)[number];
  /** Whether the SRV and TXT questions of a service share one message, which few servers accept (RFC 9619). */
  serviceMode?: (typeof SERVICE_MODES)[number];
}

export type FullDnsConfig = DnsConfig & Required<Omit<DnsConfig, "server">>;

export const BUILT_IN_DNS_CONFIG: FullDnsConfig = {
  port: 53,
  timeoutMs: 7000,
  attempts: 3,
  recursion: "desired",
  serviceMode: "separate",
};

/** Gives undefined for an unspecified address. An IPv6 address may have brackets, and a zone such as `%eth0`. */
export function parseServer(text: string): string | undefined {
  const bare = text.trim().replace(/^\[(.*)\]$/, "$1");
  if (bare === "") return undefined;
  const [, ipv6, zone = ""] = /^([\da-f]*:[\da-f:]*)(%[\w.-]{1,15})?$/i.exec(bare) ?? [];
  if (ipv6 === undefined && !isIPv4(bare))
    throw invalid(`${quoted(text)} is not an IP address, such as fd00:1234::1 or 192.0.2.1`);
  const address = ipv6 === undefined ? bare : parseAddress(ipv6);
  if (ipv6 === undefined ? parseInt(address, 10) >= 224 : isMulticast(address))
    throw invalid(`${address} is not a unicast address`);
  return address === "::" || address === "0.0.0.0" ? undefined : address + zone;
}

export function parseDnsChoice<T extends string>(text: string, choices: readonly T[]): T | undefined {
  const numbered = choices.map((choice, index) => [choice, choice, String(index + 1)] as const);
  return parseChoice<T | undefined>(text, [...numbered, [undefined, "unspecified", "0"]]);
}

const count = (max: number) => (text: string) => parseInteger(text, 0, max) || undefined;

const PARSERS: { [Field in keyof DnsConfig]-?: (text: string) => DnsConfig[Field] } = {
  server: parseServer,
  port: count(0xffff),
  timeoutMs: count(MAX_DNS_TIMEOUT_MS),
  attempts: count(MAX_DNS_ATTEMPTS),
  recursion: (text) => parseDnsChoice(text, RECURSIONS),
  serviceMode: (text) => parseDnsChoice(text, SERVICE_MODES),
};

/** Checks each field, and leaves out the unspecified ones, so that spreading the result over defaults keeps those. */
export function parseDnsConfig(config: { readonly [Field in keyof DnsConfig]?: string | number }): DnsConfig {
  return Object.fromEntries(
    Object.entries(PARSERS).flatMap(([field, parse]) => {
      const given = config[field as keyof DnsConfig];
      const value = given === undefined ? undefined : naming(field, () => parse(String(given)));
      return value === undefined ? [] : [[field, value]];
    }),
  );
}
