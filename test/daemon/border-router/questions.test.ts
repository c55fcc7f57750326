import { expect, test } from "vitest";
import {
  instancesOf,
  ipv4AddressesOf,
  ipv6AddressesOf,
  targetOf,
} from "../../../src/daemon/border-router/mdns/questions.js";
import { addressBytes } from "../../../src/thread/ipv6.js";
import { hex } from "../../support/bytes.js";

const wire = (...labels: string[]) =>
  Buffer.from(`${labels.map((label) => String.fromCharCode(label.length) + label).join("")}\0`, "latin1");
const [type, instance, host] = [Buffer.from("_x._udp"), Buffer.from("one"), Buffer.from("host")];

test.each([
  ["a dot in its label", wire("a.b", "_X", "_udp", "local"), "a.b"],
  ["another type", wire("a", "_y", "_udp", "local"), undefined],
  ["a NUL, which would end the firmware's string", wire("a\0b", "_x", "_udp", "local"), undefined],
  ["a label that is not UTF-8", wire("\xff", "_x", "_udp", "local"), undefined],
  ["a name that loops", hex("c000"), undefined],
  ["no name", hex(""), undefined],
])("a browse's record with %s", (_, data, label) => {
  expect(instancesOf({ type }).read(data)?.toString()).toBe(label);
});

test.each([
  [["a", "b", "LOCAL"], "a.b"],
  [["a.b", "local"], undefined],
  [["a\0", "local"], undefined],
  [["a", "example"], undefined],
  [["local"], undefined],
  [[], undefined],
])("a service on the host %j", (labels, name) => {
  const target = targetOf({ instance, type }).read(Buffer.concat([hex("0001 0002 0003"), wire(...labels)]));
  expect(target).toEqual(name && { host: Buffer.from(name), priority: 1, weight: 2, port: 3 });
});

test("only addresses that the mesh can reach are passed on", () => {
  const ipv6 = ["fd00::1", "fe80::1", "ff02::1", "::1", "::ffff:102:304"].map((address) => addressBytes(address));
  expect([...ipv6, hex("fd00")].flatMap((data) => ipv6AddressesOf({ host }).read(data) ?? [])).toEqual(["fd00::1"]);
  const ipv4 = ["c0000209", "7f000001", "a9fe0101", "e00000fb", "00000000", "c000"].map((text) => hex(text));
  expect(ipv4.flatMap((data) => ipv4AddressesOf({ host }).read(data) ?? [])).toEqual(["::ffff:c000:209"]);
});
