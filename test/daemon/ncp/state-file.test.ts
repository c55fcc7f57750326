import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listOf, record, text } from "../../../src/base/check.js";
import { type Format, StateFile } from "../../../src/daemon/ncp/state-file.js";
import { scratchDirectory } from "../../support/directory.js";
import { recordingLog } from "../../support/fakes.js";

const FORMAT: Format<{ names: string[] }> = {
  version: 3,
  initial: { names: [] },
  check: record({ names: listOf(text) }),
  migrations: { 1: ({ title }) => ({ name: title }), 2: ({ name }) => ({ names: [name] }) },
};

function open(content: string | Buffer) {
  const [path, log] = [join(scratchDirectory(), "state.json"), recordingLog()];
  writeFileSync(path, content, { mode: 0o600 });
  writeFileSync(`${path}.copy`, '{"version":3,"names":["older"]}', { mode: 0o600 });
  return { path, log, file: new StateFile(() => path, FORMAT, log) };
}

test.each(['{"version":1,"title":"a"}', '{"version":2,"name":"a"}'])(
  "%s is migrated, and rewritten only at a change",
  (old) => {
    const { file, path } = open(old);
    file.load();
    expect([file.value, readFileSync(path, "utf8")]).toEqual([{ names: ["a"] }, old]);
    file.update({ names: ["b"] });
    expect(JSON.parse(readFileSync(path, "utf8"))).toEqual({ version: 3, names: ["b"] });
  },
);

const saved = '\ufeff{"version":3,\r\n"names":["é"]}\r\n';

test.each([
  ["UTF-8", Buffer.from(saved)],
  ["UTF-16LE", Buffer.from(saved, "utf16le")],
  ["UTF-16BE", Buffer.from(saved, "utf16le").swap16()],
])("a file that an editor saved as %s with a byte-order mark loads, and not its older copy", (_, content) => {
  const { file, log } = open(content);
  file.load();
  expect([file.value, log.lines]).toEqual([{ names: ["é"] }, []]);
});

test("files that others can read are closed to them", () => {
  const { file } = open(saved);
  for (const path of file.paths) chmodSync(path, 0o644);
  file.load();
  expect(file.paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
});
