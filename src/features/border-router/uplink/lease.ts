// Reads a server's reply from the variables that dhcpcd gives its script. Anyone on the LAN may have sent it.
import { messageOf, naming, WpanError } from "../../../base/errors.js";
import { parseInteger } from "../../../base/parse.js";
import { addressBytes, formatAddress, formatPrefix, inPrefix, type Prefix, prefixOf } from "../../../thread/ipv6.js";

const SUBNET_LENGTH = 64;
const SHORTEST_DELEGATION = 32;
const USABLE = [prefixOf("2000::", 3), prefixOf("fc00::", 7)];
const MAX_PREFIXES = 16;
const MAX_SUBNETS = 256;
const DAY_SECONDS = 86_400;
/** Timers count no further than 24 days. A longer lease is renewed long before. */
const LONGEST_SECONDS = 21 * DAY_SECONDS;
const SOONEST_RENEWAL_SECONDS = 2;

export interface Lease {
  readonly delegated: Prefix;
  /** The mesh's part of it. */
  readonly subnet: Prefix;
  readonly renewSeconds: number;
  readonly preferredSeconds: number;
  readonly validSeconds: number;
}

function freeSubnet(delegated: Prefix, taken: readonly string[]): Prefix | undefined {
  const bytes = addressBytes(delegated.address);
  const first = bytes.readUInt8(7);
  for (let count = 0; count < Math.min(MAX_SUBNETS, 2 ** (SUBNET_LENGTH - delegated.length)); count++) {
    bytes.writeUInt8(first + count, 7);
    const subnet = { address: formatAddress(bytes), length: SUBNET_LENGTH };
    if (!taken.some((address) => inPrefix(address, subnet))) return subnet;
  }
  return undefined;
}

function leaseOf(variables: Map<string, string>, name: string, taken: readonly string[]): Lease {
  const number = (key: string, max: number): number =>
    naming(key, () => parseInteger(variables.get(key) ?? "", 0, max));
  const seconds = (key: string): number => Math.min(number(key, 0xffffffff), LONGEST_SECONDS);
  const delegated = prefixOf(variables.get(name) ?? "", number(`${name}_length`, 128));
  const refusal = (reason: string): WpanError => new WpanError("Parse", `${formatPrefix(delegated)} ${reason}`);
  const [t1, preferredSeconds, validSeconds] = [seconds("t1"), seconds(`${name}_pltime`), seconds(`${name}_vltime`)];
  if (delegated.length < SHORTEST_DELEGATION || delegated.length > SUBNET_LENGTH)
    throw refusal(`is not from /${SHORTEST_DELEGATION} to /${SUBNET_LENGTH}`);
  if (!USABLE.some((range) => inPrefix(delegated.address, range))) throw refusal("is neither global nor unique local");
  if (validSeconds === 0) throw refusal("has no lifetime left");
  if (preferredSeconds > validSeconds) throw refusal("is preferred for longer than it is valid");
  const subnet = freeSubnet(delegated, taken);
  if (!subnet) throw refusal("is in use already, on the LAN or as the mesh-local prefix");
  // RFC 8415 section 21.21 leaves the time to the client when T1 is 0.
  const lifetime = preferredSeconds || validSeconds;
  const wanted = t1 > 0 && t1 < lifetime ? t1 : lifetime / 2;
  const renewSeconds = Math.max(SOONEST_RENEWAL_SECONDS, Math.min(wanted, DAY_SECONDS));
  return { delegated, subnet, renewSeconds, preferredSeconds, validSeconds };
}

/**
 * Of several prefixes, takes one that is still preferred, and then the one that we hold. No subnet is taken that holds
 * an address in `taken`. If there is none to use, gives the reason.
 */
export function readLease(environment: string, taken: readonly string[], held?: Prefix): Lease | string {
  const matches = environment.matchAll(/^new_dhcp6_ia_pd1_(\w+)=(.*)$/gm);
  const variables = new Map([...matches].map(([, name = "", value = ""]) => [name, value]));
  const leases: Lease[] = [];
  let reason = "it holds no prefix";
  for (const name of [...variables.keys()].filter((key) => /^prefix\d+$/.test(key)).slice(0, MAX_PREFIXES)) {
    try {
      leases.push(leaseOf(variables, name, taken));
    } catch (error) {
      reason = messageOf(error);
    }
  }
  const merit = ({ preferredSeconds, delegated }: Lease): number =>
    2 * Number(preferredSeconds > 0) + Number(delegated.address === held?.address);
  return leases.sort((left, right) => merit(right) - merit(left))[0] ?? reason;
}
