import { expect, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";

test("the demo forms, joins and pings, and its mesh is one leader with one child", async () => {
  const { status, stdout, stderr } = await new Program([process.execPath, "build/demo.cjs"]).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("3 received");
  expect(stdout.match(/"NCP:State" => "associated"/g)).toHaveLength(2);
  expect(stdout).toMatch(/topology\n.*\n0x\w+ leader +this node.*\n└─ 0x\w+ end-device +child .*\n$/);
});

test("on a terminal it opens a shell that has both programs", async () => {
  const typed = "wpand --version\nwpanctl -I wpan1 topology\nwpanctl -I wpan1 scan\nwpanctl scan\nexit\n";
  const onTerminal = ["script", "--quiet", "--return", "--command", `'${process.execPath}' build/demo.cjs`] as const;
  const { status, stdout } = await new Program([...onTerminal, "/dev/null"], {}, typed).ended;
  expect(status).toBe(0);
  expect(stdout).toMatch(/wpand \d+\.\d+/);
  expect(stdout).toMatch(/end-device +this node.*\r?\n└─ 0x\w+ leader +parent /);
  expect(stdout).toMatch(/\| "wpand-demo"/);
  expect(stdout).toContain("No network was found");
});
