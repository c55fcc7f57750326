// A real avahi-daemon, with its own configuration and /run.
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { busAddress } from "./bus.js";
import type { Machine } from "./machine.js";
import { outputOf, Program } from "./process.js";

const STOCK_POLICY = "/usr/share/dbus-1/system.d/avahi-dbus.conf";
export const SEND = ["dbus-send", "--system", "--print-reply"] as const;

/** Avahi hands its directory to the user avahi, whom a user namespace does not have. */
const LAUNCH = `mount -t tmpfs none /run; mount --bind "$0" /etc/avahi
  mount --bind "$0/passwd" /etc/passwd; mount --bind "$0/group" /etc/group
  exec avahi-daemon --no-drop-root --no-chroot --no-rlimits`;

/** The Avahi of one machine, on the bus in `busDirectory`. */
export class Avahi {
  readonly env: NodeJS.ProcessEnv;
  #program: Program | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly busDirectory: string,
    private readonly hostName: string,
  ) {
    this.env = { DBUS_SYSTEM_BUS_ADDRESS: busAddress(busDirectory) };
  }

  /** Gives the bus what the package does: the stock policy, and a service file. */
  async install(): Promise<void> {
    const services = mkdtempSync(join(this.busDirectory, "services-"));
    const service = "[D-BUS Service]\nName=org.freedesktop.Avahi\nExec=/bin/false\n";
    writeFileSync(join(services, "org.freedesktop.Avahi.service"), service);
    const config = join(this.busDirectory, "bus.conf");
    const added = `<include>${STOCK_POLICY}</include><servicedir>${services}</servicedir>`;
    writeFileSync(config, readFileSync(config, "utf8").replace("</busconfig>", `${added}$&`));
    const reload = [...SEND, "--dest=org.freedesktop.DBus", "/", "org.freedesktop.DBus.ReloadConfig"] as const;
    outputOf(await new Program(reload, this.env).ended);
  }

  /** `settings` go on in the section [server]. */
  async start(settings: string = ""): Promise<void> {
    const etc = mkdtempSync(join(this.busDirectory, "avahi-"));
    mkdirSync(join(etc, "services"));
    const config = `[wide-area]\nenable-wide-area=no\n[server]\nhost-name=${this.hostName}\n${settings}\n`;
    writeFileSync(join(etc, "avahi-daemon.conf"), config);
    writeFileSync(join(etc, "passwd"), "root:x:0:0::/:\navahi:x:0:0::/:\n");
    writeFileSync(join(etc, "group"), "root:x:0:\navahi:x:0:\n");
    this.#program = this.machine.spawn(["unshare", "--mount", "sh", "-ec", LAUNCH, etc], this.env);
    await this.#program.printed(/Network interface enumeration completed/);
  }

  async stop(signal?: NodeJS.Signals): Promise<void> {
    await this.#program?.stop(signal);
  }

  spawn(...command: string[]): Program {
    return this.machine.spawn(command, this.env);
  }
}
