import { describe, expect, it } from "vitest";
import { encodeQuery, type Query } from "../../../../src/thread/dns-query.js";
import { decodeReply } from "../../../../src/daemon/features/dns/reply.js";
import { parseName } from "../../../../src/thread/dns-name.js";
import { aaaa, replyTo, rr, srv, strings, TYPE, u16 } from "../../../support/dns-server.js";
import { fc } from "../../../support/random.js";

const questions = [{ name: parseName("h.test"), type: TYPE.aaaa }];
const query: Query = { id: 0x1234, questions, wantsRecursion: true, hasEdns: true, isCompressed: true };
const sent = encodeQuery(query);
const FIRST_RECORD = 24;
const pointerTo = (offset: number) => u16(0xc000 | offset);

describe("the DNS wire format", () => {
  it("writes a query", () => {
    expect(sent.toString("hex")).toBe(
      "123401000001000000000001" + "0168047465737400001c0001" + "00002904d0000000000000",
    );
  });

  it("follows pointers, and keeps neither authority records nor other classes and types", () => {
    const answers = [
      aaaa(pointerTo(12), 1, 2 ** 31),
      rr("h test", TYPE.aaaa, u16(1), 60, 3),
      rr("h test", 1, u16(1, 2)),
    ];
    expect(decodeReply(replyTo(sent, answers, { authority: [aaaa("h test", 2)] }), query)?.records).toEqual([
      { kind: "aaaa", name: parseName("h.test"), address: "fd00::1", ttl: 0 },
    ]);
  });

  it.each([
    ["a pointer to itself", aaaa(pointerTo(FIRST_RECORD), 1), /loop/],
    ["a label and a pointer back to it", aaaa(Buffer.concat([strings("a"), pointerTo(FIRST_RECORD)]), 1), /loop/],
    ["a loop in a record's data", rr(pointerTo(12), TYPE.cname, pointerTo(FIRST_RECORD + 12)), /loop/],
    ["a pointer past the end", aaaa(pointerTo(0x3fff), 1), /cut short/],
    ["a label of 64 bytes", aaaa("a".repeat(64), 1), /63 bytes/],
    ["an address of 17 bytes", rr("h test", TYPE.aaaa, Buffer.alloc(17)), /wrong length/],
  ])("refuses %s", (_, record, cause) => {
    const decode = () => decodeReply(replyTo(sent, [record]), query);
    expect(decode).toThrow(cause);
    expect(decode).toThrow(expect.objectContaining({ code: "Parse" }) as Error);
  });

  it("throws nothing but Parse at a damaged reply", () => {
    const good = replyTo(sent, [aaaa(pointerTo(12), 1), srv("i test", "h test", 80)]);
    const place = fc.nat(good.length - 1);
    fc.assert(
      fc.property(fc.array(fc.tuple(place, fc.nat(255))), fc.option(place), (changes, cut) => {
        const damaged = Buffer.from(good);
        for (const [at, byte] of changes) damaged[at] = byte;
        try {
          decodeReply(damaged.subarray(0, cut ?? undefined), query);
        } catch (error) {
          expect(error).toMatchObject({ code: "Parse" });
        }
      }),
      { numRuns: 2000 },
    );
  });
});
