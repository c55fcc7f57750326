import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadHistory, saveHistory } from "../../src/cli/history.js";
import { scratchDirectory } from "../support/directory.js";

function saved(lines: string[]): string[] {
  const directory = scratchDirectory();
  saveHistory(join(directory, "history"), lines);
  return loadHistory(join(directory, "history"));
}

test("no line with a secret is saved, wherever its options stand", () => {
  const lines = [
    "joiner --join J01NME",
    "joiner J01NME --join",
    'joiner -j "J01NME"',
    "--json joiner -j J01NME",
    "o-commissioner -a J01NME",
    "o-commr J01NME -a",
    "commissioner joiner-add * 60 J01NME",
    "-I wpan1 commr add * 60 J01NME",
    "-I wpan1 commissioner gen-pskc secret Home 0011223344556677",
    "form Home -k 00112233445566778899aabbccddeeff",
    "dataset import 5:10:0:1:2:3:4:5:6:7:8:9:a:b:c:d:e:f",
    "set Network:Key 0x00,0x11",
    'set "Network:Key" 0x00,0x11',
  ];
  expect(saved(lines)).toEqual([]);
});

test("a history file that others could read becomes private", () => {
  const path = join(scratchDirectory(), "history");
  writeFileSync(path, "status\n", { mode: 0o644 });
  saveHistory(path, ["scan"]);
  expect([statSync(path).mode & 0o777, loadHistory(path)]).toEqual([0o600, ["scan"]]);
});

test("other lines are saved in order", () => {
  const lines = [
    "status",
    "joiner --state",
    "commissioner start",
    "o-commr -e",
    "get Network:Key",
    "set Network:KeyIndex 2",
  ];
  expect(saved(lines)).toEqual(lines);
});
