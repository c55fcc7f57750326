import {
  chmodSync,
  chownSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { outputOf, type Program } from "../../scripts/lab/process.js";
import type { Radio } from "../../scripts/lab/radio.js";
import { contentOf, UNIT } from "../../src/bin/install/files.js";
import { Unit } from "./unit.js";

const SET_UP = `cd "$1"
mkdir changes work root
mount -t overlay -o lowerdir=/,upperdir=changes,workdir=work none root
mount --bind /proc root/proc
mount -t tmpfs -o mode=755 none root/run
mount --rbind /dev root/dev
mkdir -p "root$2" root/run/checkout root/run/dbus
mount --bind "$2" "root$2"
mount --bind -o ro "$3" root/run/checkout
[ -e root/usr/bin/node ] || touch root/usr/bin/node
mount --bind "$4" root/usr/bin/node
# The mode that udev gives it.
mount -t tmpfs -o mode=755 none root/dev/net
mknod -m 666 root/dev/net/tun c 10 200
exec chroot root sh -c 'rm -rf /etc/wpan* /var/lib/wpand /usr/sbin/policy-rc.d; echo up; exec sleep infinity'`;

/** This machine's files under an overlay that ends with the lab, in the network of one host. It takes real root. */
export class System {
  /** Where it sees the checkout. */
  static readonly CHECKOUT = "/run/checkout";

  private constructor(
    readonly host: Host,
    private readonly directory: string,
    private readonly pid: number,
  ) {}

  static async on(lab: Lab, host: Host) {
    const directory = mkdtempSync(join(lab.directory, "system-"));
    const places = [directory, tmpdir(), process.cwd(), process.execPath];
    const holder = host.spawn(["unshare", "--mount", "sh", "-ec", SET_UP, "sh", ...places]);
    await holder.printed(/^up$/m);
    return new System(host, directory, holder.child.pid!);
  }

  /** The path by which the test reaches one of its files. */
  path(path: string) {
    return `/proc/${this.pid}/root${path}`;
  }

  write(path: string, content: string, mode = 0o644) {
    writeFileSync(this.path(path), content, { mode });
  }

  read(path: string) {
    return readFileSync(this.path(path), "utf8");
  }

  /** Every path outside /run that differs from this machine's. */
  get changes() {
    return readdirSync(join(this.directory, "changes"), { recursive: true, encoding: "utf8" });
  }

  spawn(...command: string[]): Program {
    const enter = ["nsenter", `--target=${this.pid}`, "--mount", "--root", "--wd"];
    return this.host.spawn([...enter, "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", ...command]);
  }

  /** Throws unless it succeeds. */
  async run(...command: string[]) {
    return outputOf(await this.spawn(...command).ended);
  }

  /** The distribution's own system bus, with the policies that are installed. */
  async startBus() {
    await this.spawn("dbus-daemon", "--system", "--nofork", "--nopidfile", "--nosyslog", "--print-address").printed(
      /unix:/,
    );
  }

  /** Gives a radio the owner and mode that udev gives a serial port. */
  adoptRadio({ path }: Radio = this.host.radio) {
    const group = /^dialout:x:(\d+)/m.exec(this.read("/etc/group"))![1];
    chownSync(path, 0, Number(group));
    chmodSync(path, 0o660);
  }

  /** Starts wpan0 as the unit file in `directory` says. */
  startService(directory: string, ...variables: string[]) {
    return this.spawn(...variables, ...new Unit(this.read(`${directory}/wpand@.service`)).command);
  }
}

export const WPANCTL = ["node", `${System.CHECKOUT}/dist/bin/wpanctl.cjs`];

/** A system with the user, the bus and the unit, which is in /run and starts the checkout's daemon. */
export async function systemWithService(lab: Lab, host: Host) {
  const system = await System.on(lab, host);
  const paths = { node: "/usr/bin/node", home: System.CHECKOUT };
  system.write(`/run/${UNIT}`, contentOf({ source: `etc/${UNIT}`, target: UNIT }, ".", paths));
  for (const directory of ["/etc/wpand", "/etc/dbus-1/system.d"])
    mkdirSync(system.path(directory), { recursive: true });
  copyFileSync("etc/wpand-dbus.conf", system.path("/etc/dbus-1/system.d/wpand-dbus.conf"));
  await system.run("systemd-sysusers", `${System.CHECKOUT}/etc/wpand.sysusers`);
  await system.startBus();
  system.adoptRadio();
  return system;
}
