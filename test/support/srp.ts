// A device that registers services. With firmware it is a Thread node that sends signed SRP updates (RFC 9665). The
// simulated NCP has no such server, so there the test sends the frames that the firmware would.
import { generateKeyPairSync, sign } from "node:crypto";
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { CLASS_INTERNET, RecordType, shorts } from "../../src/thread/dns-query.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { DiscoveryP, DnssdResult, type Ticket } from "../../src/radio/spinel/discovery-properties.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { addressBytes, formatAddress } from "../../src/thread/ipv6.js";
import { decodeNetworkData, isSrpService } from "../../src/thread/network-data.js";
import { joinNode } from "./lan.js";

export const KEY_TYPE = 25;
const Type = { ...RecordType, soa: 6, sig: 24, key: KEY_TYPE, any: 255 };
const Class = { none: 254, any: 255 };
const RCODES: Record<number, Verdict> = { 0: "ok", 5: "refused", 6: "conflict" };
const EMPTY = Buffer.alloc(0);

type Verdict = "ok" | "refused" | "conflict";

export interface Offer {
  instance: string | Buffer;
  type: string;
  port: number;
  priority?: number;
  weight?: number;
  txt?: Buffer;
  subtypes?: string[];
  isWithdrawn?: boolean;
}

export interface Registration {
  host: string;
  addresses: string[];
  services: Offer[];
  /** 0 withdraws everything. */
  leaseSeconds?: number;
}

const EXCHANGE = `
  const [message, port, address] = process.argv.slice(1);
  const socket = require("dgram").createSocket("udp6", (reply) => { console.log(reply[3] & 15); process.exit(); });
  socket.send(Buffer.from(message, "hex"), Number(port), address);
  setTimeout(process.exit, 4000);`;

function wireName(first: (string | Buffer)[], dotted = "") {
  const labels = [...first, ...`${dotted}.default.service.arpa`.split(".").filter(Boolean)].map((label) =>
    Buffer.from(label),
  );
  return Buffer.concat([...labels.flatMap((label) => [Buffer.of(label.length), label]), Buffer.of(0)]);
}

function record(name: Buffer, type: number, data: Buffer, recordClass: number = CLASS_INTERNET) {
  const ttl = recordClass === CLASS_INTERNET ? 7200 : 0;
  return Buffer.concat([name, shorts(type, recordClass, 0, ttl, data.length), data]);
}

/** The address and port in Network Data, as a node sees them. */
export async function srpServerOf(host: Host) {
  const data = decodeNetworkData(await host.wpan.addressing.getNetworkData()).services.find(isSrpService)?.servers[0]
    ?.serverData;
  return data && { address: formatAddress(data), port: data.readUInt16BE(16) };
}

export class Device {
  readonly #keys = generateKeyPairSync("ec", { namedCurve: "P-256" });
  /** The data of its KEY record: flags, protocol, algorithm and point. */
  readonly key = Buffer.concat([
    Buffer.of(2, 1, 3, 13),
    this.#keys.publicKey.export({ type: "spki", format: "der" }).subarray(-64),
  ]);
  #count = 0;

  constructor(
    private readonly router: Host,
    readonly node: Host | undefined,
  ) {}

  static async near(lab: Lab, router: Host) {
    return new Device(router, lab.options.firmware ? await joinNode(lab) : undefined);
  }

  async register(registration: Registration) {
    const { chip } = this.router.radio;
    if (chip instanceof SimulatedNcp) return this.#replay(chip, registration);
    // The firmware refuses an update that takes over 1.25 s, and a real client would try again too.
    let verdict = await this.#send(this.node!, registration);
    for (let retries = 3; verdict === "refused" && retries > 0; retries--)
      verdict = await this.#send(this.node!, registration);
    return verdict;
  }

