// What on the host keeps a running daemon's packets from their way, as far as the daemon's own status does not say.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { splitWords } from "../base/script.js";
import {
  bothWays,
  findBlockage,
  type ForwardChain,
  type InterfaceTest,
  type Rule,
  type Verdict,
} from "../linux/forwarding-verdict.js";
import { readLink } from "../linux/link-facts.js";
import { ipv6Obstacle } from "../linux/sysctl.js";
import { attempt } from "./files.js";
import { explained, type Finding, problem } from "./report.js";

const LEGACY_TOOL = "ip6tables-legacy";
const SIDES: Record<string, InterfaceTest["side"]> = { "-i": "from", "-o": "to" };
const VERDICTS: Record<string, Verdict> = {
  ACCEPT: { kind: "accept" },
  DROP: { kind: "drop" },
  REJECT: { kind: "drop" },
  RETURN: { kind: "return" },
};

export function checkInterface(name: string): Finding[] {
  const obstacle = ipv6Obstacle(name);
  if (obstacle) return [explained("problem", "interface", obstacle)];
  // It may be absent from our network namespace and yet be in the daemon's.
  const isDown = readLink(name)?.isUp === false;
  return isDown ? [problem("interface", `${name} is down`, `run "ip link set ${name} up"`)] : [];
}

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
export function parseForwardChain(listing: string): ForwardChain {
  const lines = listing.split("\n").map((line) => attempt(() => splitWords(line)) ?? []);
  return {
    name: "FORWARD",
    tool: LEGACY_TOOL,
    dropsByDefault: lines.some((words) => words.join(" ") === "-P FORWARD DROP"),
    rulesOf: (chain) =>
      lines.flatMap(([flag, name, ...rule]) => (flag === "-A" && name === chain ? [parseRule(rule)] : [])),
  };
}

/** The daemon reads only nftables. Only root can see the rules of the older iptables, and listing them would load it. */
export function checkLegacyFirewall(mesh: string, lan: string): Finding[] {
  const isLoaded = attempt(() => readFileSync("/proc/net/ip6_tables_names", "utf8").split("\n").includes("filter"));
  const list = (): string => execFileSync(LEGACY_TOOL, ["--wait", "5", "-S"], { encoding: "utf8", stdio: "pipe" });
  const listing = isLoaded ? attempt(list) : undefined;
  if (listing === undefined) return [];
  const chains = [parseForwardChain(listing)];
  const blockage = findBlockage(bothWays(lan, mesh).map((crossing) => [chains, crossing]));
  return blockage ? [explained(blockage.isCertain ? "problem" : "warning", "border router", blockage.message)] : [];
}
