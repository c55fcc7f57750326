// What the firmware's discovery proxy asks of mDNS, and which of the LAN's records it can be given. Nothing in a
// record is trusted. The firmware's names are C strings without a domain, in which a dot parts two labels, except in
// the label of an instance or a subtype.
import { isUtf8 } from "node:buffer";
import { type Name, nameKey } from "../../../thread/dns-name.js";
import { ADDRESS_LENGTH, formatAddress, inPrefix, isLinkLocal, isMulticast, prefixOf } from "../../../thread/ipv6.js";
import { RecordType } from "../../../thread/dns-query.js";
import { decodeRecordData } from "../../features/dns/reply.js";
import type { Question } from "./lookup.js";
import { localName } from "./records.js";

const A_TYPE = 1;
/** With two names, this much fits a Spinel frame. */
export const MAX_TXT_BYTES = 1024;
/** Of addresses for IPv4, only the mapped ones are valid. */
const IPV4_MAPPED = Buffer.from("00000000000000000000ffff", "hex");

interface Instance {
  instance: Buffer;
  type: Buffer;
}

export interface Target {
  host: Buffer;
  port: number;
  priority: number;
  weight: number;
}

function isText(label: Buffer): boolean {
  return isUtf8(label) && !label.includes(0);
}

export function instanceName({ instance, type }: Instance): Name {
  return [instance, ...localName(type)];
}

/** Gives the labels of instances. */
export function instancesOf({ type, subtype }: { type: Buffer; subtype?: Buffer }): Question<Buffer> {
  const service = localName(type);
  return {
    name: subtype ? [subtype, Buffer.from("_sub"), ...service] : service,
    type: RecordType.ptr,
    read(data) {
      const record = decodeRecordData(RecordType.ptr, data);
      const [label, ...rest] = record?.kind === "ptr" ? record.target : [];
      return label && isText(label) && nameKey(rest) === nameKey(service) ? label : undefined;
    },
  };
}

export function targetOf(instance: Instance): Question<Target> {
  return {
    name: instanceName(instance),
    type: RecordType.srv,
    read(data) {
      const record = decodeRecordData(RecordType.srv, data);
      if (record?.kind !== "srv") return undefined;
      const { target, port, priority, weight } = record;
      const host = Buffer.from(target.slice(0, -1).join("."));
      // This fails for another domain, and for a label that holds a dot.
      const isSameName = nameKey(localName(host)) === nameKey(target);
      return isSameName && target.every(isText) ? { host, port, priority, weight } : undefined;
    },
  };
}

export function txtOf(instance: Instance): Question<Buffer> {
  return { name: instanceName(instance), type: RecordType.txt, read: (data) => data };
}

/** Those that a node could reach through the router. */
export function ipv6AddressesOf({ host }: { host: Buffer }): Question<string> {
  return {
    name: localName(host),
    type: RecordType.aaaa,
    read(data) {
      if (data.length !== ADDRESS_LENGTH) return undefined;
      const address = formatAddress(data);
      return isLinkLocal(address) || isMulticast(address) || inPrefix(address, prefixOf("::", 8)) ? undefined : address;
    },
  };
}

export function ipv4AddressesOf({ host }: { host: Buffer }): Question<string> {
  return {
    name: localName(host),
    type: A_TYPE,
    read(data) {
      const [first = 0, second] = data;
      const isRoutable = first !== 0 && first !== 127 && first < 224 && !(first === 169 && second === 254);
      return data.length === 4 && isRoutable ? formatAddress(Buffer.concat([IPV4_MAPPED, data])) : undefined;
    },
  };
}
