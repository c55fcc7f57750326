import { isatty } from "node:tty";
import { attempt, ignoring } from "../base/errors.js";
import { libc, words } from "./libc.js";

const TCOFLUSH = 1;
const TCSANOW = 0;
/** More than any C library's struct termios. */
const TERMIOS_ROOM = 256;
/** The place of c_cflag among the 32-bit flag words that struct termios starts with. */
const CONTROL_FLAGS = 2;
const HUPCL = 0o2000;
const TIOCMBIC = 0x5417;
const TIOCM_DTR = 0x002;
const TIOCM_RTS = 0x004;

export function terminalSettings(fd: number): Buffer {
  const termios = Buffer.alloc(TERMIOS_ROOM);
  libc.tcgetattr(fd, termios);
  return termios;
}

export function setTerminal(fd: number, termios: Buffer): void {
  libc.tcsetattr(fd, TCSANOW, termios);
}

export function setHangUpOnClose(fd: number, isOn: boolean): void {
  const termios = terminalSettings(fd);
  const flags = new Uint32Array(termios.buffer, termios.byteOffset, CONTROL_FLAGS + 1);
  flags[CONTROL_FLAGS] = ((flags[CONTROL_FLAGS] ?? 0) & ~HUPCL) | (isOn ? HUPCL : 0);
  setTerminal(fd, termios);
}

/** Releases DTR and RTS in one ioctl, since some boards reset when only one of them is asserted. */
export function releaseDtrAndRts(fd: number): void {
  // A pseudo-terminal has no modem lines.
  ignoring(["ENOTTY"], () => libc.ioctl(fd, TIOCMBIC, words(TIOCM_DTR | TIOCM_RTS)));
}

/** close(2) waits up to 30 s for a serial port's unsent bytes, and with flow control they may never go. */
export function discardOutput(fd: number): void {
  // It fails for a port that was unplugged, which has no unsent bytes.
  if (isatty(fd)) attempt(() => libc.tcflush(fd, TCOFLUSH));
}