  async #send(node: Host, registration: Registration) {
    let verdict: Verdict | undefined;
    const attempt = async () => {
      const server = await srpServerOf(node);
      const message = this.#encode(registration).toString("hex");
      const reply =
        server && (await node.run(process.execPath, "-e", EXCHANGE, message, String(server.port), server.address));
      verdict = RCODES[parseInt(reply?.stdout ?? "")];
      return verdict ?? reply;
    };
    await expect.poll(attempt).toBeTypeOf("string");
    return verdict!;
  }

  #encode({ host, addresses, services, leaseSeconds = 7200 }: Registration) {
    const hostName = wireName([host]);
    const clear = (name: Buffer) => record(name, Type.any, EMPTY, Class.any);
    const updates = [
      ...services.flatMap(({ instance, type, port, priority = 0, weight = 0, txt, subtypes = [], isWithdrawn }) => {
        const name = wireName([instance], type);
        if (isWithdrawn) return [record(wireName([], type), Type.ptr, name, Class.none), clear(name)];
        return [
          record(wireName([], type), Type.ptr, name),
          ...subtypes.map((subtype) => record(wireName([subtype, "_sub"], type), Type.ptr, name)),
          clear(name),
          record(name, Type.srv, Buffer.concat([shorts(priority, weight, port), hostName])),
          record(name, Type.txt, txt ?? Buffer.of(0)),
        ];
      }),
      clear(hostName),
      ...addresses.map((address) => record(hostName, Type.aaaa, addressBytes(address))),
      record(hostName, Type.key, this.key),
    ];
    const lease = record(Buffer.of(0), Type.opt, shorts(2, 8, 0, leaseSeconds, 0, leaseSeconds), 1272);
    const header = (additions: number) => shorts(this.#count, 0x2800, 1, 0, updates.length, additions);
    this.#count++;
    const body = Buffer.concat([wireName([]), shorts(Type.soa, CLASS_INTERNET), ...updates, lease]);
    // RFC 2931: the signature covers its own record's data, and the message without that record.
    const signer = Buffer.concat([Buffer.of(0, 0, 13), Buffer.alloc(15), hostName]);
    const signature = sign("sha256", Buffer.concat([signer, header(1), body]), {
      key: this.#keys.privateKey,
      dsaEncoding: "ieee-p1363",
    });
    return Buffer.concat([
      header(2),
      body,
      record(Buffer.of(0), Type.sig, Buffer.concat([signer, signature]), Class.any),
    ]);
  }

  async #replay(chip: SimulatedNcp, { host: hostText, addresses, services, leaseSeconds }: Registration) {
    const context = Buffer.from("90d1c3a5f7550000", "hex");
    const [asked, answered] = [[] as Ticket[], [] as Ticket[]];
    const results = new Set<number>();
    chip.onSet(DiscoveryP.dnssdResult, ({ result, ticket }) => void (answered.push(ticket), results.add(result)));
    const commandOf = (isGone: boolean) => (isGone ? Command.removed : Command.inserted);
    const ticketOf = (isGone: boolean) => {
      if (isGone) return { id: 0, context: Buffer.alloc(context.length) };
      asked.push({ id: ++this.#count, context });
      return asked.at(-1)!;
    };
    const isOver = leaseSeconds === 0;
    const host = Buffer.from(hostText);
    const sendKey = (name: Buffer, type?: Buffer) => {
      const request = {
        name,
        type,
        key: isOver ? EMPTY : this.key,
        recordClass: 1,
        ttl: 7200,
        ticket: ticketOf(isOver),
      };
      chip.notify(commandOf(isOver), DiscoveryP.dnssdKey, request);
    };

    sendKey(host);
    chip.notify(commandOf(isOver), DiscoveryP.dnssdHost, { host, addresses, ticket: ticketOf(isOver) });
    for (const {
      port,
      priority = 0,
      weight = 0,
      txt = Buffer.of(0),
      subtypes = [],
      isWithdrawn = isOver,
      ...offer
    } of services) {
      const [instance, type] = [Buffer.from(offer.instance), Buffer.from(offer.type)];
      sendKey(instance, type);
      const request = {
        host,
        instance,
        type,
        subtypes: subtypes.map((label) => Buffer.from(label)),
        txt,
        port,
        priority,
        weight,
      };
      chip.notify(commandOf(isWithdrawn), DiscoveryP.dnssdService, {
        ...request,
        ttl: 7200,
        ticket: ticketOf(isWithdrawn),
      });
    }
    await expect.poll(() => answered).toEqual(asked);
    return results.has(DnssdResult.conflict) ? "conflict" : results.has(DnssdResult.failed) ? "refused" : "ok";
  }
}
