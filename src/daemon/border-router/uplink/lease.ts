// Reads a lease from a DHCPv6 server's answer. Anyone on the LAN may have sent it.
import type { Cancel, Clock } from "../../../base/clock.js";
import { Topic } from "../../../base/topic.js";
import { addressBytes, formatAddress, formatPrefix, inPrefix, type Prefix, prefixOf } from "../../../thread/ipv6.js";
import { type Delegation, DhcpStatus, type LeasedPrefix } from "../../features/addressing/dhcp/message.js";
import type { Answer } from "./dhcp-exchange.js";

/** The IAID. Servers find a client's lease by it and the DUID, so it never changes. */
export const ASSOCIATION_ID = 1;
const SUBNET_LENGTH = 64;
const SHORTEST_DELEGATION = 32;
const USABLE = [prefixOf("2000::", 3), prefixOf("fc00::", 7)];
const MAX_PREFIXES = 16;
const MAX_SUBNETS = 256;
const DAY_SECONDS = 86_400;
/** Timers count no further than 24 days. A longer lease is renewed long before. */
const LONGEST_SECONDS = 21 * DAY_SECONDS;
const SOONEST_RENEWAL_SECONDS = 2;
/** The shares of the preferred lifetime that RFC 8415 section 21.21 recommends. */
const USUAL_SHARE = { t1: 0.5, t2: 0.8 };

export interface Lease {
  readonly serverId: Buffer;
  readonly delegated: Prefix;
  /** The /64 of the delegated prefix that the mesh uses. */
  readonly subnet: Prefix;
  /** Times on the clock. The first two are T1 and T2. */
  readonly renewAt: number;
  readonly rebindAt: number;
  readonly preferredUntil: number;
  readonly validUntil: number;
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

export function delegationIn({ delegations = [] }: Answer): Delegation | undefined {
  return delegations.find(({ id }) => id === ASSOCIATION_ID);
}

function faultOf({ address, length, preferred, valid }: LeasedPrefix): string | undefined {
  if (length < SHORTEST_DELEGATION || length > SUBNET_LENGTH)
    return `is not from /${SHORTEST_DELEGATION} to /${SUBNET_LENGTH}`;
  if (!USABLE.some((range) => inPrefix(address, range))) return "is neither global nor unique local";
  if (valid === 0) return "has no lifetime left";
  return preferred > valid ? "is preferred for longer than it is valid" : undefined;
}

function timesOf(
  { t1, t2 }: Delegation,
  prefix: LeasedPrefix,
  now: number,
): Omit<Lease, "serverId" | "delegated" | "subnet"> {
  const [preferred, valid] = [Math.min(prefix.preferred, LONGEST_SECONDS), Math.min(prefix.valid, LONGEST_SECONDS)];
  const lifetime = preferred || valid;
  // A time of 0 leaves the choice to the client, and one that would let the prefix lapse is of no use.
  const chosen = (given: number, share: number): number => (given > 0 && given < lifetime ? given : share * lifetime);
  const renew = Math.max(SOONEST_RENEWAL_SECONDS, Math.min(chosen(t1, USUAL_SHARE.t1), DAY_SECONDS));
  const rebind = Math.max(renew, chosen(t2, USUAL_SHARE.t2));
  const at = (seconds: number): number => now + 1000 * seconds;
  return { renewAt: at(renew), rebindAt: at(rebind), preferredUntil: at(preferred), validUntil: at(valid) };
}

/**
 * Of several prefixes, takes one that is still preferred, and then the one that we hold. No subnet is taken that holds
 * an address in `taken`. If there is none to use, gives the reason.
 */
export function readLease(answer: Answer, now: number, taken: readonly string[], held?: Prefix): Lease | string {
  const delegation = delegationIn(answer);
  const isRefused = [answer.status, delegation?.status].some(
    (status = DhcpStatus.success) => status !== DhcpStatus.success,
  );
  let reason = "it has no prefix to give";
  if (!delegation || isRefused) return reason;
  if (delegation.t2 > 0 && delegation.t1 > delegation.t2) return "its T1 is later than its T2";
  const leases: Lease[] = [];
  for (const prefix of delegation.prefixes.slice(0, MAX_PREFIXES)) {
    const fault = faultOf(prefix);
    const delegated = fault ? prefix : prefixOf(prefix.address, prefix.length);
    const subnet = fault ? undefined : freeSubnet(delegated, taken);
    if (subnet) leases.push({ serverId: answer.serverId, delegated, subnet, ...timesOf(delegation, prefix, now) });
    else reason = `${formatPrefix(delegated)} ${fault ?? "is in use already, on the LAN or as the mesh-local prefix"}`;
  }
  const rank = ({ preferredUntil, delegated }: Lease): number =>
    2 * Number(preferredUntil > now) + Number(delegated.address === held?.address);
  return leases.sort((left, right) => rank(right) - rank(left))[0] ?? reason;
}

/** The current lease, with the timers that deprecate it and end it. */
export class HeldLease {
  readonly changed = new Topic();
  lease: Lease | undefined;
  isPreferred = false;
  #timers: Cancel[] = [];

  constructor(private readonly clock: Clock) {}

  hold(lease: Lease | undefined): void {
    for (const cancel of this.#timers.splice(0)) cancel();
    const now = this.clock.now();
    this.lease = lease && lease.validUntil > now ? lease : undefined;
    this.isPreferred = (this.lease?.preferredUntil ?? now) > now;
    if (this.lease) {
      const { preferredUntil, validUntil } = this.lease;
      this.#timers = [this.clock.after(validUntil - now, () => this.hold(undefined))];
      if (this.isPreferred) this.#timers.push(this.clock.after(preferredUntil - now, () => this.#deprecate()));
    }
    this.changed.emit();
  }

  #deprecate(): void {
    this.isPreferred = false;
    this.changed.emit();
  }
}
