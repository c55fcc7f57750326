// Changes to the system that the service is installed in.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, errnoOf, WpanError } from "../../base/errors.js";

function changing(verb: string, path: string, change: () => void): void {
  try {
    change();
  } catch (error) {
    const remedy = ["EACCES", "EPERM"].includes(errnoOf(error) ?? "") ? "; run this command as root" : "";
    throw new WpanError("Failure", `cannot ${verb} ${path}: ${causeOf(error)}${remedy}`);
  }
}

/** Writes all the files, or none. Everyone may read them, whatever the caller's umask. */
export function writeAll(contents: ReadonlyMap<string, string>): void {
  const made: string[] = [];
  const umask = process.umask(0o022);
  try {
    for (const [path, content] of contents) {
      changing("write", path, () => {
        const newDirectory = fs.mkdirSync(dirname(path), { recursive: true });
        if (newDirectory) made.push(newDirectory);
        fs.rmSync(`${path}.new`, { force: true });
        const fd = fs.openSync(`${path}.new`, "wx");
        made.push(`${path}.new`);
        fs.writeFileSync(fd, content);
        fs.closeSync(fd);
      });
    }
  } catch (error) {
    for (const path of made) fs.rmSync(path, { recursive: true, force: true });
    throw error;
  } finally {
    process.umask(umask);
  }
  for (const path of contents.keys()) changing("write", path, () => fs.renameSync(`${path}.new`, path));
}

export function remove(path: string): void {
  changing("remove", path, () => fs.unlinkSync(path));
}

/** The links that `systemctl enable` has made in `units`, for every instance. */
export function enablingLinks(units: string): string[] {
  if (!fs.existsSync(units)) return [];
  return fs
    .readdirSync(units, { recursive: true, encoding: "utf8" })
    .filter((path) => /\.(wants|requires)\/wpand@[^/]*\.service$/.test(path))
    .map((path) => join(units, path));
}

/** Whether systemd runs the system in `root`. See sd_booted(3). */
export function isBooted(root: string): boolean {
  return root === "/" && fs.existsSync("/run/systemd/system");
}

export function run(program: string, ...args: string[]): void {
  const { error, status, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (status === 0) return;
  const reason = errnoOf(error) === "ENOENT" ? "it is not installed; the service needs systemd" : error?.message;
  throw new WpanError("Failure", `"${[program, ...args].join(" ")}" failed: ${reason ?? stderr.trim()}`);
}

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
