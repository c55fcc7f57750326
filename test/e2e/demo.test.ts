import { expect, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";

test("the demo forms, joins and pings", async () => {
  const { status, stdout, stderr } = await new Program([process.execPath, "build/demo.cjs"]).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("3 received");
  expect(stdout.match(/"NCP:State" => "associated"/g)).toHaveLength(2);
});
