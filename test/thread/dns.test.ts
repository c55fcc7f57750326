import { describe, expect, it } from "vitest";
import { parseDnsConfig, parseServer } from "../../src/thread/dns-config.js";
import { formatName, isInDomain, nameKey, parseName } from "../../src/thread/dns-name.js";
import { decodeDnsTxt } from "../../src/thread/dns-txt.js";
import { strings } from "../support/dns-server.js";
import { fc } from "../support/random.js";

describe("DNS names", () => {
  it.each([
    [" Host.Example.test. \r\n", ["Host", "Example", "test"]],
    ["v1\\.2 lamp._x", ["v1.2 lamp", "_x"]],
    ["a\\\\.\\098üro", ["a\\", "büro"]],
  ])("reads %j", (text, labels) => {
    expect(parseName(text).map(String)).toEqual(labels);
  });

  it.each([
    ["", /label is empty/],
    [".", /label is empty/],
    ["a..b", /label is empty/],
    ["a\\", /no escape/],
    ["a\\25", /no escape/],
    ["a\\256", /no escape/],
    ["ü".repeat(32), /1 to 63 bytes/],
    [`${"a.".repeat(126)}ab`, /at most 254 bytes/],
  ])("refuses %j", (text, cause) => {
    expect(() => parseName(text)).toThrow(cause);
  });

  it("takes the longest label and name", () => {
    expect(parseName("a".repeat(63))).toHaveLength(1);
    expect(parseName("a.".repeat(127))).toHaveLength(127);
  });

  it("writes any bytes as text that has no control character and reads back", () => {
    const label = fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 63 }).map((bytes) => Buffer.from(bytes)),
      fc
        .string({ minLength: 1, maxLength: 15, unit: fc.constantFrom(..."a. \\1\0\n\x85\ufeffü".split("")) })
        .map((text) => Buffer.from(text)),
    );
    fc.assert(
      fc.property(fc.array(label, { minLength: 1, maxLength: 3 }), (name) => {
        expect(formatName(name)).not.toMatch(/\p{Cc}/u);
        expect(parseName(formatName(name))).toEqual(name);
      }),
    );
  });

  it("compares whole labels, and ignores the case of ASCII letters alone", () => {
    const domain = parseName("service.arpa");
    expect(isInDomain(parseName("a.SERVICE.arpa"), domain)).toBe(true);
    expect(isInDomain(parseName("a\\.service.arpa"), domain)).toBe(false);
    expect(isInDomain(parseName("arpa"), domain)).toBe(false);
    expect(nameKey(parseName("Ü"))).not.toBe(nameKey(parseName("ü")));
  });
});

describe("TXT data", () => {
  it("keeps key apart from key=, and passes over entries with no key", () => {
    expect(decodeDnsTxt(strings("flag", "empty=", "", "=x", "a=b=c"))).toStrictEqual([
      { key: "flag" },
      { key: "empty", value: Buffer.alloc(0) },
      { key: "a", value: Buffer.from("b=c") },
    ]);
  });

  it("gives an entry whole if its key is too long or no text", () => {
    const [long, odd] = [`${"k".repeat(65)}=v`, "k\0=v"];
    expect(decodeDnsTxt(strings(long, odd, "k".repeat(64)))).toStrictEqual([
      { value: Buffer.from(long) },
      { value: Buffer.from(odd) },
      { key: "k".repeat(64) },
    ]);
    expect(decodeDnsTxt(strings("ninechars", "tenletters"), 9).map(({ key }) => key)).toEqual(["ninechars", undefined]);
  });

  it("refuses data that is cut short", () => {
    expect(() => decodeDnsTxt(strings("a=1").subarray(0, -1))).toThrow(
      expect.objectContaining({ code: "Parse" }) as Error,
    );
  });
});

describe("a query's configuration", () => {
  it.each([
    [" [FD00:0::1] ", "fd00::1"],
    ["fe80::1%eth0", "fe80::1%eth0"],
    ["127.0.0.53", "127.0.0.53"],
    ["0::0", undefined],
    ["0.0.0.0", undefined],
  ])("reads the server %j", (text, address) => {
    expect(parseServer(text)).toBe(address);
  });

  it("leaves out what is zero", () => {
    expect(parseDnsConfig({ server: "::", port: 0, timeoutMs: 0, attempts: 2, recursion: 0 })).toStrictEqual({
      attempts: 2,
    });
  });

  it.each([
    { server: "dns.example.test" },
    { server: "ff02::fb" },
    { server: "224.0.0.251" },
    { server: "fd00:::1" },
    { port: 65536 },
    { timeoutMs: 60_001 },
    { attempts: 11 },
    { attempts: 1.5 },
    { recursion: "maybe" },
    { serviceMode: 3 },
  ])("refuses %j, and names the field", (config) => {
    expect(() => parseDnsConfig(config)).toThrow(new RegExp(`^${Object.keys(config).join()}: `));
  });
});
