// The rules of the older iptables, which only root can see. The daemon itself reads only nftables.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { attempt } from "../base/errors.js";
import { explained, type Finding } from "../base/findings.js";
import { splitWords } from "../base/script.js";
import {
  bothWays,
  findBlockage,
  type ForwardChain,
  type InterfaceTest,
  type Rule,
  type Verdict,
} from "../linux/forwarding-verdict.js";

const LEGACY_TOOL = "ip6tables-legacy";
const SIDES: Record<string, InterfaceTest["side"]> = { "-i": "from", "-o": "to" };
const VERDICTS: Record<string, Verdict> = {
  ACCEPT: { kind: "accept" },
  DROP: { kind: "drop" },
  REJECT: { kind: "drop" },
  RETURN: { kind: "return" },
};

/** `words` follow `-A CHAIN`. */
function parseRule(words: string[]): Rule {
  const interfaces: InterfaceTest[] = [];
  let condition: Rule["condition"];
  for (const [at, word] of words.entries()) {
    const [side, value = ""] = [SIDES[word], words[at + 1]];
    if (word === "-j" || word === "-g")
      return {
        interfaces,
        condition,
        verdict: VERDICTS[value] ?? { kind: word === "-j" ? "jump" : "goto", chain: value },
      };
    if (side) {
      const isNegated = words[at - 1] === "!";
      interfaces.push({ side, name: value.replace(/\+$/, ""), isPrefix: value.endsWith("+"), isNegated });
    } else if (word === "--ctstate" || word === "--state") condition ??= "state";
    else if (word.startsWith("-") && word !== "-m" && word !== "--comment") condition = "other";
  }
  return { interfaces, condition };
}

/** From the output of `ip6tables -S`. */
function parseForwardChain(listing: string): ForwardChain {
  const lines = listing.split("\n").map((line) => attempt(() => splitWords(line)) ?? []);
  return {
    name: "FORWARD",
    tool: LEGACY_TOOL,
    dropsByDefault: lines.some((words) => words.join(" ") === "-P FORWARD DROP"),
    rulesOf: (chain) =>
      lines.flatMap(([flag, name, ...rule]) => (flag === "-A" && name === chain ? [parseRule(rule)] : [])),
  };
}

export function checkLegacyFirewall(mesh: string, lan: string): Finding[] {
  // Listing the rules would load the table.
  const isLoaded = attempt(() => readFileSync("/proc/net/ip6_tables_names", "utf8").split("\n").includes("filter"));
  const list = (): string => execFileSync(LEGACY_TOOL, ["--wait", "5", "-S"], { encoding: "utf8", stdio: "pipe" });
  const listing = isLoaded ? attempt(list) : undefined;
  if (listing === undefined) return [];
  const chains = [parseForwardChain(listing)];
  const blockage = findBlockage(bothWays(lan, mesh).map((crossing) => [chains, crossing]));
  return blockage ? [explained(blockage.isCertain ? "problem" : "warning", "border router", blockage.message)] : [];
}
