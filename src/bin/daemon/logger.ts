import { fstatSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import { type LogMask, PRIORITY_OF } from "../../base/log-mask.js";
import type { Logger } from "../../base/log.js";
import { printable } from "../../base/text.js";

const STANDARD_ERROR = 2;
const COLORS: Partial<Record<keyof Logger, number>> = { error: 31, warn: 33, debug: 2 };

/** systemd names the journal's stream by device and inode. A child of a service inherits the name but not the stream. */
function isJournal(): boolean {
  const { dev, ino } = fstatSync(STANDARD_ERROR);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

function chooseFormat(): (level: keyof Logger, message: string) => string {
  if (isJournal()) return (level, message) => `<${PRIORITY_OF[level]}>${printable(message)}`;
  const isColored = isatty(STANDARD_ERROR) && !process.env.NO_COLOR;
  return (level, message) => {
    const color = isColored ? COLORS[level] : undefined;
    const line = `${new Date().toISOString()} ${level.padEnd(6)} ${printable(message)}`;
    return color ? `\x1b[${color}m${line}\x1b[0m` : line;
  };
}

/** One line for each message on standard error: with a priority for the journal, and with the time otherwise. */
export function createLogger(mask: LogMask): Logger {
  const format = chooseFormat();
  const at = (level: keyof Logger) => (message: string) => {
    try {
      if (mask.has(PRIORITY_OF[level])) writeSync(STANDARD_ERROR, `${format(level, message)}\n`);
    } catch {
      // A log that is full or gone must not stop the mesh.
    }
  };
  return { error: at("error"), warn: at("warn"), notice: at("notice"), info: at("info"), debug: at("debug") };
}
