import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ServiceManager } from "../../src/linux/service-manager.js";
import { scratchDirectory } from "../support/directory.js";
import { ManualClock, recordingLog } from "../support/fakes.js";
import { NotifySocket } from "../support/notify-socket.js";

function listen() {
  return new NotifySocket(join(scratchDirectory(), "notify"));
}

function managerAt(name: string, env: NodeJS.ProcessEnv = {}) {
  const [clock, log] = [new ManualClock(), recordingLog()];
  const manager = ServiceManager.takeFrom({ NOTIFY_SOCKET: name, ...env }, clock, log.warn)!;
  onTestFinished(() => manager.stopping());
  return { manager, clock, log };
}

test.each([
  ["a path", listen],
  ["an abstract name", () => new NotifySocket(`@wpand-test-${process.pid}`)],
])("reports reach a socket with %s, and a status is not repeated", (_, open) => {
  const socket = open();
  expect(readFileSync("/proc/net/unix", "utf8")).toContain(` ${socket.name}\n`);
  const { manager } = managerAt(socket.name);
  manager.status("offline");
  manager.status("offline");
  manager.ready();
  manager.stopping();
  expect(socket.datagrams).toEqual(["STATUS=offline\n", "READY=1\n", "STOPPING=1\nSTATUS=stopping\n"]);
});

test("the variables leave the environment, even with no socket", () => {
  for (const socket of [{ NOTIFY_SOCKET: "/none" }, { NOTIFY_SOCKET: "" }, {}]) {
    const env = { ...socket, WATCHDOG_USEC: "1000", WATCHDOG_PID: "1", PATH: "/bin" };
    const manager = ServiceManager.takeFrom(env, new ManualClock(), recordingLog().warn);
    expect(manager !== undefined).toBe(socket.NOTIFY_SOCKET === "/none");
    expect(env).toEqual({ PATH: "/bin" });
  }
});

test.each([
  [{ WATCHDOG_USEC: "60000000" }, 4],
  [{ WATCHDOG_USEC: "60000000", WATCHDOG_PID: String(process.pid) }, 4],
  [{ WATCHDOG_USEC: "60000000", WATCHDOG_PID: String(process.pid + 1) }, 0],
  [{ WATCHDOG_USEC: "0" }, 0],
  [{ WATCHDOG_USEC: "soon" }, 0],
  [{}, 0],
])("with %j the watchdog gets %i ticks in two minutes, and none after the stop", async (env, ticks) => {
  const socket = listen();
  const { manager, clock } = managerAt(socket.name, env);
  manager.ready();
  await clock.advance(120_000);
  manager.stopping();
  await clock.advance(120_000);
  expect(socket.lines.filter((line) => line === "WATCHDOG=1")).toHaveLength(ticks);
});

test("a status stays one line, within systemd's limit", () => {
  const socket = listen();
  const { manager } = managerAt(socket.name);
  manager.status("home\nSTOPPING=1");
  expect(socket.lines).toEqual(["STATUS=home\\x0aSTOPPING=1"]);
  manager.status("€".repeat(5000));
  expect(Buffer.byteLength(socket.datagrams[1]!)).toBeLessThan(4096);
});

test("a full socket blocks nothing, and loses neither READY nor the last status", async () => {
  const socket = listen();
  const { manager, clock, log } = managerAt(socket.name);
  for (let count = 1; count <= 5000; count++) manager.status(String(count));
  manager.ready();
  expect(socket.lines).not.toContain("READY=1");
  await clock.advance(1000);
  expect(socket.datagrams.at(-1)).toBe("STATUS=5000\nREADY=1\n");
  expect(log.lines).toEqual([]);
});

test("a socket that is made anew is found again", () => {
  const first = listen();
  const { manager, log } = managerAt(first.name);
  manager.ready();
  first.close();
  const second = new NotifySocket(first.name);
  manager.status("back");
  expect(second.lines).toEqual(["STATUS=back"]);
  expect(log.lines).toEqual([]);
});

test.each([
  ["missing", () => join(scratchDirectory(), "none"), /ENOENT/],
  ["relative", () => "notify", /"notify" is no socket; use an absolute path or @NAME/],
  ["too long", () => `/${"x".repeat(107)}`, /up to 107 bytes/],
])("a name that is %s gives one warning", (_, name, cause) => {
  const { manager, log } = managerAt(name());
  manager.status("offline");
  manager.ready();
  expect(log.lines).toEqual([expect.stringMatching(cause)]);
});
