import { chownSync, existsSync } from "node:fs";
import { userInfo } from "node:os";
import { messageOf, WpanError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { libc } from "./libc.js";
import { words } from "./words.js";

const PR_SET_KEEPCAPS = 8;
const CAPABILITY_VERSION_3 = 0x20080522;
const PR_CAP_AMBIENT = 47;
const PR_CAP_AMBIENT_RAISE = 2;
const Capability = { netBindService: 10, netAdmin: 12, netRaw: 13 };

export interface Account {
  uid: number;
  gid: number;
}

/** Looks the user up through the system's name service, and takes on its groups. Must come before a chroot. */
export function adoptGroupsOf(user: string): Account {
  try {
    process.seteuid?.(user);
    const { uid, gid } = userInfo();
    process.seteuid?.(0);
    (process as unknown as { initgroups(user: string, group: number): void }).initgroups(user, gid);
    return { uid, gid };
  } catch (error) {
    const remedy = "check that the user exists, and that wpand starts as root";
    throw new WpanError("Failure", `cannot become ${quoted(user)}: ${messageOf(error)}; ${remedy}`);
  }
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
 */
export function becomeUser({ uid, gid }: Account, isBorderRouter: boolean): void {
  const kept = isBorderRouter ? Object.values(Capability) : [Capability.netAdmin];
  const mask = kept.reduce((bits, capability) => bits | (1 << capability), 0);
  process.setgid?.(gid);
  libc.prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0);
  process.setuid?.(uid);
  libc.capset(words(CAPABILITY_VERSION_3, 0), words(mask, mask, isBorderRouter ? mask : 0, 0, 0, 0));
  if (isBorderRouter) for (const capability of kept) libc.prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability, 0, 0);
}
