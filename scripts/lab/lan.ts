// A LAN for a border router: the cable, and a DHCPv6 server.
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Host } from "./host.js";
import type { Lab } from "./lab.js";
import type { Machine } from "./machine.js";
import { eventually, type Program } from "./process.js";

/** Joins two machines by a cable that is eth0 at both ends. */
export async function plugLan(router: Machine, lan: Machine): Promise<void> {
  const quickStart = "echo 0 > /proc/sys/net/ipv6/conf/eth0/accept_dad";
  await router.shell(`ip link add eth0 type veth peer name eth0 netns ${lan.namespace.pid}; ${quickStart}`);
  // Linux takes routes from advertisements only when told to. Network managers do.
  await lan.shell(
    `${quickStart}; echo 64 > /proc/sys/net/ipv6/conf/eth0/accept_ra_rt_info_max_plen; ip link set eth0 up`,
  );
  await router.shell("ip link set eth0 up");
}

/** A host that forwards and is plugged into a LAN. Its daemon is not started. */
export async function wireRouter(lab: Lab): Promise<{ router: Host; lan: Machine }> {
  const [router, lan] = await Promise.all([lab.addHost(), lab.addMachine()]);
  await router.shell(`cd /proc/sys/net; for switch in ipv6/conf/all/forwarding ipv6/conf/all/proxy_ndp ipv4/ip_forward
    do echo 1 > $switch; done`);
  await plugLan(router, lan);
  return { router, lan };
}

/** A command line with /run and /var/lib of its own, after some more shell text. */
export function withOwnFiles(command: string[], setUp: string = ""): string[] {
  const script = `mount -t tmpfs -o mode=755 none /run; mount -t tmpfs none /var/lib; ${setUp}\nexec "$@"`;
  return ["unshare", "--mount", "sh", "-ec", script, "sh", ...command];
}

export interface KeaOptions {
  /** The /48 that it delegates parts of. */
  pool?: string;
  length?: number;
  seconds?: number;
  renewSeconds?: number;
}

/** A DHCPv6 server that logs each message. */
export async function startKea(lab: Lab, lan: Machine, options: KeaOptions = {}): Promise<Program> {
  const { pool = "2001:db8:1::", length = 56, seconds = 3600, renewSeconds = 2 } = options;
  const path = join(mkdtempSync(join(lab.directory, "kea-")), "kea.json");
  const pools = [{ prefix: pool, "prefix-len": 48, "delegated-len": length }];
  const Dhcp6 = {
    "interfaces-config": { interfaces: ["eth0"] },
    "server-id": { type: "LL", persist: false },
    "lease-database": { type: "memfile", persist: false },
    "renew-timer": renewSeconds,
    "rebind-timer": 2 * renewSeconds,
    loggers: [{ name: "kea-dhcp6", severity: "DEBUG", debuglevel: 50, output_options: [{ output: "stdout" }] }],
    "preferred-lifetime": seconds,
    "valid-lifetime": seconds,
    subnet6: [
      { id: 1, subnet: "2001:db8::/64", interface: "eth0", pools: [{ pool: "2001:db8::100/120" }], "pd-pools": pools },
    ],
  };
  writeFileSync(path, JSON.stringify({ Dhcp6 }));
  await eventually("an address on eth0", async () =>
    (await lan.shell("ip -6 address show dev eth0 up -tentative")).includes("fe80:"),
  );
  const kea = lan.spawn(withOwnFiles(["kea-dhcp6", "-c", path], "mkdir -p /run/kea /run/lock/kea /var/lib/kea"));
  await kea.printed(/DHCP6_STARTED/);
  return kea;
}
