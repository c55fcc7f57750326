import { expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { outputOf, Program } from "../../scripts/lab/process.js";

test("wpanctl dns txt needs no bus", async () => {
  const split = (data: string) =>
    new Program([...WPANCTL, "dns", "txt", data], { DBUS_SYSTEM_BUS_ADDRESS: "unix:path=/dev/null" }).ended;
  expect(outputOf(await split("01 61 02 62 3d 03 63 3d 1b"))).toBe('a\nb=""\nc=[1B]\n');
  expect((await split("05 61")).stderr).toContain("Parse: the TXT data is cut short");
});
