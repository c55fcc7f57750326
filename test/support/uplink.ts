// What the tests of NAT64 and prefix delegation share.
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { withOwnFiles } from "../../scripts/lab/lan.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { formatPrefix } from "../../src/thread/ipv6.js";
import { decodeNetworkData } from "../../src/thread/network-data.js";

export { startKea, withOwnFiles } from "../../scripts/lab/lan.js";

/** Leaves the state directory writable, which is on a file system of its own. */
export const READ_ONLY = `mount --bind /proc/sys /proc/sys
  for path in / /proc/sys /run /var/lib; do mount -o remount,bind,ro $path; done`;
/** As udev makes it. A container's may be for root alone. */
export const USUAL_TUN_DEVICE = "mount -t tmpfs none /dev/net; mknod -m 666 /dev/net/tun c 10 200";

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

/** A real systemd-networkd, which asks for an address on eth0 by DHCPv6. */
export async function startNetworkd(machine: Machine) {
  const network = [
    "[Match]\nName=eth0",
    "[Network]\nDHCP=ipv6\nIPv6AcceptRA=no\nIPForward=yes",
    "[DHCPv6]\nWithoutRA=solicit\nDUIDType=link-layer\nIAID=7\nUseDelegatedPrefix=no",
  ];
  // A /sys that is read-only tells it not to wait for udev.
  const setUp = `mount -t sysfs -o ro none /sys; mkdir -p /run/systemd/network
    echo "${network.join("\n")}" >/run/systemd/network/eth0.network`;
  const env = { SYSTEMD_LOG_TARGET: "console", DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/run/none" };
  await machine.spawn(withOwnFiles(["/lib/systemd/systemd-networkd"], setUp), env).printed(/Enumeration completed/);
}
