import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Topic } from "../../../src/base/topic.js";
import { DhcpClient } from "../../../src/daemon/border-router/uplink/dhcp-client.js";
import type { Answer } from "../../../src/daemon/border-router/uplink/dhcp-exchange.js";
import { HeldLease, type Lease, readLease } from "../../../src/daemon/border-router/uplink/lease.js";
import { StoredLease } from "../../../src/daemon/border-router/uplink/stored-lease.js";
import {
  decodeMessage,
  type Delegation,
  type DhcpMessage,
  DhcpStatus,
  encodeMessage,
  MessageType,
} from "../../../src/daemon/features/addressing/dhcp/message.js";
import { Store } from "../../../src/daemon/ncp/store.js";
import { formatPrefix, parsePrefix } from "../../../src/thread/ipv6.js";
import { scratchDirectory } from "../../support/directory.js";
import { ManualClock, recordingLog } from "../../support/fakes.js";

type Offer = [prefix: string, preferred?: number, valid?: number];

const [FIRST, SECOND] = ["2001:db8:1::/56", "2001:db8:2::/56"];
const NO_PREFIX_AVAILABLE = 6;

function answer(offers: Offer[], delegation: Partial<Delegation> = {}, server = "first"): Answer {
  const prefixes = offers.map(([prefix, preferred = 100, valid = 200]) => {
    const [address = "", length] = prefix.split("/");
    return { address, length: Number(length), preferred, valid };
  });
  const delegations = [{ id: 1, t1: 30, t2: 80, prefixes, ...delegation }];
  return { type: MessageType.reply, transaction: 0, serverId: Buffer.from(server), associations: [], delegations };
}

const leaseOf = (...offers: Offer[]) => readLease(answer(offers), 0, []) as Lease;

describe("a lease", () => {
  test("gives the first subnet that is not in use, whatever the bits after the prefix", () => {
    expect(readLease(answer([["2001:db8:0:1f::1/60"]]), 5, ["2001:db8:0:10::5"])).toEqual({
      serverId: Buffer.from("first"),
      delegated: parsePrefix("2001:db8:0:10::/60"),
      subnet: parsePrefix("2001:db8:0:11::/64"),
      renewAt: 30_005,
      rebindAt: 80_005,
      preferredUntil: 100_005,
      validUntil: 200_005,
    });
  });

  test.each<[Offer, RegExp, Partial<Delegation>?]>([
    [["::/0"], /not from \/32 to \/64/],
    [["2001:db8::/80"], /not from \/32 to \/64/],
    [["2001:db8::/200"], /not from \/32 to \/64/],
    [["fe80::/64"], /neither global nor unique local/],
    [["ff02::/64"], /neither global nor unique local/],
    [["2001:db8::/64", 0, 0], /no lifetime left/],
    [["2001:db8::/64", 300, 200], /preferred for longer/],
    [["2001:db8:7::/64"], /in use already/],
    [[FIRST], /T1 is later/, { t1: 90 }],
    [[FIRST], /no prefix to give/, { status: NO_PREFIX_AVAILABLE }],
    [[FIRST], /no prefix to give/, { id: 2 }],
  ])("of %j is refused as %s", (offer, reason, delegation) => {
    expect(readLease(answer([offer], delegation), 0, ["2001:db8:7::1"])).toMatch(reason);
  });

  test.each([
    [0, 100, 50, 80],
    [500, 100, 50, 80],
    [1, 100, 2, 2],
    [0xffffffff, 0xffffffff, 86_400, 1_451_520],
  ])(
    "with T1 and T2 of %i and lifetimes of %i is renewed after %i s, and rebound after %i s",
    (t1, life, renew, rebind) => {
      const lease = readLease(answer([["fd00::/48", life, life]], { t1, t2: t1 }), 0, []);
      expect(lease).toMatchObject({ renewAt: 1000 * renew, rebindAt: 1000 * rebind });
    },
  );

  test("of several is the one held, as long as that is preferred", () => {
    const chosen = (...offers: Offer[]) => (readLease(answer(offers), 0, [], parsePrefix(FIRST)) as Lease).delegated;
    expect(chosen([SECOND], [FIRST])).toEqual(parsePrefix(FIRST));
    expect(chosen([FIRST, 0], [SECOND])).toEqual(parsePrefix(SECOND));
  });

  test("is deprecated and then dropped", async () => {
    const clock = new ManualClock();
    const [held, lease, seen] = [new HeldLease(clock), leaseOf([FIRST]), [] as unknown[]];
    held.hold(lease);
    held.changed.on(() => seen.push([clock.now(), held.isPreferred, held.lease]));
    await clock.advance(1_000_000);
    expect(seen).toEqual([
      [100_000, false, lease],
      [200_000, false, undefined],
    ]);
  });
});

