// Chromium, for the tests, the benchmark and the pictures of the web page.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Browser, chromium } from "playwright-core";

/** `CHROMIUM` names one that is not on the PATH. */
export const CHROMIUM =
  process.env.CHROMIUM ??
  (process.env.PATH ?? "")
    .split(":")
    .map((directory) => join(directory, "chromium"))
    .find((path) => existsSync(path));

export function launchBrowser(): Promise<Browser> {
  if (CHROMIUM === undefined) throw new Error("Chromium is missing; install the package chromium, or set CHROMIUM");
  return chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
}
