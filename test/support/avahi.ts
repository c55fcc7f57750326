// Real avahi-daemons, each with its own bus, configuration and /run.
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { busAddress, startBus } from "../../scripts/lab/bus.js";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { encodeQuery, RecordType } from "../../src/features/dns/query.js";
import { decodeReply } from "../../src/features/dns/reply.js";
import { parseName } from "../../src/thread/dns-name.js";
import { wireRouter } from "./lan.js";

const STOCK_POLICY = "/usr/share/dbus-1/system.d/avahi-dbus.conf";
const SEND = ["dbus-send", "--system", "--print-reply"] as const;

/** Avahi hands its directory to the user avahi, whom a user namespace does not have. */
const LAUNCH = `mount -t tmpfs none /run; mount --bind "$0" /etc/avahi
  mount --bind "$0/passwd" /etc/passwd; mount --bind "$0/group" /etc/group
  exec avahi-daemon --no-drop-root --no-chroot --no-rlimits`;

const ASK = `
  const socket = require("dgram").createSocket("udp6", (reply) => { console.log(reply.toString("hex")); process.exit(); });
  socket.send(Buffer.from(process.argv[1], "hex"), 5353, "ff02::fb%eth0");
  setTimeout(process.exit, 500);`;

/** The Avahi of one machine, on the bus in `busDirectory`. */
export class AvahiDaemon {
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
  async install() {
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
  async start(settings = "") {
    const etc = mkdtempSync(join(this.busDirectory, "avahi-"));
    mkdirSync(join(etc, "services"));
    const config = `[wide-area]\nenable-wide-area=no\n[server]\nhost-name=${this.hostName}\n${settings}\n`;
    writeFileSync(join(etc, "avahi-daemon.conf"), config);
    writeFileSync(join(etc, "passwd"), "root:x:0:0::/:\navahi:x:0:0::/:\n");
    writeFileSync(join(etc, "group"), "root:x:0:\navahi:x:0:\n");
    this.#program = this.machine.spawn(["unshare", "--mount", "sh", "-ec", LAUNCH, etc], this.env);
    await this.#program.printed(/Network interface enumeration completed/);
  }

  async stop(signal?: NodeJS.Signals) {
    await this.#program?.stop(signal);
  }

  spawn(...command: string[]) {
    return this.machine.spawn(command, this.env);
  }

  async setHostName(name: string) {
    const call = ["--dest=org.freedesktop.Avahi", "/", "org.freedesktop.Avahi.Server.SetHostName", `string:${name}`];
    outputOf(await this.spawn(...SEND, ...call).ended);
  }

  async publish(...args: string[]) {
    const publisher = this.spawn("avahi-publish", ...args);
    await publisher.printed(/Established/);
    return publisher;
  }

  /** What avahi-browse resolves. Names keep its escapes. */
  async browse(type: string) {
    const { stdout } = await this.spawn("avahi-browse", "-rptk", type).ended;
    const resolved = stdout.matchAll(/^=;eth0;IPv6;(.*?);.*?;local;(.*?);(.*?);(\d+);(.*)$/gm);
    return [...resolved].map(([, name, host, address, port, txt]) => ({
      name,
      host,
      address,
      port: Number(port),
      txt,
    }));
  }

  async untilBrowsed(type: string, ...services: object[]) {
    await expect.poll(() => this.browse(type)).toMatchObject(services);
  }
}

/** An Avahi with a bus of its own. It is running. */
export async function ownAvahi(lab: Lab, machine: Machine, hostName: string) {
  const directory = mkdtempSync(join(lab.directory, "bus-"));
  const bus = await startBus(directory);
  onTestFinished(async () => void (await bus.stop("SIGKILL")));
  const avahi = new AvahiDaemon(machine, directory, hostName);
  await avahi.install();
  await avahi.start();
  return avahi;
}

/** A router and a LAN host that both run Avahi. The router's daemon is not started. */
export async function wireAvahis(lab: Lab, settings?: string) {
  const { router, lan } = await wireRouter(lab);
  const avahi = new AvahiDaemon(router, lab.directory, "router");
  await avahi.install();
  const [browser] = await Promise.all([ownAvahi(lab, lan, "laptop"), avahi.start(settings)]);
  return { router, lan, avahi, browser };
}

function queryOf(name: string, type: number) {
  return {
    id: 7,
    questions: [{ name: parseName(name), type }],
    wantsRecursion: false,
    hasEdns: false,
    isCompressed: false,
  };
}

/** A one-shot query (RFC 6762 section 5.1), which no cache answers. The reply is empty if none comes. */
export async function askRaw(lan: Machine, name: string, type: number) {
  const { stdout } = await lan.run(process.execPath, "-e", ASK, encodeQuery(queryOf(name, type)).toString("hex"));
  return Buffer.from(stdout.trim(), "hex");
}

export async function ask(lan: Machine, name: string, kind: keyof typeof RecordType) {
  const reply = decodeReply(await askRaw(lan, name, RecordType[kind]), queryOf(name, RecordType[kind]));
  return reply?.records.filter((record) => record.kind === kind) ?? [];
}
