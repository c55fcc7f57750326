// What the tests of NAT64 and prefix delegation share.
import { mkdtempSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { formatPrefix } from "../../src/thread/ipv6.js";
import { decodeNetworkData } from "../../src/thread/network-data.js";
import { NOBODY } from "./users.js";

/** A command line with /run and /var/lib of its own, after some more shell text. */
export function withOwnFiles(command: string[], setUp = "") {
  const script = `mount -t tmpfs -o mode=755 none /run; mount -t tmpfs none /var/lib; ${setUp}\nexec "$@"`;
  return ["unshare", "--mount", "sh", "-ec", script, "sh", ...command];
}

/** Leaves the state directory writable, which is on a file system of its own. */
export const READ_ONLY = `mount --bind /proc/sys /proc/sys
  for path in / /proc/sys /run /var/lib; do mount -o remount,bind,ro $path; done`;
/** As udev makes it. A container's may be for root alone. */
export const USUAL_TUN_DEVICE = "mount -t tmpfs none /dev/net; mknod -m 666 /dev/net/tun c 10 200";
export const LEND_DHCPCD_LOCK = `install -o ${NOBODY} /dev/null /run/.pid; mount --bind /run/.pid /run/.pid`;

export async function startRouter(router: Host, { setUp = "", args = [] as string[], env = {} } = {}) {
  const command = ["setpriv", "--no-new-privs", ...router.daemonCommand("-B", "eth0", ...args)];
  const daemon = router.spawn(withOwnFiles(command, setUp), env);
  await daemon.printed(/state: (offline|associat)/);
  return daemon;
}

/** The living processes in a machine's network namespace, but for the one that holds it. */
export function processesOn({ namespace }: Machine) {
  const networkOf = (pid: string | number) => readlinkSync(`/proc/${pid}/ns/net`);
  return readdirSync("/proc").flatMap((pid) => {
    try {
      if (!(Number(pid) > 0) || Number(pid) === namespace.pid || networkOf(pid) !== networkOf(namespace.pid)) return [];
      return [{ pid: Number(pid), name: readFileSync(`/proc/${pid}/comm`, "utf8").trim() }];
    } catch {
      return [];
    }
  });
}

/** The flags of each route and on-mesh prefix in Network Data, as this host has it. */
export async function offersSeenBy(host: Host) {
  const bytes = await host.wpan.get("Thread:Leader:NetworkData");
  const { prefixes } = decodeNetworkData(Buffer.from(bytes as Uint8Array));
  return Object.fromEntries(
    prefixes.flatMap((entry) => [...entry.routes, ...entry.gateways].map(({ flags }) => [formatPrefix(entry), flags])),
  );
}

export async function untilWithdrawn(host: Host, prefix: string) {
  await expect.poll(async () => Object.keys(await offersSeenBy(host))).not.toContain(prefix);
}

/** Delegates parts of the /48 at `pool`, and has them renewed every two seconds. */
export async function startKea(lab: Lab, lan: Machine, { pool = "2001:db8:1::", length = 56, seconds = 3600 } = {}) {
  const path = join(mkdtempSync(join(lab.directory, "kea-")), "kea.json");
  const pools = [{ prefix: pool, "prefix-len": 48, "delegated-len": length }];
  const Dhcp6 = {
    "interfaces-config": { interfaces: ["eth0"] },
    "server-id": { type: "LL", persist: false },
    "lease-database": { type: "memfile", persist: false },
    "renew-timer": 2,
    "preferred-lifetime": seconds,
    "valid-lifetime": seconds,
    subnet6: [{ id: 1, subnet: "2001:db8::/64", interface: "eth0", "pd-pools": pools }],
  };
  writeFileSync(path, JSON.stringify({ Dhcp6 }));
  await expect.poll(() => lan.shell("ip -6 address show dev eth0 up -tentative")).toMatch(/fe80:/);
  const kea = lan.spawn(withOwnFiles(["kea-dhcp6", "-c", path], "mkdir -p /run/kea /run/lock/kea /var/lib/kea"));
  await kea.printed(/DHCP6_STARTED/);
  return kea;
}
