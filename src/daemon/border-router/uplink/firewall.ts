// Masquerades what the translator sends, and keeps everyone but the mesh away from it.
import { coalesce, sleep } from "../../../base/async.js";
import { WpanError } from "../../../base/errors.js";
import { marksOf } from "../../../linux/leftovers.js";
import { watchTable } from "../../../linux/nftables.js";
import { formatPrefix } from "../../../thread/ipv6.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";
import { formatNetwork } from "./pool.js";
import { runProgram } from "./programs.js";
import type { Translation } from "./translator.js";

/** The pause between two repairs of the rules, so that a program that keeps deleting them cannot keep us busy. */
const REPAIR_PAUSE_MS = 1000;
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
  const { table } = marksOf(mesh);
  return new Map([
    [`table ip ${table}`, ipv4],
    [`table ip6 ${table}`, ipv6],
  ]);
}

export async function startFirewall(site: Site, run: Run, nft: string, translation: Translation): Promise<void> {
  const tables = tablesFor(site.tunnel.name, translation);
  const names = [...tables.keys()];
  // Adding first lets the deletion succeed whether or not the table is there. nft applies a script as one transaction.
  const removal = names.map((table) => `add ${table}\ndelete ${table}\n`).join("");
  const definition = [...tables].map(([table, chains]) => `${table} {${chains}\n}\n`).join("");
  /** Gives undefined if a table is missing. nft cannot list two tables in one script. */
  const list = async (): Promise<string | undefined> => {
    const outcomes = await Promise.all(names.map((table) => runProgram(nft, [`list ${table}`])));
    return outcomes.every(({ isSuccess }) => isSuccess) ? outcomes.map(({ stdout }) => stdout).join("") : undefined;
  };
  const install = async (): Promise<string> => {
    const { isSuccess, summary } = await runProgram(nft, [removal + definition]);
    if (!isSuccess) throw new WpanError("Failure", summary);
    const listing = await list();
    // Without a listing to compare with, the netlink notice of each installation would trigger another one.
    if (listing === undefined) throw new WpanError("Failure", "its nftables rules were gone as soon as they were set");
    return listing;
  };

  let installed: string | undefined;
  let lastListing: string | undefined;
  const repair = coalesce(async () => {
    if (run.signal.aborted || (installed !== undefined && installed === (await list()))) return;
    const isFirst = installed === undefined;
    if (!isFirst) site.ncp.log.notice("the nftables rules for NAT64 were changed; putting them back");
    const listing = await install();
    // The rules may have been changed again before they were listed. So a listing that differs from the first counts
    // only when it comes twice, as after an upgrade of nft.
    if (isFirst || listing === lastListing) installed = listing;
    lastListing = listing;
    if (!isFirst) await sleep(site.ncp.clock, REPAIR_PAUSE_MS, run.signal).catch(() => undefined);
  });
  run.defer(async () => {
    await repair();
    await runProgram(nft, [removal]);
  });
  run.defer(watchTable(marksOf(site.tunnel.name).table, () => run.guard(repair)));
  await repair();
}
