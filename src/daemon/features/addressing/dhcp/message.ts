// DHCPv6 messages (RFC 8415, sections 8 and 21), as far as address assignment and prefix delegation need them.
import { ADDRESS_LENGTH, addressBytes, formatAddress, type Prefix } from "../../../../thread/ipv6.js";

export const Port = { client: 546, server: 547 } as const;
export const MessageType = { solicit: 1, advertise: 2, request: 3, renew: 5, rebind: 6, reply: 7, release: 8 } as const;
export const DhcpStatus = { success: 0, noAddresses: 2, noBinding: 3 } as const;

const Option = {
  clientId: 1,
  serverId: 2,
  association: 3,
  address: 5,
  requestedOptions: 6,
  preference: 7,
  elapsed: 8,
  status: 13,
  rapidCommit: 14,
  delegation: 25,
  prefix: 26,
  maxSolicitInterval: 82,
};
const ASSOCIATION_HEADER_LENGTH = 12;
/** In an IA Prefix option, after the lifetimes and the length. */
const PREFIX_AT = 9;
const MAX_DUID_LENGTH = 130;
/** A DUID-LL of the hardware type EUI-64, the only kind that OpenThread's server takes. */
const EUI64_DUID = Buffer.from("0003001b", "hex");

export interface LeasedAddress {
  address: string;
  /** Seconds. */
  preferred: number;
  valid: number;
}

/** An IA_NA option. */
export interface Association {
  id: number;
  addresses: LeasedAddress[];
  status?: number;
}

export type LeasedPrefix = Prefix & LeasedAddress;

/** An IA_PD option. */
export interface Delegation {
  id: number;
  /** Seconds until the client is to renew, and to rebind. 0 leaves the choice to the client. */
  t1: number;
  t2: number;
  prefixes: LeasedPrefix[];
  status?: number;
}

export interface DhcpMessage {
  type: number;
  transaction: number;
  clientId?: Buffer;
  serverId?: Buffer;
  /** Hundredths of a second since the client began this exchange. */
  elapsed?: number;
  rapidCommit?: boolean;
  status?: number;
  associations: Association[];
  delegations?: Delegation[];
  /** The Preference option, from 0 to 255. Clients choose the server with the highest. */
  preference?: number;
  /** SOL_MAX_RT, in seconds: the server's own limit for the time between two Solicit messages. */
  maxSolicitInterval?: number;
  asksForSolicitInterval?: boolean;
}

export function duidOf(eui64: Buffer): Buffer {
  return Buffer.concat([EUI64_DUID, eui64]);
}

export function eui64Of(duid: Buffer): Buffer | undefined {
  return duid.length === 12 && duid.subarray(0, 4).equals(EUI64_DUID) ? duid.subarray(4) : undefined;
}

/** For the Elapsed Time option, which counts hundredths of a second. */
export function elapsedTime(ms: number): number {
  return Math.min(0xffff, Math.floor(ms / 10));
}

function number(value: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntBE(value, 0, length);
  return bytes;
}

function option(code: number, ...parts: Buffer[]): Buffer {
  const value = Buffer.concat(parts);
  return Buffer.concat([number(code, 2), number(value.length, 2), value]);
}

function optionIfSet(code: number, value: Buffer | number | undefined): Buffer[] {
  return value === undefined ? [] : [option(code, typeof value === "number" ? number(value, 2) : value)];
}

/** T1 and T2 are 0, which leaves the time of renewal to the client. */
function encodeAssociation({ id, addresses, status }: Association): Buffer {
  return option(
    Option.association,
    number(id, 4),
    Buffer.alloc(8),
    ...optionIfSet(Option.status, status),
    ...addresses.map(({ address, preferred, valid }) =>
      option(Option.address, addressBytes(address), number(preferred, 4), number(valid, 4)),
    ),
  );
}

