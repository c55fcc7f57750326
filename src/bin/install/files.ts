// The files that make the package a system service, for `wpand install-service` and the .deb.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { invalid } from "../../base/errors.js";
import { quoted } from "../../base/text.js";

export const UNIT = "wpand@.service";
/** The name of our file in sysusers.d. */
export const DROP_IN = "wpand.conf";
export const MAN_PAGES = ["man1/wpanctl.1", "man5/wpand.conf.5", "man8/wpand.8"] as const;
export const DAEMON = "dist/bin/wpand.cjs";
/** Where the .deb keeps the package. */
export const PACKAGED_HOME = "/usr/lib/wpand";

/** The directory for each kind of file. */
export type Layout = Readonly<Record<"units" | "busPolicies" | "sysusers" | "man", string>>;

export interface ServiceFile {
  /** Relative to the package. */
  source: string;
  target: string;
}

/** Where node and the package are when the service starts. */
export interface Paths {
  node: string;
  home: string;
}

export function serviceFiles({ units, busPolicies, sysusers, man }: Layout): ServiceFile[] {
  return [
    { source: `etc/${UNIT}`, target: join(units, UNIT) },
    { source: "etc/wpand-dbus.conf", target: join(busPolicies, "wpand-dbus.conf") },
    { source: "etc/wpand.sysusers", target: join(sysusers, DROP_IN) },
    ...MAN_PAGES.map((page) => ({ source: `dist/man/${page}`, target: join(man, page) })),
  ];
}

/** See "Command lines" in systemd.service(5). It allows no escape in a program's own path. */
function commandWord(path: string): string {
  if (/["'\\$\p{Cc}]/u.test(path))
    throw invalid(`a unit cannot start ${quoted(path)}; move it to a path without quotes, backslashes or dollar signs`);
  const word = path.replaceAll("%", "%%");
  return word.includes(" ") ? `"${word}"` : word;
}

/** The text to install, from the package in `directory`. */
export function contentOf({ source }: ServiceFile, directory: string, { node, home }: Paths): string {
  const text = readFileSync(join(directory, source), "utf8");
  if (!source.endsWith(UNIT)) return text;
  return text.replace(
    /=(-?)\/usr\/bin\/wpand /g,
    (_, mayFail: string) => `=${mayFail}${commandWord(node)} ${commandWord(join(home, DAEMON))} `,
  );
}
