import { expect, it } from "vitest";
import { renderEvent } from "../../src/cli/commands/monitor.js";

it("keeps an event on one line, whatever the air put in it", () => {
  const args = { name: "a\n\x1b[2J\x9b\u202e", list: [{ bytes: Buffer.of(1, 0xab) }] };
  expect(renderEvent({ kind: "signal", source: "org.wpantund.New1", name: "Found", args }, "wpan0")).toBe(
    String.raw`New1.Found(name="a\n\u001b[2J\u009b\u202e", list=[{"bytes":"01AB"}])`,
  );
});
