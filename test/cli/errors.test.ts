// What wpanctl says of bad input. None of it needs a daemon.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { Program } from "../../scripts/lab/process.js";
import { atMostOne, prefixOfText } from "../../src/cli/parse.js";
import { DATASET, DATASET_HEX } from "../support/datasets.js";
import { scratchDirectory } from "../support/directory.js";
import { KEY } from "../support/mesh.js";

function wpanctl(...args: string[]) {
  return new Program([...WPANCTL, ...args], { DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/dev/null" }).ended;
}

function script(...lines: string[]) {
  const path = join(scratchDirectory(), "script");
  writeFileSync(path, lines.join("\n"));
  return path;
}

test("a dataset with the subcommand forgotten is hidden", async () => {
  const { status, stderr } = await wpanctl("dataset", DATASET_HEX);
  expect([status, stderr]).toEqual([5, expect.stringContaining("unknown command '[hidden]'")]);
});

test.each([[[]], [["--json"]]])("no error repeats a secret or a long word, with %j", async (flags) => {
  const lines = [
    DATASET_HEX,
    JSON.stringify({ tlvs: DATASET_HEX }),
    DATASET.toString("base64"),
    KEY.replace(/..\B/g, "$&:"),
    `form --kye=${KEY}`,
    `form -c ${KEY}`,
    `dataset decode -f ${DATASET_HEX}`,
    `completion ${KEY}`,
    "x".repeat(5000),
  ];
  const { stdout, stderr } = await wpanctl(...flags, "-f", script(...lines));
  const errors = (stdout + stderr).trim().split("\n");
  expect(errors.map((line) => /\[hidden\]|x\.\.\./.test(line) && line.length < 400)).toEqual(lines.map(() => true));
  expect(errors.join()).not.toMatch(/aa:?bb:?cc/);
});

test("a PSKd in the place of the seconds is not repeated", async () => {
  const { status, stderr } = await wpanctl("commissioner", "joiner-add", "*", "J01NME", "60");
  expect([status, stderr]).toEqual([2, expect.not.stringContaining("J01NME")]);
});

test("each failing line of a script is named", async () => {
  const path = script(
    "dns txt 0161",
    "",
    "frob",
    "dns txt zz",
    "dataset decode 0e08",
    "dns txt 'open",
    "a ".repeat(260_000),
  );
  const { status, stderr } = await wpanctl("-f", path);
  expect([...stderr.matchAll(/script, line (\d+): /g)].map(([, line]) => Number(line))).toEqual([3, 4, 5, 6, 7]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("260000 words, and the limit is 2000")]);
  expect(JSON.parse((await wpanctl("--json", "-f", script("", "frob"))).stdout)).toMatchObject({
    error: { code: "InvalidArgument", place: expect.stringMatching(/line 2$/) as unknown },
  });
});

test("arguments with two readings are refused with both", () => {
  expect(() => prefixOfText("fd00:1234::", 8)).toThrow("fd00::/8 in bits, and fd00:1234::/64 in bytes");
  expect(prefixOfText("fd00::", 8)).toEqual({ address: "fd00::", length: 8 });
  expect(prefixOfText("::")).toEqual({ address: "::", length: 0 });
  expect(() => atMostOne({ start: true, joinerAdd: true }, "start", "joinerAdd")).toThrow("--start and --joiner-add");
});
