import { constants, openSync } from "node:fs";
import { closingOnFailure, openDevice } from "./descriptor.js";
import { libc } from "./libc.js";
import { setTerminal, terminalSettings } from "./terminal.js";

const TIOCGPTN = 0x80045430;
const TIOCSPTLCK = 0x40045431;

export interface Pty {
  /** Non-blocking. */
  master: number;
  /** Blocking, as a child process expects of its standard streams. */
  slave: number;
  path: string;
}

/** Opens a pseudo-terminal in raw mode. */
export function openPty(): Pty {
  return closingOnFailure(openDevice("/dev/ptmx"), (master) => {
    const number = new Int32Array(1);
    libc.ioctl(master, TIOCSPTLCK, number);
    libc.ioctl(master, TIOCGPTN, number);
    const termios = terminalSettings(master);
    libc.cfmakeraw(termios);
    setTerminal(master, termios);
    const path = `/dev/pts/${number[0] ?? 0}`;
    return { master, slave: openSync(path, constants.O_RDWR | constants.O_NOCTTY), path };
  });
}
