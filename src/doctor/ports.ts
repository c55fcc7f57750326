// The machine's serial ports, from sysfs. None is opened: that alone resets some boards.
import { existsSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { localEntry } from "../base/accounts.js";
import { type Finding, warning } from "../base/findings.js";
import type { ListedPort } from "../radio/link/serial.js";
import { contentOf, namesIn, targetOf } from "./files.js";
import { deviceNumbers, type Holder, holdersOf, isRunning } from "./processes.js";

export interface Port {
  path: string;
  /** A name that stays the same when the radio is replugged. */
  stablePath?: string;
  /** What a USB device says of itself. */
  product?: string;
  openTo: string;
  holders: Holder[];
  isConsole: boolean;
  /** ModemManager runs, and will send its commands to this port whenever it appears. */
  isTakenForModem: boolean;
}

const READ_AND_WRITE = 0o6;

function openTo({ mode, uid, gid }: Stats): string {
  const allows = (shift: number): boolean => ((mode >> shift) & READ_AND_WRITE) === READ_AND_WRITE;
  if (allows(0)) return "everyone";
  const owner = uid !== 0 && allows(6) ? [localEntry("passwd", uid)?.[0] ?? `user ${uid}`] : [];
  const group = allows(3) ? [`the group ${localEntry("group", gid)?.[0] ?? gid}`] : [];
  return ["root", ...owner, ...group].join(" and ");
}

/** The USB device is the nearest ancestor that has a vendor. */
function productOf(directory: string | undefined): string | undefined {
  if (directory === undefined || directory === "/") return undefined;
  const read = (name: string): string => contentOf(join(directory, name));
  if (read("idVendor") === "") return productOf(dirname(directory));
  return [read("manufacturer"), read("product"), `(${read("idVendor")}:${read("idProduct")})`].join(" ").trim();
}

function isTakenForModem({ rdev }: Stats, root: string): boolean {
  const tags = contentOf(join(root, "run/udev/data", `c${deviceNumbers(rdev).join(":")}`));
  return /ID_MM_CANDIDATE=1/.test(tags) && !/ID_MM_(DEVICE|PORT)_IGNORE=1/.test(tags) && isRunning("ModemManager");
}

/** Gives undefined unless the path leads to a character device. `root` holds dev, run and sys. */
export function describePort(path: string, root: string = "/"): Port | undefined {
  const device = targetOf(path);
  const stats = device === undefined ? undefined : statSync(device, { throwIfNoEntry: false });
  if (device === undefined || !stats?.isCharacterDevice()) return undefined;
  const name = basename(path.startsWith(join(root, "dev/tty")) ? path : device);
  const byId = join(root, "dev/serial/by-id");
  const product = productOf(targetOf(join(root, "sys/class/tty", name, "device")));
  return {
    path,
    stablePath: namesIn(byId)
      .map((link) => join(byId, link))
      .find((link) => targetOf(link) === device),
    product,
    openTo: openTo(stats),
    holders: holdersOf(device, root),
    isConsole: contentOf(join(root, "sys/class/tty/console/active")).split(" ").includes(name),
    isTakenForModem: product !== undefined && isTakenForModem(stats, root),
  };
}

/** serialport lists the ports that udev knows under the usual names. sysfs has those of other drivers, and needs no udev. */
export function listPorts(listed: readonly ListedPort[], root: string = "/"): Port[] {
  const terminals = join(root, "sys/class/tty");
  const hasDevice = (name: string): boolean => existsSync(join(terminals, name, "device"));
  // The kernel makes ttyS0 to ttyS31 whether there is a UART behind them or not, and gives those without the type 0.
  const hasUart = (name: string): boolean => contentOf(join(terminals, name, "type")) !== "0";
  const manufacturers = new Map(listed.map(({ path, manufacturer }) => [basename(path), manufacturer]));
  const names = new Set([...manufacturers.keys(), ...namesIn(terminals).filter(hasDevice)]);
  return [...names].filter(hasUart).flatMap((name) => {
    const port = describePort(join(root, "dev", name), root);
    return port ? [{ ...port, product: port.product ?? manufacturers.get(name) }] : [];
  });
}

/** Warns of other users of the port: ModemManager and the kernel's console. */
export function conflictsFor({ path, isConsole, isTakenForModem, holders }: Port): Finding[] {
  const rule = 'give the radio ENV{ID_MM_DEVICE_IGNORE}="1" in a udev rule, or remove ModemManager';
  const console = "if the radio is on it, take its console= off the kernel's command line and disable its serial-getty";
  const isModem = isTakenForModem || holders.some(({ name }) => name === "ModemManager");
  return [
    ...(isModem ? [warning("port", `ModemManager takes ${path} for a modem`, rule)] : []),
    ...(isConsole ? [warning("port", `${path} is the kernel's console`, console)] : []),
  ];
}
