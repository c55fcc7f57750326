import { describe, expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { parseTlvs, readTlvs } from "../../src/cli/dataset-file.js";
import { DATASET, DATASET_HEX } from "../support/datasets.js";
import { KEY } from "../support/mesh.js";

test.each([
  ["ot-ctl's answer", ["> dataset active -x", DATASET_HEX, "Done", "> "]],
  ["a comment, a byte-order mark and capitals", ["\ufeff# home", "", `0x${DATASET_HEX.toUpperCase()} `]],
  ["wrapped lines", DATASET_HEX.match(/.{1,75}/g)!],
  ["colons", [DATASET_HEX.match(/../g)!.join(":")]],
  ["chip-tool's prefix, and a comment behind", [`hex:${DATASET_HEX} # at home`]],
  ["JSON", JSON.stringify({ tlvs: DATASET_HEX }, undefined, 2).split("\n")],
  ["a code fence", ["```json", "// home", `{"tlvs": "${DATASET_HEX}"}`, "```"]],
  ["quotes", [`"${DATASET_HEX}"`]],
])("reads %s", (_, lines) => {
  expect(parseTlvs(lines)).toEqual(DATASET);
});

test.each([
  [/holds no dataset/, ["Done"]],
  [/pairs of hex digits/, [DATASET_HEX.slice(0, -1)]],
  [/cut short/, [DATASET_HEX.slice(0, -2)]],
  [/not valid JSON/, [`{"tlvs": "${DATASET_HEX}`]],
  [/no "tlvs"/, [`{"networkKey": "${KEY}"}`]],
  [/twice/, [DATASET_HEX, DATASET_HEX]],
  [/other characters/, [`Network Key: ${KEY}`]],
])("refuses with %s, and repeats no key", (reason, lines) => {
  expect(() => parseTlvs(lines)).toThrow(reason);
  expect(() => parseTlvs(lines)).not.toThrow(KEY);
});

test("points a file name to --file, and takes only one source", async () => {
  await expect(readTlvs(["home.txt"], undefined)).rejects.toThrow("use --file");
  await expect(readTlvs([DATASET_HEX], "home.txt")).rejects.toThrow("not both");
});

describe("wpanctl dataset decode, with no bus", () => {
  const decode = (input: string | Buffer, ...args: string[]) =>
    new Program([...WPANCTL, "dataset", "decode", ...args], { DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/dev/null" }, input)
      .ended;

  test("shows every TLV but the keys", async () => {
    expect(outputOf(await decode(Buffer.from(`\ufeff${DATASET_HEX}\r\n`, "utf16le")))).toBe(`\
Network name:      "test-net"
Channel:           15
Channel mask:      11-26
PAN ID:            0x1234
Extended PAN ID:   1122334455667788
Mesh-local prefix: fd11:2233:4455::/64
Network key:       hidden; see --secrets
PSKc:              hidden; see --secrets
Security policy:   key rotation every 672 h, flags 0xF7F8
Active timestamp:  1 s
TLV 74:            00000F
`);
  });

  test("gives the keys in JSON only when asked", async () => {
    expect(outputOf(await decode("", "--json", DATASET_HEX))).not.toContain(KEY.toUpperCase());
    expect(JSON.parse(outputOf(await decode("", "--json", "--secrets", DATASET_HEX)))).toMatchObject({
      networkKey: KEY.toUpperCase(),
      missing: [],
    });
  });

  test("keeps a name's control characters off the terminal", async () => {
    expect(outputOf(await decode("03041b5b324a"))).toContain('"\\x1b[2J"');
  });

  test("refuses input without end", async () => {
    const { status, stderr } = await decode(Buffer.alloc(2 ** 21, "0"));
    expect([status, stderr]).toEqual([2, expect.stringContaining("larger than the limit")]);
  });
});
