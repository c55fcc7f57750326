// The texts that Debian asks of a package.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { type Architecture, moduleLicences } from "./modules.js";

export interface Stamp {
  version: string;
  maintainer: string;
  /** In seconds since 1970. No file in the package is newer. */
  time: number;
}

/** From the usual variables of Debian's tools, or else from the last commit. */
export function stampFor(version: string): Stamp {
  const { status, stdout } = spawnSync("git", ["log", "-1", "--format=%ct%n%an%n%ae"], { encoding: "utf8" });
  const [time = Date.now() / 1000, name = "root", address = "root@localhost"] = status === 0 ? stdout.split("\n") : [];
  const { SOURCE_DATE_EPOCH = time, DEBFULLNAME = name, DEBEMAIL = address } = process.env;
  return { version, maintainer: `${DEBFULLNAME} <${DEBEMAIL}>`, time: Math.floor(Number(SOURCE_DATE_EPOCH)) };
}

export function control({ version, maintainer }: Stamp, architecture: Architecture, libc: string, kib: number): string {
  const depends = [
    "nodejs (>= 20)",
    `libc6 (>= ${libc})`,
    "libstdc++6",
    "dbus | dbus-system-bus",
    "systemd | systemd-standalone-sysusers | systemd-sysusers",
  ];
  return `Package: wpand
Version: ${version}
Architecture: ${architecture}
Maintainer: ${maintainer}
Installed-Size: ${kib}
Depends: ${depends.join(", ")}
Recommends: avahi-daemon
Suggests: tayga, nftables
Conflicts: wpantund
Replaces: wpantund
Provides: wpantund
Section: net
Priority: optional
Description: Thread network interface daemon for OpenThread radios
 wpand turns an OpenThread network co-processor into a Linux network
 interface, and routes between the mesh and the LAN. It is controlled over
 D-Bus or with wpanctl, and replaces wpantund.
 .
 A border router uses avahi-daemon to be found, and tayga and nftables for
 NAT64.
`;
}

export function changelog({ version, maintainer, time }: Stamp): string {
  const date = new Date(time * 1000).toUTCString().replace("GMT", "+0000");
  return `wpand (${version}) unstable; urgency=medium\n\n  * NEWS.gz lists the changes.\n\n -- ${maintainer}  ${date}\n`;
}

export function copyright(): string {
  const own = `wpand is under the Apache License 2.0: see /usr/share/common-licenses/Apache-2.0.
The package also holds these modules.
`;
  return [own, ...moduleLicences(), readFileSync("dist/web-licences.txt", "utf8")].join("\n");
}
