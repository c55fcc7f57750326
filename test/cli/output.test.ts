import { expect, test } from "vitest";
import type { WpanError } from "../../src/base/errors.js";
import { describeError, exitStatusOf, statusNameOf } from "../../src/cli/output.js";
import { rcodeError } from "../../src/daemon/features/dns/rcodes.js";
import { findRow } from "../../src/daemon/properties/table.js";
import { parseName } from "../../src/thread/dns-name.js";

test("only a missing property is called PropertyNotFound", () => {
  const noHost = rcodeError(3, parseName("nowhere.test"));
  expect([statusNameOf(noHost), exitStatusOf(noHost)]).toEqual(["NotFound", 16]);
  expect(describeError(noHost)).toMatchObject({ code: "NotFound", status: 16 });
  expect(() => findRow("Nothing")).toThrow(
    expect.toSatisfy((error: WpanError) => statusNameOf(error) === "PropertyNotFound") as WpanError,
  );
});
