import { chownSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { attempt, messageOf, WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { type Account, findAccount, libc, words } from "./libc.js";

const PR_SET_KEEPCAPS = 8;
const CAPABILITY_VERSION_3 = 0x20080522;
const PR_CAP_AMBIENT = 47;
const PR_CAP_AMBIENT_RAISE = 2;
const Capability = { netBindService: 10, netAdmin: 12, netRaw: 13 };

/** Looks the user up by name, or else by number, and takes on its groups. Must come before a chroot. */
export function adoptGroupsOf(user: string): Account {
  const refusal = (reason: string): WpanError => new WpanError("Failure", `cannot become ${quoted(user)}: ${reason}`);
  const account = findAccount(user) ?? (/^\d{1,9}$/.test(user) ? findAccount(Number(user)) : undefined);
  if (!account) throw refusal('there is no such user; "getent passwd" lists them');
  try {
    libc.initgroups(account.name, account.gid);
  } catch (error) {
    throw refusal(`${messageOf(error)}; start wpand as root, or without -u`);
  }
  return account;
}

/**
 * Whether the kernel runs an io_uring polling thread for this process, as libuv 1.45 to 1.48 may ask it to. That
 * thread keeps the rights that it was made with (CVE-2024-22017).
 */
export function hasRingThread(): boolean {
  const nameOf = (thread: string): string => readFileSync(`/proc/self/task/${thread}/comm`, "utf8");
  return attempt(() => readdirSync("/proc/self/task").some((thread) => nameOf(thread).startsWith("iou-sqp"))) ?? false;
}

export function handOver(paths: string[], { uid, gid }: Account): void {
  for (const path of paths.filter(existsSync)) chownSync(path, uid, gid);
}

export function enterChroot(directory: string): void {
  try {
    process.chdir(directory);
    libc.chroot(Buffer.from(".\0"));
    process.chdir("/");
  } catch (error) {
    throw new WpanError("Failure", `cannot enter the chroot ${directory}: ${messageOf(error)}`);
  }
}

/**
 * Keeps CAP_NET_ADMIN, since the kernel asks for it at every change of an address or a route. A border router also
 * opens raw sockets, and passes its capabilities on to the programs that it starts.
 *
 * Debian's Node.js disables process.setuid and its kin, so these are the C library's calls. They change every thread,
 * and only the calling one keeps capabilities.
 */
export function becomeUser({ uid, gid }: Account, isBorderRouter: boolean): void {
  const kept = isBorderRouter ? Object.values(Capability) : [Capability.netAdmin];
  const mask = kept.reduce((bits, capability) => bits | (1 << capability), 0);
  libc.setgid(gid);
  libc.prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0);
  libc.setuid(uid);
  libc.capset(words(CAPABILITY_VERSION_3, 0), words(mask, mask, isBorderRouter ? mask : 0, 0, 0, 0));
  if (isBorderRouter) for (const capability of kept) libc.prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability, 0, 0);
}
