import { expect, test } from "vitest";
import { readActive, readPending, showActive, showPending } from "../../../src/adapters/otbr-rest/dataset-json.js";
import { decodeDataset, encodeDataset } from "../../../src/thread/dataset.js";
import { DATASET, DATASET_HEX, datasetWith } from "../../support/datasets.js";

const NONE = Buffer.alloc(0);
const ACTIVE = {
  activeTimestamp: { seconds: 1, ticks: 0, authoritative: false },
  networkKey: "00112233445566778899aabbccddeeff",
  networkName: "test-net",
  extPanId: "1122334455667788",
  meshLocalPrefix: "fd11:2233:4455::/64",
  panId: 0x1234,
  channel: 15,
  pskc: "c0c1c2c3c4c5c6c7c8c9cacbcccdcecf",
  securityPolicy: {
    rotationTime: 672,
    obtainNetworkKey: true,
    nativeCommissioning: true,
    routers: true,
    externalCommissioning: true,
    commercialCommissioning: false,
    autonomousEnrollment: false,
    networkKeyProvisioning: false,
    tobleLink: true,
    nonCcmRouters: false,
  },
  channelMask: 0x07fff800,
};

test("a dataset shows only the keys that Home Assistant knows, and reads back the same", () => {
  expect(showActive(DATASET)).toEqual(ACTIVE);
  expect(decodeDataset(readActive(ACTIVE, NONE))).toEqual(decodeDataset(DATASET));
});

test("a pending dataset holds the active one as an object or in hex", () => {
  const rest = { delay: 300_000, pendingTimestamp: { seconds: 2 ** 48 - 1, ticks: 0x7fff, authoritative: true } };
  for (const activeDataset of [ACTIVE, DATASET_HEX])
    expect(showPending(readPending({ activeDataset, ...rest }, NONE))).toEqual({ activeDataset: ACTIVE, ...rest });
});

test.each([
  ["02a0fffb", { routers: true }, "02a0fffb"],
  ["02a0fffb", { rotationTime: 1, obtainNetworkKey: false, nonCcmRouters: true }, "00017fbb"],
  ["02a0ff", ACTIVE.securityPolicy, "02a0ff"],
  ["02a0ff", { tobleLink: false }, "02a0ff78"],
])("the security policy %s keeps the bits that %j does not name", (before, securityPolicy, after) => {
  const base = datasetWith({ securityPolicy: Buffer.from(before, "hex") });
  expect(decodeDataset(readActive({ securityPolicy }, base)).securityPolicy?.toString("hex")).toBe(after);
});

test("older clients' capitals, nulls and other spellings of hex are read", () => {
  const json = { PanId: 7, PSKc: null, ExtPanId: "0x11:22:33:44:55:66:77:AA" };
  expect(readActive(json, NONE)).toEqual(
    encodeDataset({ panId: 7, extendedPanId: Buffer.from("11223344556677aa", "hex") }),
  );
});

test.each([
  [[], /an object is expected/],
  [null, /an object is expected/],
  [{ networkKye: "00" }, /"networkKye" is unknown; did you mean networkKey/],
  [{ channel: 11, Channel: 12 }, /channel is given twice/],
  [{ channel: "15" }, /^channel: a number/],
  [{ channel: 15.5 }, /^channel: a number/],
  [{ panId: 65536 }, /^panId: a number up to 65535/],
  [{ networkKey: "0011" }, /^networkKey: 32 hex digits are needed, but the value has 4$/],
  [{ networkName: "ü".repeat(9) }, /^networkName: .* has 18/],
  [{ meshLocalPrefix: "fd00::/48" }, /^meshLocalPrefix: a \/64/],
  [{ activeTimestamp: { ticks: 0x8000 } }, /^activeTimestamp: ticks: /],
  [{ securityPolicy: { routers: 1 } }, /^securityPolicy: routers: true or false/],
])("%j is refused with its cause", (json, reason) => {
  expect(() => readActive(json, NONE)).toThrow(reason);
});
