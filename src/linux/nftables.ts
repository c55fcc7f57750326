// The kernel's nftables, by netlink. Today's iptables keeps its rules there too. The numbers are those of
// linux/netfilter/nf_tables.h, and values travel big-endian.
import type { Cancel } from "../base/clock.js";
import { ignoring } from "../base/errors.js";
import type { Family, ForwardChain, InterfaceTest, Rule, Verdict } from "./forwarding-verdict.js";
import { AF_INET, AF_INET6, words } from "./libc.js";
import { attribute, decodeAttributes, listAttributes } from "./netlink-format.js";
import { watchNetlink } from "./netlink-watch.js";
import { type Netlink, withNetlink } from "./netlink.js";
import { Flag } from "./rtnetlink.js";

const NETLINK_NETFILTER = 12;
/** The bit for NFNLGRP_NFTABLES. */
const RULESET_GROUP = 0x40;
const SUBSYSTEM = 10;
const Batch = { begin: 0x10, end: 0x11 };
const Nft = { getTable: 0xa01, deleteTable: 0xa02, getChain: 0xa04, getRule: 0xa07, getGeneration: 0xa10 };
/** struct nfgenmsg */
const HEADER_LENGTH = 4;
/** The first attribute of a table, chain, rule or set. */
const TABLE_NAME = 1;
const ChainAttribute = { name: 3, hook: 4, policy: 5 };
const RuleAttribute = { chain: 2, expressions: 4 };
const FORWARD_HOOK = 2;
const BOTH_FAMILIES = 1;
const FAMILY_NAMES: Record<number, string> = { [BOTH_FAMILIES]: "inet", [AF_INET]: "ip", [AF_INET6]: "ip6" };
const IPTABLES: Record<number, string> = { [AF_INET]: "iptables", [AF_INET6]: "ip6tables" };
const VERDICTS: Record<number, Verdict["kind"]> = {
  0: "drop",
  1: "accept",
  "-3": "jump",
  "-4": "goto",
  "-5": "return",
};
const NAME_KEYS: Record<number, InterfaceTest["side"]> = { 6: "from", 7: "to" };
const Comparison = { equal: 0, notEqual: 1 };
/** What a kernel, or an emulator, without nftables answers. */
const ABSENT = ["EPROTONOSUPPORT", "EAFNOSUPPORT", "EINVAL", "EOPNOTSUPP", "ENOTSUP"];

const NOTHING = Buffer.alloc(0);
const textOf = (bytes: Buffer = NOTHING): string => bytes.toString().replace(/\0.*/s, "");
const named = (type: number, name: string): Buffer => attribute(type, Buffer.from(`${name}\0`));
const attributesOf = (body: Buffer): Map<number, Buffer> => decodeAttributes(body.subarray(HEADER_LENGTH));
const inside = (nested: Buffer = NOTHING, type: number): Buffer | undefined => decodeAttributes(nested).get(type);

/** Gives undefined if the kernel has no nftables, or no such table. */
function withNftables<T>(use: (netlink: Netlink) => T): T | undefined {
  return ignoring([...ABSENT, "ENOENT"], () => withNetlink(use, NETLINK_NETFILTER));
}

/** Returns whether the table existed. */
export function deleteTable(family: number, name: string): boolean {
  const body = Buffer.concat([words(family), named(TABLE_NAME, name)]);
  const frame = words(SUBSYSTEM << 24);
  const remove = (netlink: Netlink): boolean => {
    // A transaction, even one that fails, is far slower than a lookup.
    netlink.request(`looking for the table ${name}`, Nft.getTable, 0, body);
    netlink.transact(`deleting the table ${name}`, [Batch.begin, frame], [Nft.deleteTable, body], [Batch.end, frame]);
    return true;
  };
  return withNftables(remove) ?? false;
}

/** Calls back when a table of this name, or anything in it, may have changed. */
export function watchTable(name: string, onChange: () => void): Cancel {
  return watchNetlink({
    groups: RULESET_GROUP,
    protocol: NETLINK_NETFILTER,
    concerns: ({ body }) => textOf(attributesOf(body).get(TABLE_NAME)) === name,
    onChange,
  });
}

function decodeVerdict(immediate: Buffer): Verdict | undefined {
  const verdict = inside(inside(immediate, 2), 2);
  const kind = VERDICTS[inside(verdict, 1)?.readInt32BE() ?? NaN];
  return kind === "jump" || kind === "goto" ? { kind, chain: textOf(inside(verdict, 2)) } : kind && { kind };
}

