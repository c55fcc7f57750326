import { expect, test } from "vitest";
import { decodeDatagram, encodeDatagram } from "../../../../src/thread/datagram.js";
import { Lease } from "../../../../src/daemon/features/addressing/dhcp/lease.js";
import {
  decodeMessage,
  type DhcpMessage,
  duidOf,
  encodeMessage,
  MessageType,
} from "../../../../src/daemon/features/addressing/dhcp/message.js";
import { answer } from "../../../../src/daemon/features/addressing/dhcp/server.js";
import { hex } from "../../../support/bytes.js";
import { ManualClock } from "../../../support/fakes.js";
import { fc } from "../../../support/random.js";

const PREFIX = { address: "fd00:d::", length: 64 };
const OTHER = { address: "fd00:e::", length: 64 };
const CLIENT = duidOf(hex("18b4300000000002"));
const SERVER = duidOf(hex("18b4300000000001"));
const ADDRESS = "fd00:d::1ab4:3000:0:2";
const SOLICIT = hex(`01 123456  0008 0002 0000  0001 000c 0003001b 18b4300000000002
  0003 0028 00000000 00000000 00000000  0005 0018 fd00000d000000000000000000000000 00000000 00000000  000e 0000`);

function setUp() {
  const clock = new ManualClock();
  const sent: DhcpMessage[] = [];
  const lease = new Lease(PREFIX, {
    clock,
    clientId: CLIENT,
    send: (message) => sent.push(message),
    changed: () => undefined,
  });
  const replyWith = (preferred: number, valid: number, address = ADDRESS) => {
    const reply = answer(sent.at(-1)!, SERVER, [PREFIX])!;
    return { ...reply, associations: [{ ...reply.associations[0]!, addresses: [{ address, preferred, valid }] }] };
  };
  return { clock, sent, lease, replyWith };
}

test("a Solicit gets the address that follows from the client's EUI-64, in the prefix that it names", () => {
  const solicit = decodeMessage(SOLICIT)!;
  expect(encodeMessage(solicit)).toEqual(SOLICIT);
  expect(answer(solicit, SERVER, [OTHER, PREFIX])).toMatchObject({
    ...{ type: MessageType.reply, transaction: 0x123456, clientId: CLIENT, serverId: SERVER, rapidCommit: true },
    associations: [{ id: 0, addresses: [{ address: ADDRESS, valid: 0xffffffff }] }],
  });
});

test("a client without rapid commit gets an Advertise, and then the same address", () => {
  const solicit = { ...decodeMessage(SOLICIT)!, rapidCommit: false, clientId: hex("0003 0001 020000000001") };
  const advertise = answer(solicit, SERVER, [PREFIX])!;
  expect(advertise.type).toBe(MessageType.advertise);
  const reply = answer({ ...advertise, type: MessageType.request }, SERVER, [PREFIX]);
  expect(reply).toEqual({ ...advertise, type: MessageType.reply });
});

test("the server leaves alone what is not its own", () => {
  const solicit = decodeMessage(SOLICIT)!;
  expect(answer(solicit, SERVER, [OTHER])).toBeUndefined();
  for (const change of [{ clientId: undefined }, { serverId: SERVER }, { type: MessageType.renew, serverId: CLIENT }])
    expect(answer({ ...solicit, ...change }, SERVER, [PREFIX])).toBeUndefined();
});

test("damaged messages and datagrams are dropped", () => {
  expect(decodeMessage(SOLICIT.subarray(0, -5))).toBeUndefined();
  const datagram = {
    source: "fd00::1",
    sourcePort: 546,
    destination: "fd00::2",
    destinationPort: 547,
    payload: SOLICIT,
  };
  const packet = encodeDatagram(datagram);
  expect(decodeDatagram(packet)).toEqual(datagram);
  fc.assert(
    fc.property(fc.integer({ min: 8, max: packet.length - 1 }), fc.integer({ min: 1, max: 255 }), (at, bits) => {
      const damaged = Buffer.from(packet).fill(packet[at]! ^ bits, at, at + 1);
      expect(decodeDatagram(damaged)).toBeUndefined();
      expect(() => decodeMessage(damaged.subarray(48))).not.toThrow();
    }),
  );
});

test("an unanswered client backs off, counts as failed, and still takes a late answer", async () => {
  const { clock, sent, lease, replyWith } = setUp();
  await clock.advance(31_000);
  expect(sent.map(({ elapsed }) => elapsed)).toEqual([0, 100, 300, 700, 1500, 3100]);
  expect(lease.hasFailed).toBe(true);
  expect(lease.receive(replyWith(0xffffffff, 0xffffffff))).toBe(true);
  await clock.advance(2 ** 32);
  expect(lease).toMatchObject({ hasFailed: false, binding: { address: ADDRESS, validUntil: Infinity } });
  expect(sent).toHaveLength(6);
});

test("a reply for another exchange, client or prefix gives no address", () => {
  const { lease, replyWith } = setUp();
  const reply = replyWith(100, 100);
  expect(lease.receive({ ...reply, transaction: reply.transaction ^ 1 })).toBe(false);
  expect(lease.receive({ ...reply, clientId: SERVER })).toBe(false);
  for (const bad of [replyWith(100, 100, "fd00:e::1"), replyWith(0, 0), replyWith(200, 100), { ...reply, status: 2 }])
    lease.receive(bad);
  expect(lease).toMatchObject({ binding: undefined, hasFailed: true });
});

test("a lease is renewed with a minute left, and given up when it runs out", async () => {
  const { clock, sent, lease, replyWith } = setUp();
  lease.receive(replyWith(300, 600));
  await clock.advance(539_999);
  expect(sent).toHaveLength(1);
  expect(lease.binding!.preferredUntil).toBeLessThan(clock.now());
  await clock.advance(1);
  expect(sent[1]).toMatchObject({ type: MessageType.renew, serverId: SERVER });
  lease.receive(replyWith(600, 600));
  await clock.advance(599_999);
  expect(lease.binding?.address).toBe(ADDRESS);
  await clock.advance(1);
  expect(lease.binding).toBeUndefined();
  expect(sent.at(-1)).toMatchObject({ type: MessageType.solicit, serverId: undefined });
});

test("a long lifetime is cut to the limit, and a release names the address and ends the client", async () => {
  const { clock, sent, lease, replyWith } = setUp();
  lease.receive(replyWith(0xfffffffe, 0xfffffffe));
  expect(lease.binding?.validUntil).toBe(2_147_483_000);
  lease.release();
  await clock.advance(2 ** 32);
  expect(sent.slice(1)).toMatchObject([
    { type: MessageType.release, associations: [{ addresses: [{ address: ADDRESS }] }] },
  ]);
});
