// A DHCPv6 server with no table. An address follows from the client's identity, so a restart loses nothing.
import { createHash } from "node:crypto";
import { INFINITE_LIFETIME } from "../../../../thread/addressing.js";
import { addressFromEui64, inPrefix, type Prefix } from "../../../../thread/ipv6.js";
import { type Association, type DhcpMessage, DhcpStatus, eui64Of, MessageType } from "./message.js";

/** With this many IA_NA options of eight addresses each, a reply still fits in one packet. */
const MAX_ASSOCIATIONS = 3;
const MAX_PREFIXES = 8;

/** RFC 8415 section 16: a message is either for every server, or names one. */
const FOR_ANY_SERVER: number[] = [MessageType.solicit, MessageType.rebind];
const FOR_ONE_SERVER: number[] = [MessageType.request, MessageType.renew, MessageType.release];

/** A client that names prefixes gets addresses in those alone. */
function prefixesFor({ addresses }: Association, served: readonly Prefix[]): Prefix[] {
  return served
    .filter((prefix) => addresses.length === 0 || addresses.some(({ address }) => inPrefix(address, prefix)))
    .slice(0, MAX_PREFIXES);
}

function assign(association: Association, clientId: Buffer, served: readonly Prefix[]): Association {
  // The same address as OpenThread's server gives, so that a node keeps it when the gateway's firmware changes.
  const eui64 = eui64Of(clientId) ?? createHash("sha256").update(clientId).digest().subarray(0, 8);
  const addresses = prefixesFor(association, served).map((prefix) => ({
    address: addressFromEui64(prefix.address, eui64),
    preferred: INFINITE_LIFETIME,
    valid: INFINITE_LIFETIME,
  }));
  return { id: association.id, addresses, status: addresses.length > 0 ? DhcpStatus.success : DhcpStatus.noAddresses };
}

/** Gives undefined for a message that is not for this server, or not about its prefixes. */
export function answer(request: DhcpMessage, serverId: Buffer, served: readonly Prefix[]): DhcpMessage | undefined {
  const { type, transaction, clientId } = request;
  const isForUs = request.serverId
    ? FOR_ONE_SERVER.includes(type) && request.serverId.equals(serverId)
    : FOR_ANY_SERVER.includes(type);
  const asked = request.associations.slice(0, MAX_ASSOCIATIONS);
  if (!isForUs || !clientId || !asked.some((each) => prefixesFor(each, served).length > 0)) return undefined;
  const reply = { type: MessageType.reply, transaction, clientId, serverId };
  if (type === MessageType.release) return { ...reply, status: DhcpStatus.success, associations: [] };
  const associations = asked.map((each) => assign(each, clientId, served));
  if (type !== MessageType.solicit) return { ...reply, associations };
  return { ...reply, associations, ...(request.rapidCommit ? { rapidCommit: true } : { type: MessageType.advertise }) };
}
