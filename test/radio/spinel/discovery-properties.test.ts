// The values are recorded from firmware.
import { expect, test } from "vitest";
import { decode } from "../../../src/radio/spinel/codec.js";
import { DiscoveryP } from "../../../src/radio/spinel/discovery-properties.js";
import type { Property } from "../../../src/radio/spinel/property.js";
import { hex } from "../../support/bytes.js";

const context = hex("903bad6057550000");
const [bulb, lamp, type] = ["bulb", "lamp", "_matter._tcp"].map((text) => Buffer.from(text));

test.each<[string, Property, string, object]>([
  [
    "a host",
    DiscoveryP.dnssdHost,
    "62756c6200 0200 20010db8000000000000000000000001 20010db8000000000000000000000002 02000000 903bad6057550000",
    { host: bulb, addresses: ["2001:db8::1", "2001:db8::2"], ticket: { id: 2, context } },
  ],
  [
    "a service",
    DiscoveryP.dnssdService,
    `62756c6200 6c616d7000 5f6d61747465722e5f74637000 0500 5f4c353600 0400 03543d31 a415 0300 0400 201c0000
     04000000 903bad6057550000`,
    {
      host: bulb,
      instance: lamp,
      type,
      subtypes: [Buffer.from("_L56")],
      txt: hex("03543d31"),
      port: 5540,
      priority: 3,
      weight: 4,
      ttl: 7200,
      ticket: { id: 4, context },
    },
  ],
  [
    "the withdrawal of a host's key",
    DiscoveryP.dnssdKey,
    "62756c6200 0000 0000 0000 00000000 00000000 0000000000000000",
    { name: bulb, type: undefined, ticket: { id: 0, context: Buffer.alloc(8) } },
  ],
  [
    "the withdrawal of a service's key",
    DiscoveryP.dnssdKey,
    "6c616d7000 0d00 5f6d61747465722e5f74637000 0000 0000 00000000 00000000 0000000000000000",
    { name: lamp, type },
  ],
])("reads and writes %s", (_, { codec }, recorded, expected) => {
  const value = decode(codec, hex(recorded));
  expect(value).toMatchObject(expected);
  expect(codec.write(value)).toEqual(hex(recorded));
});
