import { spawn } from "node:child_process";
import { constants, fstatSync, openSync, writeSync } from "node:fs";
import { causeOf, WpanError } from "../base/errors.js";

export type Pin = (high: boolean) => void;

/** A line that takes "0\n" and "1\n": a GPIO value file, or the standard input of a `system:` command. */
export function openPin(path: string): Pin {
  const [, scheme = "", target = path] = /^(system[\w-]*|file|serial):(.*)$/is.exec(path) ?? [];
  if (/^system/i.test(scheme)) {
    const { stdin } = spawn(target, { shell: true, stdio: ["pipe", "ignore", "inherit"] });
    stdin.on("error", () => undefined);
    return (high) => stdin.write(`${Number(high)}\n`);
  }
  try {
    const fd = openSync(target.replace(/,.*/, ""), constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY);
    const position = fstatSync(fd).isFile() ? 0 : null;
    return (high) => writeSync(fd, `${Number(high)}\n`, position);
  } catch (error) {
    throw new WpanError("Failure", `cannot open ${target}: ${causeOf(error)}; export the GPIO first`);
  }
}
