// Masquerades what the translator sends, and keeps everyone but the mesh away from it.
import { coalesce } from "../../../base/async.js";
import { WpanError } from "../../../base/errors.js";
import { watchNetlink } from "../../../linux/netlink.js";
import { formatPrefix } from "../../../thread/ipv6.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";
import { formatNetwork } from "./pool.js";
import { runProgram } from "./programs.js";
import type { Translation } from "./translator.js";

const NETLINK_NETFILTER = 12;
/** The bit for NFNLGRP_NFTABLES. */
const RULESET_GROUP = 0x40;
const FORWARD = "type filter hook forward priority filter";

/** One `inet` table would make the kernel track, and so reassemble, all IPv6 traffic too. */
function tablesFor(mesh: string, { device, prefix, pool }: Translation): Map<string, string> {
  const ipv4 = `
    chain forward {
      ${FORWARD}
      oifname "${device}" ct state != { established, related } drop
      iifname "${device}" ct state invalid drop
    }
    chain postrouting {
      type nat hook postrouting priority srcnat
      iifname "${device}" ip saddr ${formatNetwork(pool)} masquerade
    }`;
  const ipv6 = `
    chain forward {
      ${FORWARD}
      oifname "${device}" iifname != "${mesh}" drop
      iifname "${device}" oifname != "${mesh}" drop
      iifname != "${device}" ip6 saddr ${formatPrefix(prefix)} drop
    }`;
  return new Map([
    [`table ip wpand-${mesh}`, ipv4],
    [`table ip6 wpand-${mesh}`, ipv6],
  ]);
}

export async function startFirewall(site: Site, run: Run, nft: string, translation: Translation): Promise<void> {
  const tables = tablesFor(site.tunnel.name, translation);
  const names = [...tables.keys()];
  // Adding first lets the deletion succeed whether or not the table is there. nft applies a script as one transaction.
  const removal = names.map((table) => `add ${table}\ndelete ${table}\n`).join("");
  const definition = [...tables].map(([table, chains]) => `${table} {${chains}\n}\n`).join("");
  const list = async (): Promise<string | undefined> => {
    const { isSuccess, stdout } = await runProgram(nft, [names.map((table) => `list ${table}`).join("\n")]);
    return isSuccess ? stdout : undefined;
  };

  let installed: string | undefined;
  const repair = coalesce(async () => {
    if (run.signal.aborted || (installed !== undefined && installed === (await list()))) return;
    if (installed !== undefined) site.ncp.log.notice("the nftables rules for NAT64 were changed; putting them back");
    const { isSuccess, summary } = await runProgram(nft, [removal + definition]);
    if (!isSuccess) throw new WpanError("Failure", summary);
    installed = await list();
  });
  run.defer(async () => {
    await repair();
    await runProgram(nft, [removal]);
  });
  run.defer(watchNetlink(RULESET_GROUP, () => run.guard(repair), NETLINK_NETFILTER));
  await repair();
}
