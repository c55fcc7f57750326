// The test vectors of draft-rquattle-spinel-unified, appendix B.
import { expect, test } from "vitest";
import { decode, packed } from "../../../src/radio/spinel/codec.js";
import { Command, decodeFrame, encodeFrame } from "../../../src/radio/spinel/frame.js";
import { P } from "../../../src/radio/spinel/properties.js";
import { Status } from "../../../src/radio/spinel/status.js";
import { hex } from "../../support/bytes.js";

test.each([
  [0, "00"],
  [1, "01"],
  [127, "7f"],
  [128, "8001"],
  [129, "8101"],
  [1337, "b90a"],
  [16383, "ff7f"],
  [16384, "808001"],
  [16385, "818001"],
  [2097151, "ffff7f"],
])("the packed integer %i", (value, bytes) => {
  expect(packed.write(value)).toEqual(hex(bytes));
  expect(decode(packed, hex(bytes))).toBe(value);
});

test("the reset command and its notification", () => {
  expect(encodeFrame({ tid: 0, command: Command.reset, value: hex("") })).toEqual(hex("80 01"));
  expect(decodeFrame(hex("80 06 00 72"))).toEqual({
    tid: 0,
    command: Command.is,
    property: P.lastStatus.id,
    value: packed.write(Status.resetSoftware),
  });
});

test("a scan beacon", () => {
  const { command, property, value } = decodeFrame(
    hex("80 07 33 0f c4 0d00 b640d48ce938f952 ffff d204 00 1300 03 20 7370696e656c00 0800 dead00beef00cafe"),
  );
  expect([command, property]).toEqual([Command.inserted, P.scanBeacon.id]);
  expect(decode(P.scanBeacon.codec, value)).toMatchObject({
    channel: 15,
    rssi: -60,
    mac: { extendedAddress: hex("b640d48ce938f952"), shortAddress: 0xffff, panId: 0x04d2, lqi: 0 },
    network: { protocol: 3, flags: 0x20, networkName: "spinel", extendedPanId: hex("dead00beef00cafe") },
  });
});

test("the list of on-mesh networks", () => {
  expect(encodeFrame({ tid: 4, command: Command.get, property: P.onMeshPrefixes.id, value: hex("") })).toEqual(
    hex("84 02 5a"),
  );
  const { value } = decodeFrame(
    hex("84 06 5a 1300 20010db8000100000000000000000000 40 01 00 1300 20010db8000200000000000000000000 40 00 00"),
  );
  expect(decode(P.onMeshPrefixes.codec, value)).toMatchObject([
    { address: "2001:db8:1::", length: 64, stable: true },
    { address: "2001:db8:2::", length: 64, stable: false },
  ]);
});
