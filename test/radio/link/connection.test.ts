import { closeSync, constants, openSync, readSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { openPty } from "../../../src/linux/pty.js";
import { descriptorConnection } from "../../../src/radio/link/connection.js";

test("what a stalled line cannot take is dropped, and the line works once it moves", async () => {
  const { master, slave, path } = openPty();
  const port = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  const line = descriptorConnection(port, { data: () => undefined, hangUp: () => undefined });
  onTestFinished(() => {
    line.close();
    [master, slave].forEach(closeSync);
  });
  const chunk = Buffer.alloc(1024, "a");
  for (let count = 0; count < 10_000; count++) line.write(chunk, chunk.length);

  let received = "";
  const drain = () => {
    line.write(Buffer.from("z"), 1);
    try {
      for (;;) received += chunk.toString("latin1", 0, readSync(master, chunk));
    } catch {
      return received.includes("z");
    }
  };
  await expect.poll(drain).toBe(true);
  expect(received.indexOf("z")).toBeLessThan(128 * 1024);
});
