// What people type or save, and what callers send. Each parser gives a value, or our own error.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { dnsConfig } from "../../src/api/dns-records.js";
import { FEATURE_CONFIG } from "../../src/api/feature-config.js";
import * as records from "../../src/api/records.js";
import * as values from "../../src/api/values.js";
import { LogMask } from "../../src/base/log-mask.js";
import { parseBoolean, parseHex, parseInteger } from "../../src/base/parse.js";
import { splitLines, splitWords } from "../../src/base/script.js";
import { printable, quoted } from "../../src/base/text.js";
import { assemble } from "../../src/bin/daemon/assemble.js";
import { parseCommandLine, parseConfig } from "../../src/bin/daemon/settings.js";
import { parseTlvs } from "../../src/cli/dataset-file.js";
import { Store } from "../../src/daemon/ncp/store.js";
import { ROWS } from "../../src/daemon/properties/table.js";
import type { Dictionary } from "../../src/dbus/describe.js";
import { parseEndpoint } from "../../src/radio/link/endpoint.js";
import { parsePrefixOrAddress } from "../../src/thread/addressing.js";
import { parseChannels } from "../../src/thread/channels.js";
import { parseServer } from "../../src/thread/dns-config.js";
import { formatName, parseName } from "../../src/thread/dns-name.js";
import { formatPrefix, parseAddress, parsePrefix } from "../../src/thread/ipv6.js";
import { DATASET_HEX } from "../support/datasets.js";
import { valueOf } from "../support/dbus-values.js";
import { scratchDirectory } from "../support/directory.js";
import { recordingLog } from "../support/fakes.js";
import { attempt, bytesLike, fuzz, FUZZ_TIMEOUT, fuzzAsync, textLike } from "../support/fuzz.js";
import { KEY } from "../support/mesh.js";
import { fc } from "../support/random.js";

function maskOf(words: string) {
  const mask = new LogMask();
  mask.apply(words);
  return mask;
}

const PARSERS: [name: string, parse: (text: string) => unknown, ...samples: string[]][] = [
  ["numbers", (text) => parseInteger(text, -128, 0xffff), "-26", "0x1234", "360.0"],
  ["flags", parseBoolean, "true", "Off", "01"],
  ["hex", parseHex, "0x00 11:22-33", "[AABB]"],
  ["channels", parseChannels, "15,20-24", "0x07fff800"],
  ["addresses", parseAddress, "fd00:1234::1", "::", "1:2:3:4:5:6:7:8"],
  ["prefixes", parsePrefixOrAddress, "fd00:1234::/64", "::/0", "fd00::1"],
  ["DNS servers", parseServer, "[fe80::1%eth0]", "192.0.2.1"],
  ["DNS names", parseName, "a\\.b\\032c._s._udp.test."],
  ["ports", (text) => parseEndpoint(text, 9600), "serial:/dev/x,raw,b115200,crtscts=1", "tcp:[::1]:80", "fd:3"],
  ["log masks", maskOf, "all -info +debug", "0x3f"],
  ["script lines", splitWords, `set "Network:Name" 'a b' c\\ d # comment`],
  ["command lines", (text) => parseCommandLine(text.split(" ")), "-s sim: --baudrate=9600 -o NCP:TXPower -4 -d 1"],
  ["dataset files", (text) => parseTlvs(text.split("\n")), `> dataset active -x\n${DATASET_HEX}\nDone`],
];

describe("text", FUZZ_TIMEOUT, () => {
  test.each(PARSERS)("%s", (_, parse, ...samples) => {
    expect(fuzz(textLike(...samples), parse, 300)).toBeGreaterThan(0);
    // A pattern that backtracks would not get through these.
    for (const unit of [" ", "0", "a:", "0,", ":", "\\", "["]) attempt(() => parse(`${unit.repeat(20_000)}!`));
  });

  test("prefixes and names read back as they are written", () => {
    const prefixes = fuzz(textLike("fd00:0:0:1::/64", "::ffff:0/128"), (text) => {
      const prefix = parsePrefix(text);
      expect(parsePrefix(formatPrefix(prefix))).toEqual(prefix);
      return prefix;
    });
    const names = fuzz(textLike("a\\.b\\200c.test"), (text) => {
      const name = parseName(text);
      expect(parseName(formatName(name))).toEqual(name);
      return name;
    });
    expect(Math.min(prefixes, names)).toBeGreaterThan(0);
  });

  test("quoted input is short, safe to print, and holds no key", () => {
    const forms = [KEY, `0x${KEY.toUpperCase()}`, ...[":", " ", ", 0x"].map((gap) => KEY.match(/../g)!.join(gap))];
    fuzz(fc.tuple(textLike("Network:Key "), fc.constantFrom(...forms)), ([before, key]) => {
      const shown = quoted(before + key);
      expect(printable(shown)).toBe(shown);
      expect(shown.length).toBeLessThan(400);
      expect(shown.replace(/0x|\W/g, "")).not.toMatch(/44556677/);
    });
  });
});

