// What comes from the NCP, the mesh and the kernel. Each parser gives a value, or our own error.
import { describe, expect, test } from "vitest";
import { decodeDatagram, encodeDatagram } from "../../src/thread/datagram.js";
import {
  decodeMessage,
  duidOf,
  encodeMessage,
  MessageType,
} from "../../src/daemon/features/addressing/dhcp/message.js";
import { answer } from "../../src/daemon/features/addressing/dhcp/server.js";
import { encodeQuery, type Query } from "../../src/thread/dns-query.js";
import { Records } from "../../src/daemon/features/dns/records.js";
import { decodeReply } from "../../src/daemon/features/dns/reply.js";
import { PacketLog } from "../../src/daemon/features/statistics/packet-log.js";
import { completeChecksum } from "../../src/thread/checksum.js";
import { classify, isIpv6, udpDestinationPort } from "../../src/thread/packet.js";
import * as netlink from "../../src/linux/netlink-format.js";
import { HdlcDecoder, MAX_FRAME_LENGTH } from "../../src/radio/hdlc/decoder.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { decode } from "../../src/radio/spinel/codec.js";
import { fromEntries, toEntries } from "../../src/radio/spinel/dataset-entries.js";
import { decodeFrame, encodeFrame } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import * as datasets from "../../src/thread/dataset.js";
import { parseName } from "../../src/thread/dns-name.js";
import { decodeDnsTxt } from "../../src/thread/dns-txt.js";
import { IPV6_MTU, parsePrefix } from "../../src/thread/ipv6.js";
import { announcedDua } from "../../src/thread/management.js";
import { decodeAdvertisement, encodeAdvertisement } from "../../src/thread/neighbor-discovery.js";
import { decodeNetworkData, encodeNetworkData } from "../../src/thread/network-data.js";
import { decodeOffers, encodeOffers } from "../../src/thread/offers.js";
import { hex } from "../support/bytes.js";
import { DATASET } from "../support/datasets.js";
import { aaaa, cname, ptr, replyTo, srv, strings, txt, TYPE, u16 } from "../support/dns-server.js";
import { bytes, bytesLike, fuzz, FUZZ_TIMEOUT, RECORDED_FRAMES, valuesFor } from "../support/fuzz.js";
import { SPINEL_PROPERTIES } from "../support/spinel-tables.js";
import { fc } from "../support/random.js";

