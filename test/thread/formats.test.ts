import { expect, test } from "vitest";
import { channelsOf, maskOf, parseChannels } from "../../src/thread/channels.js";
import { decodeDataset, encodeDataset } from "../../src/thread/dataset.js";
import { addressBytes, formatAddress, inPrefix, parseAddress, parsePrefix } from "../../src/thread/ipv6.js";
import { hex } from "../support/bytes.js";
import { fc } from "../support/random.js";

test("addresses have one text form, that of RFC 5952", () => {
  expect(["FD00:0:0:1:0:0:0:00AB", " fd00:0:0:1::ab "].map(parseAddress)).toEqual(["fd00:0:0:1::ab", "fd00:0:0:1::ab"]);
  const mostlyZeros = fc.array(fc.oneof(fc.constant(0), fc.constant(0), fc.nat(255)), { minLength: 16, maxLength: 16 });
  fc.assert(
    fc.property(
      mostlyZeros,
      (bytes) => void expect([...addressBytes(formatAddress(Buffer.from(bytes)))]).toEqual(bytes),
    ),
  );
});

test("prefixes", () => {
  expect(parsePrefix("fd11:22::")).toEqual({ address: "fd11:22::", length: 64 });
  expect(["fd11:7fff::1", "fd11:8000::1"].map((address) => inPrefix(address, parsePrefix("fd11::/17")))).toEqual([
    true,
    false,
  ]);
  for (const text of ["not-a-prefix", "fd11::/129", "10.0.0.0/8"]) expect(() => parsePrefix(text)).toThrow();
});

test("channel lists and masks", () => {
  expect(parseChannels("15, 20-22")).toEqual([15, 20, 21, 22]);
  for (const text of ["15 20", "[15, 20]", "15;20", "1081344"]) expect(parseChannels(text)).toEqual([15, 20]);
  expect(() => parseChannels("8000")).toThrow(/6,8-12 in decimal, and 15 in hex/);
  expect(["0x0f", "0X8000"].map(parseChannels)).toEqual([[15], [15]]);
  expect(maskOf([11, 26])).toBe(0x04000800);
  expect(channelsOf(0x04000800)).toEqual([11, 26]);
});

test("a dataset's unknown TLV is kept byte for byte, and one that is cut short is refused", () => {
  const tlvs = hex("0003 00000f 4a03 00000f 3506 0004001fffe0");
  expect(decodeDataset(tlvs)).toMatchObject({ channel: 15, channelMask: channelsOf(0x07fff800) });
  expect(encodeDataset({ channel: 20 }, tlvs)).toEqual(hex("0003 000014 4a03 00000f 3506 0004001fffe0"));
  expect(() => decodeDataset(hex("4a03 0000"))).toThrow("cut short");
});
