import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  familyOf,
  parseHostNames,
  parseListenAddress,
  parseTrustedAddresses,
  readPassword,
} from "../../../src/adapters/otbr-rest/options.js";
import { scratchDirectory } from "../../support/directory.js";

test.each([
  ["127.0.0.1:8081", "127.0.0.1", 8081],
  [" [::]:80 ", "::", 80],
  ["[fe80::1%eth0]:9", "fe80::1%eth0", 9],
  ["8080", "127.0.0.1", 8080],
  ["0.0.0.0", "0.0.0.0", 8081],
  ["::1", "::1", 8081],
  ["[::]", "::", 8081],
  ["HTTP://LocalHost:8082/", "127.0.0.1", 8082],
])("the address %j", (text, host, port) => {
  expect(parseListenAddress(text)).toEqual({ host, port });
});

test.each([
  [":8081", /127.0.0.1:8081 for this host alone/],
  ["*:8081", /not an IP address/],
  ["router.local:8081", /not an IP address/],
  ["https://127.0.0.1:8081", /not an IP address/],
  ["::1:8081", /in brackets/],
  ["127.0.0.1:65536", /port: .* 0 to 65535/],
  ["127.0.0.1:", /port: /],
])("the address %j is refused", (text, reason) => {
  expect(() => parseListenAddress(text)).toThrow(reason);
});

test("trusted addresses are single ones or prefixes, of either family", () => {
  const list = parseTrustedAddresses("192.168.1.5, 10.0.0.0/8 FD00::/64;[2001:db8::1]");
  const isListed = (address: string) => list.check(address, familyOf(address));
  expect(["192.168.1.5", "10.9.8.7", "fd00::7", "2001:db8::1"].filter((address) => !isListed(address))).toEqual([]);
  expect(["192.168.1.6", "11.0.0.1", "fd01::7", "2001:db8::2", "127.0.0.1", ""].filter(isListed)).toEqual([]);
  for (const text of ["homeassistant.local", "10.0.0.0/33", "10.0.0.0/", "10.0.0.*", "10.0.0.1:8123"])
    expect(() => parseTrustedAddresses(text)).toThrow(JSON.stringify(text));
});

test("host names may be written as in a URL", () => {
  expect(parseHostNames("Thread.Example. https://otbr.example:8443/,bücher.example")).toEqual([
    "thread.example",
    "otbr.example",
    "xn--bcher-kva.example",
  ]);
  expect(() => parseHostNames("*.example")).toThrow(/not a host name/);
});

function passwordIn(content: string | Buffer) {
  const path = join(scratchDirectory(), "password");
  writeFileSync(path, content);
  return readPassword(path);
}

test("a password reads the same however its file was saved", () => {
  const password = 'pä#ss "word"';
  const forms = [password, `${password}\n`, `\ufeff${password}\r\n`, `\n ${password}\t\n\n`];
  for (const form of [...forms, Buffer.from(`\ufeff${password}\r\n`, "utf16le")])
    expect(passwordIn(form)).toBe(password);
});

test.each([
  ["\n", /is empty/],
  ["secret-one\nsecret-two\n", /more than one line/],
  ["secret", /8 to 256 characters/],
  ["secret".repeat(50), /8 to 256 characters/],
  [Buffer.from("secret-pässword", "latin1"), /not UTF-8/],
])("a bad password file is refused without showing any of it: %#", (content, reason) => {
  expect(() => passwordIn(content)).toThrow(reason);
  expect(() => passwordIn(content)).not.toThrow(/secret/);
});