describe("the line", FUZZ_TIMEOUT, () => {
  test("HDLC takes the next good frame after anything, split anywhere", () => {
    const good = hex("8106010403");
    const overlong = fc.integer({ min: -4, max: 4 }).map((more) => encodeHdlc(Buffer.alloc(MAX_FRAME_LENGTH + more)));
    const noise = fc.oneof({ weight: 20, arbitrary: bytesLike(...RECORDED_FRAMES.map(encodeHdlc)) }, overlong);
    const taken = fuzz(fc.tuple(fc.array(noise, { maxLength: 3 }), fc.integer({ min: 1, max: 99 })), ([junk, step]) => {
      const frames: Buffer[] = [];
      const decoder = new HdlcDecoder(
        (frame, length) => frames.push(Buffer.from(frame.subarray(0, length))),
        () => undefined,
      );
      const line = Buffer.concat([...junk, encodeHdlc(good)]);
      for (let at = 0; at < line.length; at += step) decoder.push(line.subarray(at, at + step));
      expect(frames.at(-1)).toEqual(good);
      expect(frames.every(({ length }) => length <= MAX_FRAME_LENGTH)).toBe(true);
      return frames;
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("Spinel frames", () => {
    const taken = fuzz(bytesLike(...RECORDED_FRAMES), (input) => {
      const frame = decodeFrame(input);
      expect(decodeFrame(encodeFrame(frame))).toEqual(frame);
      return frame;
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("the value of every Spinel property", () => {
    expect(SPINEL_PROPERTIES).toEqual(expect.arrayContaining(Object.values(P)));
    const takers = SPINEL_PROPERTIES.filter(({ id, codec }) => fuzz(valuesFor(id), (v) => decode(codec, v), 60) > 0);
    expect(takers.length).toBeGreaterThan(0.9 * SPINEL_PROPERTIES.length);
  });
});

describe("Thread's TLVs", FUZZ_TIMEOUT, () => {
  test("a dataset that is taken can be edited, compared and given to older firmware", () => {
    const taken = fuzz(bytesLike(DATASET), (tlvs) => {
      const fields = datasets.decodeDataset(tlvs);
      expect(datasets.encodeDataset({}, tlvs)).toEqual(tlvs);
      expect(datasets.isSameDataset(tlvs, datasets.mergeDatasets(tlvs, datasets.activePart(tlvs)))).toBe(true);
      return [datasets.unknownTlvs(tlvs), datasets.encodeDataset(fields), toEntries(fields)];
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("a dataset in Spinel's form gives TLVs that can be read", () => {
    const taken = fuzz(valuesFor(P.activeDataset.id), (value) => {
      const tlvs = datasets.encodeDataset(fromEntries(decode(P.activeDataset.codec, value)));
      expect(() => datasets.decodeDataset(tlvs)).not.toThrow();
      return tlvs;
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("Network Data", () => {
    const entry = { ...parsePrefix("fd00:1::/64"), stable: true, flags: 0x40 };
    const service = { enterprise: 7, serviceData: hex("5d"), serverData: hex("0102"), stable: false };
    const own = encodeOffers({ prefixes: [entry], routes: [{ ...entry, length: 33 }], services: [service] });
    const inputs = fc.oneof(bytesLike(own), valuesFor(P.leaderNetworkData.id));
    expect(fuzz(inputs, (input) => decodeNetworkData(encodeNetworkData(decodeNetworkData(input))))).toBeGreaterThan(0);
    expect(fuzz(inputs, (input) => encodeOffers(decodeOffers(input)))).toBeGreaterThan(0);
  });
});

describe("packets", FUZZ_TIMEOUT, () => {
  const solicit = encodeMessage({
    ...{ type: MessageType.solicit, transaction: 7, clientId: duidOf(Buffer.alloc(8, 1)), elapsed: 1 },
    rapidCommit: true,
    associations: [{ id: 1, status: 0, addresses: [{ address: "fd00:1::5", preferred: 1, valid: 2 }] }],
  });
  const ends = { source: "fd00::1", sourcePort: 547, destination: "fd00::2", destinationPort: 546 };

  test("IPv6 and UDP", () => {
    const udp = encodeDatagram({ ...ends, payload: solicit });
    const report = Buffer.concat([hex("6000000000100001"), Buffer.alloc(32), hex("3a00050200000100 8f00000000000000")]);
    const log = new PacketLog(4);
    const taken = fuzz(bytesLike(udp, report), (packet) => {
      if (isIpv6(packet, 0, packet.length)) log.record(packet, 0, packet.length, 0);
      expect(log.recent().length).toBeLessThanOrEqual(4);
      expect(classify(packet, packet.length)).toMatch(/^(data|discovery|listener-report)$/);
      expect(udpDestinationPort(packet, packet.length)).toBeLessThanOrEqual(0xffff);
      completeChecksum(packet, packet.length);
      return decodeDatagram(packet);
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("Router Advertisements and backbone answers", () => {
    const prefix = { ...parsePrefix("fd00:1::/64"), seconds: 1800 };
    const advertisements = bytesLike(encodeAdvertisement({ onLink: [prefix], routes: [prefix, prefix] }));
    expect(fuzz(advertisements, (input) => decodeAdvertisement(input).routes[0])).toBeGreaterThan(0);
    const backboneAnswer = Buffer.concat([hex("51020001 aa b162 026261 ff 0010"), Buffer.alloc(16, 1)]);
    expect(fuzz(bytesLike(backboneAnswer), announcedDua)).toBeGreaterThan(0);
  });

  test("DHCPv6, where every answer fits in a packet", () => {
    const served = Array.from({ length: 12 }, (_, index) => parsePrefix(`fd00:${index}::/64`));
    const taken = fuzz(bytesLike(solicit), (input) => {
      const request = decodeMessage(input);
      const reply = request && answer(request, duidOf(Buffer.alloc(8, 2)), served);
      if (reply) expect(encodeDatagram({ ...ends, payload: encodeMessage(reply) }).length).toBeLessThan(IPV6_MTU);
      return reply;
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("DNS replies and TXT data", () => {
    const name = parseName("_s._udp.test");
    const questions = [{ name, type: TYPE.ptr }];
    const query: Query = { id: 1, questions, wantsRecursion: true, hasEdns: true, isCompressed: true };
    const instance = "one _s _udp test";
    const reply = replyTo(encodeQuery(query), [ptr("_s _udp test", instance), aaaa(u16(0xc00c), 1)], {
      additional: [
        srv(instance, "a test", 80),
        txt(instance, "k=v", "b"),
        cname("a test", "b test"),
        aaaa("b test", 2),
      ],
    });
    const taken = fuzz(bytesLike(reply), (input) => {
      const decoded = decodeReply(input, query);
      const records = decoded && new Records(decoded.records);
      return records && [records.addresses, records.find("ptr", name).map(({ target }) => records.instance(target))];
    });
    expect(taken).toBeGreaterThan(0);
    expect(fuzz(bytesLike(strings("k=v", "", "=x", "flag")), decodeDnsTxt)).toBeGreaterThan(0);
  });

  test("netlink, whose parts are never more than the whole", () => {
    const body = Buffer.concat([netlink.attribute(1, Buffer.alloc(16, 1)), netlink.attribute(4, hex("010203"))]);
    const message = netlink.encodeMessage({ type: 24, sequence: 1, body }, 0);
    const taken = fuzz(fc.oneof(bytesLike(Buffer.concat([message, message])), bytes(64)), (input) => {
      const values = netlink.decodeMessages(input).flatMap((each) => [...netlink.decodeAttributes(each.body).values()]);
      expect(Buffer.concat(values).length).toBeLessThanOrEqual(input.length);
      return values[0];
    });
    expect(taken).toBeGreaterThan(0);
  });
});
