// Asks real avahi-daemons, and the LAN itself, what is advertised.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { Avahi, SEND } from "../../scripts/lab/avahi.js";
import { startBus } from "../../scripts/lab/bus.js";
import type { Lab } from "../../scripts/lab/lab.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { outputOf } from "../../scripts/lab/process.js";
import { encodeQuery, RecordType } from "../../src/thread/dns-query.js";
import { decodeReply } from "../../src/daemon/features/dns/reply.js";
import { parseName } from "../../src/thread/dns-name.js";
import { wireRouter } from "./lan.js";

const ASK = `
  const socket = require("dgram").createSocket("udp6", (reply) => { console.log(reply.toString("hex")); process.exit(); });
  socket.send(Buffer.from(process.argv[1], "hex"), 5353, "ff02::fb%eth0");
  setTimeout(process.exit, 500);`;

export class AvahiDaemon extends Avahi {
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