describe("files", FUZZ_TIMEOUT, () => {
  const inDirectory = (directory: string) =>
    parseCommandLine(["-s", "sim:", "-o", "Config:Daemon:StateDirectory", directory]).settings;

  test("config files, as far as the daemon takes them before it opens anything", async () => {
    const text =
      '\ufeff# radio\r\nNCP:TXPower -4\nNetwork:Name "a b"\nConfig:NCP:SocketBaud 9600\nNCP:ChannelMask 15-20\n';
    const usual = inDirectory(scratchDirectory());
    const inputs = fc.oneof(
      bytesLike(Buffer.from(text), Buffer.from(text, "utf16le"), Buffer.from(text, "utf16le").swap16()),
      textLike(text).map((edited) => Buffer.from(edited)),
      fc
        .tuple(fc.constantFrom(...ROWS.filter(({ name }) => !name.startsWith("Config:"))), valueOf("s"))
        .map(([{ name }, value]) => Buffer.from(`${name} ${String(value)}`)),
    );
    const start = (file: Buffer) =>
      assemble([...usual, ...parseConfig(splitLines(file), "conf")], "conf", new LogMask(), recordingLog());
    expect(await fuzzAsync(inputs, start)).toBeGreaterThan(0);
  });

  const STATE = readFileSync("test/fixtures/state-v1.json", "utf8");

  test("the state file, of which no complaint quotes the key", () => {
    const directory = scratchDirectory();
    const fields = [...STATE.matchAll(/(?<=": )[^[{].*?(?=,?$)/gm)];
    const withOtherValue = fc
      .tuple(fc.constantFrom(...fields), fc.json({ maxDepth: 2 }))
      .map(([{ 0: old, index }, value]) => STATE.slice(0, index) + value + STATE.slice(index + old.length));
    const taken = fuzz(fc.oneof(bytesLike(Buffer.from(STATE)), textLike(STATE), withOtherValue), (content) => {
      writeFileSync(join(directory, "wpan0.json"), content);
      const store = new Store(directory, "wpan0", recordingLog());
      try {
        store.load();
      } catch (error) {
        expect(String(error).replaceAll(directory, "")).not.toMatch(/[\da-f]{16}/i);
        throw error;
      }
      return store.wanted;
    });
    expect(taken).toBeGreaterThan(0);
  });

  test("the features' files", async () => {
    const directory = scratchDirectory();
    const start = () => assemble(inDirectory(directory), undefined, new LogMask(), recordingLog());
    const opened = vi.spyOn(Store.prototype, "preferences");
    await start();
    const files = opened.mock.calls.map(([name, { version, initial }]) => ({ name, valid: { version, ...initial } }));
    opened.mockRestore();
    expect(files.length).toBeGreaterThan(0);
    for (const { name, valid } of files) {
      const path = join(directory, `wpan0.${name}.json`);
      const odd = fc.dictionary(fc.constantFrom(...Object.keys(valid)), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 1 });
      const inputs = fc.oneof(
        textLike(JSON.stringify(valid)),
        odd.map((fields) => JSON.stringify({ ...valid, ...fields })),
      );
      const load = (content: string) => writeFile(path, content).then(start);
      expect(await fuzzAsync(inputs, load, 60), name).toBeGreaterThan(0);
      rmSync(path);
    }
  });
});

describe("D-Bus values", FUZZ_TIMEOUT, () => {
  const variants = valueOf("v") as fc.Arbitrary<values.Variant>;

  test.each(["textOf", "booleanOf", "bytesOf", "addressOf", "networkOf", "channelListOf"] as const)("%s", (reader) => {
    expect(fuzz(variants, values[reader], 300)).toBeGreaterThan(0);
  });

  test("the dictionaries that calls carry", () => {
    const formats: [{ read(dictionary: Dictionary): unknown }, string][] = [
      [records.networkOptions, "Network:Name Network:NodeType NCP:ChannelMask Network:XPANID IPv6:MeshLocalPrefix"],
      [records.joinerRequest, "Joiner:PSKd Joiner:Discerner:Value Joiner:ReturnImmediatelyOnStart"],
      [FEATURE_CONFIG.properties.FeatureConfig.type, "nat64_enabled detailed_logging_level"],
      [dnsConfig, "Server Port Recursion"],
    ];
    for (const [format, keys] of formats) {
      const inputs = fc.dictionary(fc.constantFrom(...keys.split(" "), "toString"), variants, { maxKeys: 2 });
      expect(fuzz(inputs, (input) => format.read(input), 200)).toBeGreaterThan(0);
    }
  });
});
