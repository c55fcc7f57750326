import { isatty } from "node:tty";
import { libc } from "./libc.js";

const TCOFLUSH = 1;
const TCSANOW = 0;
/** More than any C library's struct termios, which is only passed along here. */
const TERMIOS_ROOM = 256;

export function terminalSettings(fd: number): Buffer {
  const termios = Buffer.alloc(TERMIOS_ROOM);
  libc.tcgetattr(fd, termios);
  return termios;
}

export function setTerminal(fd: number, termios: Buffer): void {
  libc.tcsetattr(fd, TCSANOW, termios);
}

/** close(2) waits up to 30 s for a serial port's unsent bytes, and with flow control they may never go. */
export function discardOutput(fd: number): void {
  try {
    if (isatty(fd)) libc.tcflush(fd, TCOFLUSH);
  } catch {
    // A port that was unplugged has nothing to wait for.
  }
}
