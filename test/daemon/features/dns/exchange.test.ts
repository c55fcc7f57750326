import { createSocket } from "node:dgram";
import { describe, expect, it } from "vitest";
import { WpanError } from "../../../../src/base/errors.js";
import type { Plan } from "../../../../src/daemon/features/dns/exchange.js";
import { resolveAddress } from "../../../../src/daemon/features/dns/resolver.js";
import { parseName } from "../../../../src/thread/dns-name.js";
import {
  aaaa,
  framed,
  hasEdns,
  planFor,
  planWith,
  replyTo,
  type Script,
  startDnsServer,
  StoppedClock,
  TRUNCATED,
  u16,
} from "../../../support/dns-server.js";

const answer = (query: Buffer, last = 1) => replyTo(query, [aaaa("h test", last)]);
const truncated = (query: Buffer) => [replyTo(query, [aaaa("h test", 9)], { flags: TRUNCATED }).subarray(0, 40)];
const resolve = async (plan: Plan) =>
  (await resolveAddress(plan, parseName("h.test"))).addresses.map(({ address }) => address);

function patched(message: Buffer, at: number, change: (byte: number) => number) {
  return Buffer.from(message.map((byte, index) => (index === at ? change(byte) : byte)));
}

function silence(clock: StoppedClock) {
  return () => {
    clock.expire();
    return [];
  };
}

describe("a DNS exchange", () => {
  it("ignores replies with another ID, direction, opcode, name, type, class or source", async () => {
    const { plan } = await planWith(async (query, from) => {
      const stranger = createSocket("udp4");
      await new Promise((sent) => stranger.send(answer(query, 9), from.port, from.address, sent));
      stranger.close();
      const flips = [
        [1, 1],
        [2, 0x80],
        [2, 0x08],
        [13, 1],
        [21, 1],
        [23, 2],
      ] as const;
      const wrong = flips.map(([at, bit]) => patched(answer(query, 9), at, (byte) => byte ^ bit));
      const noQuestion = Buffer.concat([u16(query.readUInt16BE(), 0x8000, 0, 1, 0, 0), aaaa("h test", 9)]);
      const inUpperCase = patched(answer(query), 13, (letter) => letter ^ 0x20);
      return [...wrong, noQuestion, Buffer.from("noise"), inUpperCase];
    });
    expect(await resolve(plan)).toEqual(["fd00::1"]);
  });

  it.each([
    ["desired", 1],
    ["none", 0],
  ] as const)("sends recursion %s", async (recursion, bit) => {
    const { plan, queries } = await planWith((query) => [answer(query)], { recursion });
    await resolve(plan);
    expect(queries[0]![2]).toBe(bit);
  });

  it("gives up after its attempts, and leaves no timer", async () => {
    const clock = new StoppedClock();
    const { plan, queries } = await planWith(silence(clock), { attempts: 4, timeoutMs: 1234 }, { clock });
    await expect(resolve(plan)).rejects.toMatchObject({
      code: "Timeout",
      message: expect.stringContaining("1234 ms") as string,
    });
    expect(queries).toHaveLength(4);
    expect(clock.timers.size).toBe(0);
  });

  it("takes a late reply to the first attempt", async () => {
    const clock = new StoppedClock();
    const ports = new Set<number>();
    const { plan, queries } = await planWith(
      (_, { port }): Buffer[] => {
        ports.add(port);
        return queries.length === 1 ? silence(clock)() : [answer(queries[0]!)];
      },
      {},
      { clock },
    );
    expect(await resolve(plan)).toEqual(["fd00::1"]);
    expect(ports.size).toBe(1);
  });

  it("goes on from a server that is absent, refuses or is silent", async () => {
    const clock = new StoppedClock();
    const { port } = await startDnsServer({ address: "127.0.7.4", udp: (query) => [answer(query)] });
    await startDnsServer({ address: "127.0.7.2", port, udp: (query) => [replyTo(query, [], { rcode: 5 })] });
    await startDnsServer({ address: "127.0.7.3", port, udp: silence(clock) });
    const addresses = [1, 2, 3, 4].map((last) => `127.0.7.${last}`);
    expect(await resolve(planFor({ port, attempts: 2 }, { addresses, clock }))).toEqual(["fd00::1"]);
    await expect(resolve(planFor({ port }, { addresses: ["127.0.7.1"] }))).rejects.toMatchObject({
      code: "Unreachable",
    });
  });

  it("asks again without EDNS when the server cannot read it", async () => {
    const { plan, queries } = await planWith((query) => [
      hasEdns(query) ? u16(query.readUInt16BE(), 0x8001, 0, 0, 0, 0) : answer(query),
    ]);
    expect(await resolve(plan)).toEqual(["fd00::1"]);
    expect(queries.map(hasEdns)).toEqual([true, false]);
  });

  it("ends when its signal aborts", async () => {
    const controller = new AbortController();
    const abort = () => {
      controller.abort(new WpanError("Canceled", "enough"));
      return [];
    };
    const { plan, queries } = await planWith(abort, {}, { signal: controller.signal });
    await expect(resolve(plan)).rejects.toMatchObject({ code: "Canceled" });
    expect(queries).toHaveLength(1);
  });

  it("retries a truncated reply over TCP, where it also waits for the matching one", async () => {
    const { port } = await startDnsServer({
      address: "::1",
      udp: truncated,
      tcp(query, socket) {
        const stream = Buffer.concat([patched(answer(query, 9), 0, (byte) => byte ^ 1), answer(query)].map(framed));
        socket.write(stream.subarray(0, -5), () => setImmediate(() => socket.end(stream.subarray(-5))));
      },
    });
    expect(await resolve(planFor({ port }, { addresses: ["::1"] }))).toEqual(["fd00::1"]);
  });

  it.each<[string, Script["tcp"], RegExp]>([
    ["is reset", undefined, /too long for UDP.*ECONNRESET.*OT_TCP=OFF/],
    ["ends early", (query, socket) => socket.end(framed(answer(query)).subarray(0, -1)), /closed the connection/],
    ["is truncated too", (query, socket) => socket.end(framed(truncated(query)[0]!)), /even over TCP/],
  ])("gives no part of a truncated reply when TCP %s", async (_, tcp, cause) => {
    const { port } = await startDnsServer({ udp: truncated, tcp });
    await expect(resolve(planFor({ port }))).rejects.toThrow(cause);
  });

  it("times out when TCP stays silent", async () => {
    const clock = new StoppedClock();
    const { port } = await startDnsServer({ udp: truncated, tcp: silence(clock) });
    await expect(resolve(planFor({ port }, { clock }))).rejects.toMatchObject({ code: "Timeout" });
  });

  it.each(
    Object.entries({
      Parse: [1, 10, 20, 22],
      NotFound: [3, 8],
      NotImplemented: [4],
      Security: [5, 9, 21],
      Duplicated: [6, 7],
      Failure: [2, 11, 16, 19, 23],
    }),
  )("reports as %s the RCODEs %j", async (code, rcodes) => {
    for (const rcode of rcodes) {
      const { plan } = await planWith((query) => [replyTo(query, [], { rcode })]);
      await expect(resolve(plan)).rejects.toMatchObject({
        code,
        message: expect.stringContaining(`(RCODE ${rcode})`) as string,
      });
    }
  });
});
