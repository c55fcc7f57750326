import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Program } from "../../scripts/lab/process.js";
import { scratchDirectory } from "../support/directory.js";
import { followEvents } from "../support/web.js";

test("the demo forms, joins and pings, and its mesh is one leader with one child", async () => {
  const { status, stdout, stderr } = await new Program([process.execPath, "build/demo.cjs"]).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("3 received");
  expect(stdout.match(/"NCP:State" => "associated"/g)).toHaveLength(2);
  expect(stdout).toMatch(/topology\n.*\n0x\w+ leader +this node.*\n└─ 0x\w+ end-device +child .*\n\n.*--serve.*\n$/);
});

test("on a terminal it opens a shell that has both programs", async () => {
  const typed = "wpand --version\nwpanctl -I wpan1 topology\nwpanctl -I wpan1 scan\nwpanctl scan\nexit\n";
  const onTerminal = ["script", "--quiet", "--return", "--command", `'${process.execPath}' build/demo.cjs`] as const;
  const { status, stdout } = await new Program([...onTerminal, "/dev/null"], {}, typed).ended;
  expect(status).toBe(0);
  expect(stdout).toMatch(/web page at http:\/\/127\.0\.0\.1:\d+/);
  expect(stdout).toMatch(/wpand \d+\.\d+/);
  expect(stdout).toMatch(/end-device +this node.*\r?\n└─ 0x\w+ leader +parent /);
  expect(stdout).toMatch(/\| "wpand-demo"/);
  expect(stdout).toContain("No network was found");
});

test("npm start serves the page outside the demo's namespaces, with a weak link and sleepy children", async () => {
  // The checkout is built already, and other tests are running its files. So a stand-in makes only the namespaces.
  const directory = scratchDirectory();
  mkdirSync(join(directory, "scripts"));
  const isolate = `#!/bin/sh\ncd '${process.cwd()}'; exec unshare --net --pid --mount-proc --fork --kill-child "$@"\n`;
  writeFileSync(join(directory, "scripts/isolate"), isolate, { mode: 0o755 });
  const demo = new Program(["env", `--chdir=${directory}`, process.execPath, resolve("scripts/start.js"), "--serve"]);
  onTestFinished(async () => void (await demo.stop()));
  await demo.printed(/http:\S+ /);
  const { readings } = await followEvents(/http:\S+/.exec(demo.stdout)![0], "?mesh");
  await expect.poll(() => readings.mesh?.value?.isPartial).toBe(false);
  const { nodes, links } = readings.mesh!.value!;
  expect(nodes.filter(({ role }) => role === "router")).toHaveLength(5);
  expect(nodes).toContainEqual(expect.objectContaining({ role: "sleepy-end-device" }));
  expect(links).toContainEqual(expect.objectContaining({ quality: 1, reverseQuality: 1 }));
});
