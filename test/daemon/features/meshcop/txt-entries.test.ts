import { expect, test } from "vitest";
import { checkTxtEntries, hostEntries, mergeTxt } from "../../../../src/daemon/features/meshcop/txt-entries.js";

const entry = (key: string, length = 1) => ({ key, value: Buffer.alloc(length) });

test("takes entries at their limits", () => {
  const entries = [entry("k".repeat(254), 0), entry("v", 253), entry("id", 16)];
  expect(checkTxtEntries(entries)).toEqual(entries);
});

test.each([
  [/no TXT key/, [entry("")]],
  [/no TXT key/, [entry("a=b")]],
  [/no TXT key/, [entry("ä")]],
  [/no TXT key/, [entry("a\n")]],
  [/has 256/, [entry("k".repeat(255), 0)]],
  [/has 256/, [entry("vn", 253)]],
  [/agent's own/, [entry("xa")]],
  [/agent's own/, [entry("NN")]],
  [/16 bytes, not 15/, [entry("id", 15)]],
  [/twice/, [entry("vn"), entry("VN")]],
])("refuses with %s", (reason, entries) => {
  expect(() => checkTxtEntries(entries)).toThrow(reason);
});

test("the vendor's entries follow the agent's, and its id replaces the agent's whatever the case", () => {
  const own = Buffer.from("\x04id=1\x04rv=1\x04flag\x03dn=");
  expect(mergeTxt(own, [entry("ID"), entry("vd", 0)]).toString()).toBe("\x04rv=1\x04flag\x03dn=\x04ID=\0\x03vd=");
});

test("the host gives the ID, vendor and model, unless the vendor does", () => {
  const text = (...entries: ReturnType<typeof entry>[]) =>
    hostEntries(Buffer.from("ours"), entries).map(({ key, value }) => `${key}=${value.toString()}`);
  expect(text()).toEqual(["id=ours", "vn=wpand", "mn=Border Router"]);
  expect(text(entry("ID", 0), entry("Vn", 0))).toEqual(["mn=Border Router", "ID=", "Vn="]);
});
