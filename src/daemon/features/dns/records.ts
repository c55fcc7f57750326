// Finds in a reply's records what a query was for.
import { attempt, WpanError } from "../../../base/errors.js";
import { formatName, type Name, nameKey } from "../../../thread/dns-name.js";
import type { DnsAddress, DnsInstance, DnsServiceInfo } from "../../../thread/dns-results.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import type { ResourceRecord } from "./reply.js";

export const MAX_ALIASES = 8;

export type Kind = ResourceRecord["kind"];
type RecordOf<K extends Kind> = Extract<ResourceRecord, { kind: K }>;

export function describeAddress({ name, address, ttl }: RecordOf<"aaaa">): DnsAddress {
  return { hostName: formatName(name), address, ttl };
}

export class Records {
  readonly #byName = new Map<string, ResourceRecord[]>();

  constructor(readonly all: readonly ResourceRecord[]) {
    for (const record of all) {
      const key = `${record.kind} ${nameKey(record.name)}`;
      const group = this.#byName.get(key) ?? [];
      group.push(record);
      this.#byName.set(key, group);
    }
  }

  get addresses(): DnsAddress[] {
    return this.all.filter((record) => record.kind === "aaaa").map(describeAddress);
  }

  /** The name at the end of the CNAME records. */
  canonical(name: Name): Name {
    for (let aliases = 0, current = name; aliases <= MAX_ALIASES; aliases++) {
      const [alias] = this.#at("cname", current);
      if (!alias) return current;
      current = alias.target;
    }
    throw new WpanError("Parse", `the CNAME records of ${formatName(name)} loop, or are more than ${MAX_ALIASES}`);
  }

  find<K extends Kind>(kind: K, name: Name): RecordOf<K>[] {
    return this.#at(kind, this.canonical(name));
  }

  /** `owner` is the name that its SRV and TXT records have. */
  instance(name: Name, owner: Name = name): DnsInstance {
    // A D-Bus string cannot hold a NUL, and RFC 6763 section 4.1.1 allows none.
    const label = String(name[0] ?? "").replaceAll("\0", "\ufffd");
    return { label, serviceName: formatName(name.slice(1)), info: this.#info(owner) };
  }

  #at<K extends Kind>(kind: K, name: Name): RecordOf<K>[] {
    return (this.#byName.get(`${kind} ${nameKey(name)}`) ?? []) as RecordOf<K>[];
  }

  #info(owner: Name): DnsServiceInfo | undefined {
    // RFC 2782: the lowest priority is tried first.
    const [service] = this.#at("srv", owner).toSorted((left, right) => left.priority - right.priority);
    if (!service) return undefined;
    const { ttl, port, priority, weight, target } = service;
    const { address = "::", ttl: addressTtl = 0 } = this.find("aaaa", target)[0] ?? {};
    const { data: txtData = Buffer.alloc(0), ttl: txtTtl = 0 } = this.#at("txt", owner)[0] ?? {};
    const hostName = formatName(target);
    // One instance's malformed TXT data must not hide its port, or the other instances.
    const txt = attempt(() => decodeDnsTxt(txtData));
    return { ttl, port, priority, weight, hostName, address, addressTtl, txtData, txtTtl, txt };
  }
}
