// A scripted DNS server on loopback. It shares no code with the client under test.
import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import type { Clock } from "../../src/base/clock.js";
import type { Plan } from "../../src/daemon/features/dns/exchange.js";
import { BUILT_IN_DNS_CONFIG, type DnsConfig } from "../../src/thread/dns-config.js";

export const TYPE = { cname: 5, ptr: 12, txt: 16, aaaa: 28, srv: 33, opt: 41 };
export const TRUNCATED = 0x0200;
const OPT_LENGTH = 11;

export const u16 = (...values: number[]) =>
  Buffer.from(values.map((value) => value.toString(16).padStart(4, "0")).join(""), "hex");
export const strings = (...items: string[]) =>
  Buffer.concat(items.flatMap((item) => [Buffer.of(Buffer.byteLength(item)), Buffer.from(item)]));
/** Labels are split at spaces, so that one can hold a dot. */
export const wire = (name: string | Buffer) => (Buffer.isBuffer(name) ? name : strings(...name.split(" "), ""));

export function rr(name: string | Buffer, type: number, data: Buffer, ttl = 60, recordClass = 1) {
  return Buffer.concat([wire(name), u16(type, recordClass, ttl >>> 16, ttl & 0xffff, data.length), data]);
}

/** The address is fd00::`last`. */
export const aaaa = (name: string | Buffer, last: number, ttl?: number) =>
  rr(name, TYPE.aaaa, u16(0xfd00, 0, 0, 0, 0, 0, 0, last), ttl);
export const cname = (name: string, target: string) => rr(name, TYPE.cname, wire(target));
export const ptr = (name: string, target: string) => rr(name, TYPE.ptr, wire(target));
export const txt = (name: string, ...entries: string[]) => rr(name, TYPE.txt, strings(...entries), 30);
export const srv = (name: string, host: string, port: number, priority = 1) =>
  rr(name, TYPE.srv, Buffer.concat([u16(priority, 2, port), wire(host)]), 120);

export const hasEdns = (query: Buffer) => query.readUInt16BE(10) === 1;
export const questionsOf = (query: Buffer) => query.subarray(12, hasEdns(query) ? -OPT_LENGTH : undefined);
export const typeOf = (query: Buffer) => questionsOf(query).readUInt16BE(questionsOf(query).length - 4);

interface Parts {
  rcode?: number;
  flags?: number;
  authority?: Buffer[];
  additional?: Buffer[];
}

export function replyTo(query: Buffer, answers: Buffer[] = [], parts: Parts = {}) {
  const { rcode = 0, flags = 0, authority = [], additional = [] } = parts;
  const extra = [...additional, rr(Buffer.of(0), TYPE.opt, Buffer.alloc(0), (rcode >> 4) << 24, 1232)];
  const counts = [query.readUInt16BE(4), answers.length, authority.length, extra.length];
  const header = u16(query.readUInt16BE(), 0x8000 | flags | (rcode & 15), ...counts);
  return Buffer.concat([header, questionsOf(query), ...answers, ...authority, ...extra]);
}

export interface Script {
  udp: (query: Buffer, from: RemoteInfo) => Buffer[] | Promise<Buffer[]>;
  tcp?: (query: Buffer, socket: Socket) => void;
  address?: string;
  port?: number;
}

export const framed = (message: Buffer) => Buffer.concat([u16(message.length), message]);

/** It ends with the current test. Without `tcp`, connections are reset. */
export async function startDnsServer({ udp, tcp, address = "127.0.0.1", port: wanted = 0 }: Script) {
  const queries: Buffer[] = [];
  for (;;) {
    const listener = createServer((socket) => {
      socket.on("error", () => undefined);
      socket.once("data", (data) => (tcp ? tcp(data.subarray(2), socket) : socket.resetAndDestroy()));
    });
    await once(listener.listen(wanted, address), "listening");
    const { port } = listener.address() as AddressInfo;
    const socket = createSocket(address.includes(":") ? "udp6" : "udp4", (query, from) => {
      queries.push(query);
      void Promise.resolve(udp(query, from)).then((replies) => {
        for (const reply of replies) socket.send(reply, from.port, from.address);
      });
    });
    onTestFinished(() => void [listener.close(), socket.close()]);
    try {
      await once(socket.bind(port, address), "listening");
      return { port, queries };
    } catch (error) {
      // The port was free for TCP alone.
      if (wanted !== 0) throw error;
    }
  }
}

/** Its timers fire only when told to. */
export class StoppedClock implements Clock {
  readonly timers = new Set<{ ms: number; action: () => void }>();

  now() {
    return 0;
  }

  after(ms: number, action: () => void) {
    const timer = { ms, action };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  expire() {
    for (const { action } of [...this.timers]) action();
  }
}

export function planFor(config: DnsConfig, changes: Partial<Plan> = {}): Plan {
  return {
    addresses: ["127.0.0.1"],
    config: { ...BUILT_IN_DNS_CONFIG, ...config },
    isCompressed: true,
    clock: new StoppedClock(),
    signal: new AbortController().signal,
    ...changes,
  };
}

export async function planWith(udp: Script["udp"], config: DnsConfig = {}, changes: Partial<Plan> = {}) {
  const { port, queries } = await startDnsServer({ udp });
  return { plan: planFor({ port, ...config }, changes), queries };
}
