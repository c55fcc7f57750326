import { expect, test } from "vitest";
import { WpanError } from "../../src/base/errors.js";
import { decodeNetworkData, encodeNetworkData } from "../../src/thread/network-data.js";
import { decodeOffers, encodeOffers } from "../../src/thread/offers.js";
import { hex } from "../support/bytes.js";
import { fc } from "../support/random.js";

const COMMISSIONING = "08 04 0b021234";
const GATEWAY = "03 14 00 40 fd00123400000000 05 04 0400 3300 07 02 11 40";
const ROUTE = "02 09 00 10 fd77 00 03 8000 c0";
const BACKBONE = "0b 0e 80 01 01 0d 09 0400 11 0005 00000e10";
const VENDOR = "0a 0d 01 00000007 02 abcd 0c 03 0800 ee";
const ALL = hex(COMMISSIONING + GATEWAY + ROUTE + BACKBONE + VENDOR);

test("each kind of TLV is read, and written back byte for byte", () => {
  const data = decodeNetworkData(ALL);
  expect(data).toMatchObject({
    others: [{ type: 4, stable: false, value: hex("0b021234") }],
    prefixes: [
      {
        ...{ address: "fd00:1234::", length: 64, domainId: 0, stable: true, routes: [] },
        gateways: [{ rloc16: 0x400, flags: 0x3300, stable: true }],
        contexts: [{ id: 1, compress: true, length: 64 }],
      },
      { address: "fd77::", length: 16, gateways: [], routes: [{ rloc16: 0x8000, flags: 0xc0, stable: false }] },
    ],
    services: [
      { id: 0, enterprise: 44970, serviceData: hex("01"), servers: [{ rloc16: 0x400, stable: true }] },
      { id: 1, enterprise: 7, serviceData: hex("abcd"), servers: [{ rloc16: 0x800, serverData: hex("ee") }] },
    ],
  });
  expect(encodeNetworkData(data)).toEqual(ALL);
});

test.each([
  ["03", /type 1 is cut short/],
  [GATEWAY.slice(0, -3), /needs 22 bytes and has 21/],
  ["03 03 00 40 fd", /Prefix TLV is cut short/],
  ["03 02 00 81", /at most 128 bits, not 129/],
  ["03 07 00 00 05 03 040033", /entries of 4 bytes/],
  ["03 05 00 00 07 01 11", /Context TLV is cut short/],
  ["0b 03 00 0000", /Service TLV is cut short/],
  ["0b 06 80 01 01 0d 01 04", /Server TLV is cut short/],
])("%s is malformed", (bytes, reason) => {
  expect(() => decodeNetworkData(hex(bytes))).toThrow(reason);
});

test("damaged data either decodes or gets the named error", () => {
  fc.assert(
    fc.property(fc.nat(ALL.length - 1), fc.nat(255), fc.nat(ALL.length), (at, byte, cut) => {
      const damaged = Buffer.from(ALL).fill(byte, at, at + 1);
      try {
        decodeNetworkData(damaged.subarray(0, ALL.length - cut));
        return true;
      } catch (error) {
        return error instanceof WpanError && error.code === "InvalidArgument";
      }
    }),
    { numRuns: 2000 },
  );
});

test("a node's offers survive the trip through TLVs", () => {
  const offers = {
    prefixes: [{ address: "fd00:1::", length: 64, stable: true, flags: 0x3140 }],
    routes: [{ address: "::", length: 0, stable: false, flags: 0x40 }],
    services: [{ enterprise: 7, serviceData: hex("01"), stable: true, serverData: hex("0203") }],
  };
  expect(decodeOffers(encodeOffers(offers))).toEqual(offers);
  expect(() => encodeOffers({ routes: [{ ...offers.routes[0]!, flags: 0x100 }] })).toThrow(/from 0 to 255/);
});

test.each([
  [COMMISSIONING, /type 4 has no place/],
  [GATEWAY, /Context TLV/],
  [ROUTE + ROUTE, /fd77::\/16 occurs twice/],
  [VENDOR + VENDOR, /occurs twice/],
  ["02 09 05 10 fd77 00 03 8000 c0", /domain ID must be 0/],
  ["02 04 00 10 fd77", /exactly one/],
  ["0b 03 80 01 01", /exactly one Server/],
  ["00".repeat(256), /at most 254 bytes/],
])("one node cannot offer %s", (bytes, reason) => {
  expect(() => decodeOffers(hex(bytes))).toThrow(reason);
});
