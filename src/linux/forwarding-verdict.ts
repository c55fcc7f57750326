// Judges from a firewall's rules whether it forwards packets between two interfaces. Only tests of the interfaces are
// understood, so each other rule is tried both ways: as matching every packet, and as matching none.

import { shellWord } from "../base/text.js";

export type Family = "ipv4" | "ipv6";

export interface Crossing {
  readonly from: string;
  readonly to: string;
  /** The packet belongs to an established connection. */
  readonly isReply?: boolean;
}

export interface InterfaceTest {
  readonly side: "from" | "to";
  readonly name: string;
  /** `name` is only the beginning, as in `wpan*`. */
  readonly isPrefix: boolean;
  readonly isNegated: boolean;
}

export type Verdict = { kind: "accept" | "drop" | "return" } | { kind: "jump" | "goto"; chain: string };

export interface Rule {
  readonly interfaces: readonly InterfaceTest[];
  /** What the rule tests besides interfaces: the conntrack state, or something that we do not interpret. */
  readonly condition?: "state" | "other";
  readonly verdict?: Verdict;
}

/** A chain at the forward hook. A packet must pass all such chains. */
export interface ForwardChain {
  readonly name: string;
  /** The program that manages it, with the table if that is nft: `ip6tables`, or `nft` and `inet filter`. */
  readonly tool: string;
  readonly table?: string;
  readonly dropsByDefault: boolean;
  /** Gives the rules of this chain, or of another in its table. */
  rulesOf(chain: string): readonly Rule[];
}

/** The kernel's own limit on nested jumps. */
const MAX_DEPTH = 16;

function holds({ side, name, isPrefix, isNegated }: InterfaceTest, crossing: Crossing): boolean {
  return (isPrefix ? crossing[side].startsWith(name) : crossing[side] === name) !== isNegated;
}

/** Whether a rule that tests more than the interfaces surely applies, surely does not, or may. */
function applies({ interfaces, condition, verdict }: Rule, { isReply }: Crossing): boolean | undefined {
  if (condition === undefined) return true;
  // Nearly every firewall begins by accepting established connections, whatever the interface.
  if (condition === "state" && verdict?.kind === "accept" && (isReply === true || interfaces.length === 0))
    return isReply === true;
  // A rule that drops only some packets is the administrator's own choice.
  return verdict?.kind === "drop" || verdict?.kind === "return" ? false : undefined;
}

function passes(chain: ForwardChain, crossing: Crossing, unknownRulesMatch: boolean): boolean {
  const walk = (name: string, depth: number): "accept" | "drop" | undefined => {
    for (const rule of depth > MAX_DEPTH ? [] : chain.rulesOf(name)) {
      const { verdict, interfaces } = rule;
      if (!verdict || !interfaces.every((test) => holds(test, crossing))) continue;
      const isSure = applies(rule, crossing);
      if (!(isSure ?? unknownRulesMatch)) continue;
      if (!("chain" in verdict)) return verdict.kind === "return" ? undefined : verdict.kind;
      const outcome = walk(verdict.chain, depth + 1);
      if (outcome === "accept" || (isSure && (outcome === "drop" || verdict.kind === "goto"))) return outcome;
    }
    return undefined;
  };
  return (walk(chain.name, 0) ?? (chain.dropsByDefault ? "drop" : "accept")) === "accept";
}

function forwardedShare(chain: ForwardChain, crossing: Crossing): "all" | "some" | "none" {
  if (passes(chain, crossing, false)) return "all";
  return passes(chain, crossing, true) ? "some" : "none";
}

function commandToAccept({ tool, table, name }: ForwardChain, { from, to }: Crossing): string {
  const words =
    table === undefined
      ? [tool, "-I", name, "-i", from, "-o", to, "-j", "ACCEPT"]
      : [tool, "insert", "rule", ...table.split(" "), name, "iifname", from, "oifname", to, "accept"];
  return words.map(shellWord).join(" ");
}

export interface Blockage {
  /** False if a rule that we do not interpret may still accept the packets. */
  readonly isCertain: boolean;
  /** The cause, and after a semicolon the commands that remove it. */
  readonly message: string;
}

/** Finds the chain that drops, or may drop, packets on one of these paths. */
export function findBlockage(paths: readonly [chains: readonly ForwardChain[], Crossing][]): Blockage | undefined {
  const blocking = paths
    .flatMap(([chains, crossing]) =>
      chains.map((chain) => ({ chain, crossing, share: forwardedShare(chain, crossing) })),
    )
    .filter(({ share }) => share !== "all");
  const worst = blocking.find(({ share }) => share === "none") ?? blocking[0];
  if (!worst) return undefined;
  const { chain, crossing, share } = worst;
  const firewall = `the firewall (${[chain.table ?? chain.tool, chain.name].join(" ")})`;
  const effect = `${share === "none" ? "drops" : "may drop"} packets from ${crossing.from} to ${crossing.to}`;
  const commands = blocking.map((each) => commandToAccept(each.chain, each.crossing)).join(" && ");
  return { isCertain: share === "none", message: `${firewall} ${effect}; run "${commands}"` };
}

/** Both directions between two interfaces. */
export function bothWays(one: string, other: string): Crossing[] {
  return [
    { from: one, to: other },
    { from: other, to: one },
  ];
}
