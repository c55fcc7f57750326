import { isatty } from "node:tty";
import { libc } from "./libc.js";

const TCOFLUSH = 1;

/** close(2) waits up to 30 s for a serial port's unsent bytes, and with flow control they may never go. */
export function discardOutput(fd: number): void {
  try {
    if (isatty(fd)) libc.tcflush(fd, TCOFLUSH);
  } catch {
    // A port that was unplugged has nothing to wait for.
  }
}
