// The host's own resolvers.
import { attempt, messageOf, WpanError } from "../../../base/errors.js";
import { readLines } from "../../../base/script.js";
import { parseServer } from "../../../thread/dns-config.js";

/** As many as the C library uses. */
export const MAX_SERVERS = 3;

function serverOn(line: string): string[] {
  // A malformed line is skipped, as by the C library.
  const address = attempt(() => parseServer(/^\s*nameserver\s+([^\s#;]+)/.exec(line)?.[1] ?? ""));
  return address === undefined ? [] : [address];
}

function noServer(cause: string): WpanError {
  return new WpanError("Unreachable", `${cause}; name a DNS server with "wpanctl dns config --server ADDRESS"`);
}

/** Reads the file anew each time, since DHCP clients and VPNs rewrite it. */
export function hostServers(resolvConf: string): string[] {
  let lines: string[];
  try {
    lines = readLines(resolvConf);
  } catch (error) {
    throw noServer(messageOf(error));
  }
  const servers = [...new Set(lines.flatMap(serverOn))].slice(0, MAX_SERVERS);
  if (servers.length === 0) throw noServer(`${resolvConf} has no nameserver`);
  return servers;
}
