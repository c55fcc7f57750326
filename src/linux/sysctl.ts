import { readFileSync, writeFileSync } from "node:fs";
import { attempt, causeOf, WpanError } from "../base/errors.js";

/** Takes the name as separate parts, since an interface's name may hold a dot. Undefined if a chroot hides /proc. */
export function readSysctl(...parts: string[]): string | undefined {
  return attempt(() => readFileSync(`/proc/sys/${parts.join("/")}`, "utf8").trim());
}

function isIpv6Disabled(link: string): boolean {
  return readSysctl("net", "ipv6", "conf", link, "disable_ipv6") === "1";
}

/** The cause and the remedy, if the link has no IPv6. */
export function ipv6Obstacle(link: string): string | undefined {
  const remedy = `run "sysctl net/ipv6/conf/${link}/disable_ipv6=0"`;
  return isIpv6Disabled(link) ? `IPv6 is disabled on ${link}; ${remedy}` : undefined;
}

/** Enables IPv6 on our own interface, since a new one inherits `net.ipv6.conf.default.disable_ipv6`. */
export function enableIpv6(link: string): void {
  const name = `net/ipv6/conf/${link}/disable_ipv6`;
  try {
    if (isIpv6Disabled(link)) writeFileSync(`/proc/sys/${name}`, "0");
  } catch (error) {
    const remedy = `run "sysctl ${name}=0", and set net.ipv6.conf.default.disable_ipv6 to 0 for the next start`;
    throw new WpanError("Failure", `IPv6 is disabled on ${link}, and cannot be enabled (${causeOf(error)}); ${remedy}`);
  }
}

export function isSysctlOff(name: string): boolean {
  return readSysctl(...name.split(".")) === "0";
}