/** A rule is a program: one expression loads a value, and the next compares it. */
function decodeRule(body: Buffer): Rule {
  const interfaces: InterfaceTest[] = [];
  let [condition, verdict]: [Rule["condition"], Rule["verdict"]] = [undefined, undefined];
  let loaded: InterfaceTest["side"] | "state" | undefined;
  const note = (isState: boolean): void => void (condition = isState && condition !== "other" ? "state" : "other");
  for (const [, expression] of listAttributes(attributesOf(body).get(RuleAttribute.expressions) ?? NOTHING)) {
    const [name, data = NOTHING] = [textOf(inside(expression, 1)), inside(expression, 2)];
    const extension = name === "match" || name === "target" ? textOf(inside(data, 1)) : "";
    const comparison = name === "cmp" ? inside(data, 2)?.readUInt32BE() : undefined;
    if ((loaded === "from" || loaded === "to") && comparison !== undefined && comparison <= Comparison.notEqual) {
      const value = inside(inside(data, 3), 1) ?? NOTHING;
      const isNegated = comparison === Comparison.notEqual;
      interfaces.push({ side: loaded, name: textOf(value), isPrefix: !value.includes(0), isNegated });
    } else if (name === "meta") loaded = NAME_KEYS[inside(data, 2)?.readUInt32BE() ?? NaN];
    else if (name === "ct") loaded = "state";
    else if (name === "immediate") verdict = decodeVerdict(data) ?? verdict;
    else if (name === "reject" || extension === "REJECT") verdict = { kind: "drop" };
    else if (name === "match" && extension !== "comment") note(extension === "conntrack" || extension === "state");
    else if (["cmp", "range", "lookup", "limit"].includes(name)) {
      note(loaded === "state");
      // A look-up whose result goes to register 0 is a map of verdicts, any of which may be to accept.
      if (name === "lookup" && inside(data, 3)?.readUInt32BE() === 0) verdict = { kind: "accept" };
    } else if (name !== "bitwise") loaded = undefined;
  }
  return { interfaces, condition, verdict };
}

function chainAtForwardHook(body: Buffer): ForwardChain[] {
  const attributes = attributesOf(body);
  if (inside(attributes.get(ChainAttribute.hook), 1)?.readUInt32BE() !== FORWARD_HOOK) return [];
  const [family, table] = [body.readUInt8(), textOf(attributes.get(TABLE_NAME))];
  const known = new Map<string, Rule[]>();
  const read = (netlink: Netlink, chain: string): Rule[] =>
    netlink
      .request(
        "listing rules",
        Nft.getRule,
        Flag.dump,
        words(family),
        named(TABLE_NAME, table),
        named(RuleAttribute.chain, chain),
      )
      .map(decodeRule);
  const name = textOf(attributes.get(ChainAttribute.name));
  const iptables = table === "filter" && name === "FORWARD" ? IPTABLES[family] : undefined;
  return [
    {
      name,
      ...(iptables ? { tool: iptables } : { tool: "nft", table: `${FAMILY_NAMES[family] ?? family} ${table}` }),
      dropsByDefault: attributes.get(ChainAttribute.policy)?.readUInt32BE() === 0,
      rulesOf(chain) {
        const rules = known.get(chain) ?? withNftables((netlink) => read(netlink, chain)) ?? [];
        known.set(chain, rules);
        return rules;
      },
    },
  ];
}

/** Reads the rules as they are needed, and again only once the kernel says that some rule has changed. */
export class ForwardChains {
  readonly #known = new Map<Family, { generation: number | undefined; chains: ForwardChain[] }>();

  of(family: Family): ForwardChain[] {
    const read = (netlink: Netlink): ForwardChain[] => {
      const [reply = NOTHING] = netlink.request("reading the firewall", Nft.getGeneration, 0, words(0));
      const generation = attributesOf(reply).get(1)?.readUInt32BE();
      const known = this.#known.get(family);
      if (known && known.generation === generation) return known.chains;
      const chains = [family === "ipv4" ? AF_INET : AF_INET6, BOTH_FAMILIES]
        .flatMap((each) => netlink.request("listing chains", Nft.getChain, Flag.dump, words(each)))
        .flatMap(chainAtForwardHook);
      this.#known.set(family, { generation, chains });
      return chains;
    };
    return withNftables(read) ?? [];
  }
}
