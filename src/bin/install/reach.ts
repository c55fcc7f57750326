import { statSync } from "node:fs";
import { dirname, join } from "node:path";

/** What the unit's ProtectHome and PrivateTmp take away. */
const HIDDEN = ["/home", "/root", "/run/user", "/tmp", "/var/tmp"];
const OTHERS_READ = 0o004;
const OTHERS_EXECUTE = 0o001;

function ancestorsOf(path: string): string[] {
  const parent = dirname(path);
  return parent === "/" ? [] : [...ancestorsOf(parent), parent];
}

/** Why the service cannot use the file `path` of the system in `root`, if there is a reason. */
export function obstacleTo(path: string, root: string): string | undefined {
  const hidden = HIDDEN.find((directory) => path.startsWith(`${directory}/`));
  if (hidden) return `the unit hides ${hidden}`;
  const modeOf = (name: string): number | undefined => statSync(join(root, name), { throwIfNoEntry: false })?.mode;
  const mode = modeOf(path);
  if (mode === undefined) return `${root} has no such file`;
  const closed = ancestorsOf(path).find((directory) => !((modeOf(directory) ?? 0) & OTHERS_EXECUTE));
  if (closed) return `the user wpand may not enter ${closed}`;
  return mode & OTHERS_READ ? undefined : "the user wpand may not read it";
}