function encodeDelegation({ id, t1, t2, prefixes, status }: Delegation): Buffer {
  return option(
    Option.delegation,
    ...[id, t1, t2].map((value) => number(value, 4)),
    ...optionIfSet(Option.status, status),
    ...prefixes.map(({ address, length, preferred, valid }) =>
      option(Option.prefix, number(preferred, 4), number(valid, 4), number(length, 1), addressBytes(address)),
    ),
  );
}

export function encodeMessage(message: DhcpMessage): Buffer {
  return Buffer.concat([
    number(message.type, 1),
    number(message.transaction, 3),
    ...optionIfSet(Option.elapsed, message.elapsed),
    ...optionIfSet(Option.serverId, message.serverId),
    ...optionIfSet(Option.clientId, message.clientId),
    ...optionIfSet(Option.status, message.status),
    ...message.associations.map(encodeAssociation),
    ...(message.delegations ?? []).map(encodeDelegation),
    ...optionIfSet(Option.requestedOptions, message.asksForSolicitInterval ? Option.maxSolicitInterval : undefined),
    ...(message.rapidCommit ? [option(Option.rapidCommit)] : []),
  ]);
}

/** Gives the values of the options with a code. Like Buffer's readers, it throws a RangeError for bytes cut short. */
function optionsIn(bytes: Buffer, start: number): (code: number) => Buffer[] {
  const options: [number, Buffer][] = [];
  let at = start;
  while (at < bytes.length) {
    const end = at + 4 + bytes.readUInt16BE(at + 2);
    options.push([bytes.readUInt16BE(at), Buffer.from(bytes.subarray(at + 4, end))]);
    at = end;
  }
  if (at > bytes.length) throw new RangeError("an option is cut short");
  return (wanted) => options.filter(([code]) => code === wanted).map(([, value]) => value);
}

function decodeAssociation(bytes: Buffer): Association {
  const all = optionsIn(bytes, ASSOCIATION_HEADER_LENGTH);
  return {
    id: bytes.readUInt32BE(),
    status: all(Option.status)[0]?.readUInt16BE(),
    addresses: all(Option.address).map((value) => ({
      address: formatAddress(value),
      preferred: value.readUInt32BE(ADDRESS_LENGTH),
      valid: value.readUInt32BE(ADDRESS_LENGTH + 4),
    })),
  };
}

function decodeDelegation(bytes: Buffer): Delegation {
  const all = optionsIn(bytes, ASSOCIATION_HEADER_LENGTH);
  return {
    id: bytes.readUInt32BE(),
    t1: bytes.readUInt32BE(4),
    t2: bytes.readUInt32BE(8),
    status: all(Option.status)[0]?.readUInt16BE(),
    prefixes: all(Option.prefix).map((value) => {
      if (value.length < PREFIX_AT + ADDRESS_LENGTH) throw new RangeError("a prefix is cut short");
      return {
        preferred: value.readUInt32BE(),
        valid: value.readUInt32BE(4),
        length: value.readUInt8(8),
        address: formatAddress(value.subarray(PREFIX_AT)),
      };
    }),
  };
}

/** Gives undefined for a malformed message, which is to be dropped in silence. */
export function decodeMessage(bytes: Buffer): DhcpMessage | undefined {
  try {
    const all = optionsIn(bytes, 4);
    if ([...all(Option.clientId), ...all(Option.serverId)].some(({ length }) => length > MAX_DUID_LENGTH))
      return undefined;
    return {
      type: bytes.readUInt8(),
      transaction: bytes.readUIntBE(1, 3),
      clientId: all(Option.clientId)[0],
      serverId: all(Option.serverId)[0],
      elapsed: all(Option.elapsed)[0]?.readUInt16BE(),
      rapidCommit: all(Option.rapidCommit).length > 0,
      status: all(Option.status)[0]?.readUInt16BE(),
      associations: all(Option.association).map(decodeAssociation),
      delegations: all(Option.delegation).map(decodeDelegation),
      preference: all(Option.preference)[0]?.readUInt8(),
      maxSolicitInterval: all(Option.maxSolicitInterval)[0]?.readUInt32BE(),
    };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
