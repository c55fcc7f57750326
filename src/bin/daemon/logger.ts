import { fstatSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import { pino } from "pino";
import { type LogMask, PRIORITY_OF } from "../../base/log-mask.js";
import type { Logger } from "../../base/log.js";
import { printable } from "../../base/text.js";

const STANDARD_ERROR = 2;
const COLORS: Partial<Record<keyof Logger, number>> = { error: 31, warn: 33, debug: 2 };

interface Entry {
  level: keyof Logger;
  time: number;
  msg: string;
}

/** systemd names the journal's stream by device and inode. A child of a service inherits the name but not the stream. */
function isJournal(): boolean {
  const { dev, ino } = fstatSync(STANDARD_ERROR);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

function chooseFormat(): (entry: Entry) => string {
  if (isJournal()) return ({ level, msg }) => `<${PRIORITY_OF[level]}>${printable(msg)}`;
  const isColored = isatty(STANDARD_ERROR) && !process.env.NO_COLOR;
  return ({ level, time, msg }) => {
    const color = isColored ? COLORS[level] : undefined;
    const line = `${new Date(time).toISOString()} ${level.padEnd(6)} ${printable(msg)}`;
    return color ? `\x1b[${color}m${line}\x1b[0m` : line;
  };
}

/** One line for each message on standard error: with a priority for the journal, and with the time otherwise. */
export function createLogger(mask: LogMask): Logger {
  const format = chooseFormat();
  const write = (json: string): void => {
    try {
      writeSync(STANDARD_ERROR, `${format(JSON.parse(json) as Entry)}\n`);
    } catch {
      // A log that is full or gone must not stop the mesh.
    }
  };
  const logger = pino(
    { level: "debug", base: null, customLevels: { notice: 35 }, formatters: { level: (level) => ({ level }) } },
    { write },
  );
  // A syslog mask is any set of priorities, where pino has only a threshold.
  const at = (level: keyof Logger) => (message: string) => {
    if (mask.has(PRIORITY_OF[level])) logger[level]("%s", message);
  };
  return { error: at("error"), warn: at("warn"), notice: at("notice"), info: at("info"), debug: at("debug") };
}
