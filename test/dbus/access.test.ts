import { expect, test, vi } from "vitest";
import { Variant } from "../../src/api/values.js";
import { Access } from "../../src/dbus/access.js";
import { MAX_CALLS_PER_USER, MAX_PRIVILEGED_CALLS, MAX_UNPRIVILEGED_CALLS, Quota } from "../../src/dbus/quota.js";

const ENTRIES: Record<string, string> = {
  "group wpand": "wpand:x:990:bob,ann",
  "passwd 2001": "ann:x:2001:2001",
  "passwd 2002": "primary:x:2002:990",
  "passwd 2003": "an:x:2003:2003",
};
vi.mock("../../src/base/accounts.js", () => ({
  lookUp: (database: string, key: string) => Promise.resolve(ENTRIES[`${database} ${key}`]?.split(":")),
}));

test("on a bus that does not tell a caller's groups, the user database does", async () => {
  const ask = <T>(_member: string, _signature?: string, sender?: unknown) =>
    Promise.resolve({ UnixUserID: new Variant("u", Number(sender)) } as T);
  const access = new Access({ ask }, undefined);
  const verdicts = ["0", "2001", "2002", "2003", "2004"].map((user) => access.isPrivileged(user));
  expect(await Promise.all(verdicts)).toEqual([true, true, true, false, false]);
});

test("a caller whom the bus cannot name is refused, and asked about again", async () => {
  const ask = vi.fn().mockRejectedValueOnce(new Error("busy"));
  const access = new Access({ ask: ask.mockResolvedValue({ UnixUserID: new Variant("u", 0) }) }, undefined);
  expect([await access.isPrivileged(":1.1"), await access.isPrivileged(":1.1")]).toEqual([false, true]);
});

test("each user has a share of the room for calls, and privileged ones have their own", () => {
  const quota = new Quota();
  const fill = (user: number) => {
    const taken = [];
    try {
      for (;;) taken.push(quota.take({ user, isPrivileged: user === 0 }));
    } catch (error) {
      expect(error).toMatchObject({ code: "Busy" });
      return taken;
    }
  };
  const first = fill(1);
  expect([first, fill(2), fill(3), fill(0)].map(({ length }) => length)).toEqual([
    ...[MAX_CALLS_PER_USER, MAX_UNPRIVILEGED_CALLS - MAX_CALLS_PER_USER, 0, MAX_PRIVILEGED_CALLS],
  ]);
  for (const free of first) free();
  expect(fill(3)).toHaveLength(MAX_CALLS_PER_USER);
});