describe("the client", () => {
  const clientId = Buffer.from("client");
  const nameOf = (type: number) => Object.entries(MessageType).find(([, number]) => number === type)![0];

  /** `serve` gives the answers to each message, which has been through the codec. */
  function startClient(serve: (type: string, message: DhcpMessage) => Partial<DhcpMessage>[], earlier?: Lease) {
    const [clock, received, stopping] = [new ManualClock(), new Topic<DhcpMessage>(), new AbortController()];
    const sent: { type: string; seconds: number; server?: string; message: DhcpMessage }[] = [];
    const send = (question: DhcpMessage) => {
      const message = decodeMessage(encodeMessage(question))!;
      const type = nameOf(message.type);
      sent.push({ type, seconds: clock.now() / 1000, server: message.serverId?.toString(), message });
      const reply = {
        type: type === "solicit" ? MessageType.advertise : MessageType.reply,
        transaction: message.transaction,
      };
      for (const each of serve(type, message))
        clock.after(1, () => received.emit({ associations: [], clientId, ...each, ...reply }));
    };
    const held = new HeldLease(clock);
    const client = new DhcpClient({ clock, clientId, received, send }, held, { taken: () => [], hint: undefined });
    client.keepLease(earlier, stopping.signal).catch(() => undefined);
    onTestFinished(() => stopping.abort());
    const types = () => sent.map(({ type }) => type).join(" ");
    return { clock, client, sent, types, prefix: () => held.lease && formatPrefix(held.lease.delegated) };
  }

  test("renews with its server from T1, rebinds with any from T2, and solicits when the lease has ended", async () => {
    const { clock, sent, types, prefix, client } = startClient(() => (clock.now() < 10_000 ? [answer([[FIRST]])] : []));
    await clock.advance(190_000);
    expect([prefix(), client.trouble]).toEqual([FIRST, "silence"]);
    await clock.advance(20_000);
    expect(prefix()).toBeUndefined();
    expect(types()).toMatch(/^solicit request (renew ){3}(rebind ){4}solicit/);
    const [request, renew, rebind] = ["request", "renew", "rebind"].map((name) =>
      sent.find(({ type }) => type === name)!,
    );
    expect([request!.server, renew!.server, rebind!.server]).toEqual(["first", "first", undefined]);
    expect([renew!, rebind!].map(({ seconds }) => Math.round(seconds - request!.seconds))).toEqual([30, 80]);
    expect(rebind!.message.delegations).toMatchObject([{ id: 1, prefixes: [parsePrefix(FIRST)] }]);
  });

  test.each([
    [undefined, 3600],
    [120, 120],
    [1, 3600],
  ])("doubles its pauses, with SOL_MAX_RT %s up to %i s", async (maxSolicitInterval, longest) => {
    const { clock, sent, client } = startClient(() => [
      { ...answer([], { status: NO_PREFIX_AVAILABLE }), maxSolicitInterval },
    ]);
    await clock.advance(40_000_000);
    const pauses = sent.slice(1).map(({ seconds }, at) => seconds - sent[at]!.seconds);
    expect(pauses[1]! / pauses[0]!).toSatisfy((ratio: number) => ratio > 1.89 && ratio < 2.11);
    expect(pauses.at(-1)! / longest).toSatisfy((ratio: number) => ratio > 0.89 && ratio < 1.11);
    expect(new Set(sent.map(({ message }) => message.transaction)).size).toBe(1);
    expect([sent[0]!.message.elapsed, sent.at(-1)!.message.elapsed]).toEqual([0, 0xffff]);
    expect(client.trouble).toEqual({ refusal: "it has no prefix to give" });
  });

  test("takes the server with the highest preference, and no answer that is meant for another client", async () => {
    const servers = [
      answer([[FIRST]]),
      { ...answer([[SECOND]], {}, "second"), preference: 5 },
      { ...answer([["2001:db8:3::/56"]], {}, "third"), preference: 255, clientId: Buffer.from("other") },
    ];
    const { clock, prefix } = startClient((_, { serverId }) =>
      servers.filter((each) => serverId?.equals(each.serverId) ?? true),
    );
    await clock.advance(5000);
    expect(prefix()).toBe(SECOND);
  });

  test.each<[string, Answer, RegExp, string | undefined]>([
    ["has no binding", answer([], { status: DhcpStatus.noBinding }), /^solicit request renew request$/, FIRST],
    ["renumbers", answer([[FIRST, 0, 0], [SECOND]]), /^solicit request renew$/, SECOND],
    ["withdraws the prefix", answer([[FIRST, 0, 0]]), /^solicit request renew solicit request$/, FIRST],
    ["leaves the prefix out", answer([]), /^solicit request renew$/, FIRST],
  ])("follows a server that at renewal %s", async (_, reply, expected, held) => {
    const { clock, types, prefix } = startClient((type) => [type === "renew" ? reply : answer([[FIRST]])]);
    await clock.advance(39_000);
    expect(types()).toMatch(expected);
    expect(prefix()).toBe(held);
  });

  test("does not hurry a server that advertises a prefix and never gives it", async () => {
    const { clock, sent } = startClient((type) => [
      { ...answer(type === "solicit" ? [[FIRST]] : []), preference: 255 },
    ]);
    await clock.advance(3_600_000);
    expect(sent.length).toSatisfy((count: number) => count > 50 && count < 80);
  });

  test("asks whether an earlier lease still holds, and uses it on if no server answers", async () => {
    const { clock, types, prefix } = startClient(() => [], leaseOf([FIRST]));
    await clock.advance(9000);
    expect(prefix()).toBeUndefined();
    await clock.advance(3000);
    expect([types(), prefix()]).toEqual([expect.stringMatching(/^rebind( rebind){3}$/), FIRST]);
  });
});

test("a stored lease opens with the time that it has left, and is not written at every renewal", () => {
  vi.useFakeTimers({ toFake: ["Date"], now: 1e12 });
  onTestFinished(() => void vi.useRealTimers());
  const directory = scratchDirectory();
  const open = () => new StoredLease(new Store(directory, "wpan0", recordingLog()), new ManualClock());
  const content = () => readFileSync(join(directory, "wpan0.lease.json"), "utf8");
  open().save(leaseOf([FIRST]));
  const first = content();

  vi.setSystemTime(1e12 + 10_000);
  open().save(leaseOf([FIRST]));
  expect(content()).toBe(first);
  expect(open().load()).toEqual({ ...leaseOf([FIRST, 90, 190]), renewAt: 0, rebindAt: 0 });
  open().save(leaseOf([FIRST, 0, 60]));
  expect(open().load()).toMatchObject({ preferredUntil: 0, validUntil: 60_000 });

  for (const date of [1e12 + 70_000, 0]) {
    vi.setSystemTime(date);
    expect([open().load(), open().prefix]).toEqual([undefined, parsePrefix(FIRST)]);
  }
});
