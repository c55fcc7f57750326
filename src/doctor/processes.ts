// Who holds a device, as far as /proc shows it to this user.
import { existsSync, readlinkSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { attempt } from "../base/errors.js";
import { contentOf, namesIn } from "./files.js";

export interface Holder {
  pid: number;
  name: string;
  hasLock: boolean;
}

const nameOf = (pid: number): string => contentOf(`/proc/${pid}/comm`) || "a process";

function otherProcesses(): number[] {
  return namesIn("/proc")
    .map(Number)
    .filter((pid) => pid > 0 && pid !== process.pid);
}

export function isRunning(name: string): boolean {
  return otherProcesses().some((pid) => nameOf(pid) === name);
}

/** As major(3) and minor(3) split it. */
export function deviceNumbers(device: number): [major: number, minor: number] {
  return [(device >>> 8) & 0xfff, (device & 0xff) | ((device >>> 12) & 0xfff00)];
}

/** The processes that hold a flock(2) or fcntl(2) lock. Unlike open descriptors, these are visible to any user. */
function kernelLocks(device: string): number[] {
  const { dev, ino } = statSync(device);
  const file = [...deviceNumbers(dev).map((number) => number.toString(16).padStart(2, "0")), ino].join(":");
  const locks = contentOf("/proc/locks").matchAll(/^\d+: \w+ +\w+ +\w+ +(-?\d+) (\S+)/gm);
  return [...locks].filter(([, , locked]) => locked === file).map(([, pid]) => Number(pid));
}

/** The process named in a UUCP lock file, as minicom writes them. */
function lockFiles(device: string, root: string): number[] {
  const pid = parseInt(contentOf(join(root, "run/lock", `LCK..${basename(device)}`)), 10);
  return existsSync(`/proc/${pid}`) ? [pid] : [];
}

function hasOpen(pid: number, device: string): boolean {
  const directory = `/proc/${pid}/fd`;
  return namesIn(directory).some((fd) => attempt(() => readlinkSync(join(directory, fd))) === device);
}

/** `device` is a path without symbolic links. */
export function holdersOf(device: string, root: string): Holder[] {
  const lockers = [...kernelLocks(device), ...lockFiles(device, root)];
  const pids = new Set([...lockers, ...otherProcesses().filter((pid) => hasOpen(pid, device))]);
  return [...pids].map((pid) => ({ pid, name: nameOf(pid), hasLock: lockers.includes(pid) }));
}
