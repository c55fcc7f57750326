import { fstatSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import pino from "pino";
import { type LogMask, PRIORITY_OF } from "../../base/log-mask.js";
import type { Logger } from "../../base/log.js";
import { printable } from "../../base/text.js";

type Level = keyof Logger;

export const LOG_FORMATS = ["text", "json"] as const;
const STANDARD_ERROR = 2;
/** pino's own numbers, with syslog's notice among them. */
const LEVELS: Record<Level, number> = { debug: 20, info: 30, notice: 35, warn: 40, error: 50 };
const COLORS: Partial<Record<Level, number>> = { error: 31, warn: 33, debug: 2 };

/** systemd names the journal's stream by device and inode. A child of a service inherits the name but not the stream. */
function isJournal(): boolean {
  const { dev, ino } = fstatSync(STANDARD_ERROR);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

/** Takes pino's JSON lines to standard error, as they are or as text. The journal gets a priority in front of each. */
export class LogDestination implements pino.DestinationStream {
  format: (typeof LOG_FORMATS)[number] = "text";
  readonly #isJournal = isJournal();
  readonly #isColored = isatty(STANDARD_ERROR) && !process.env.NO_COLOR;

  write(json: string): void {
    const { level, time, msg } = JSON.parse(json) as { level: Level; time: string; msg: string };
    const isText = this.format === "text";
    const color = isText && this.#isColored ? COLORS[level] : undefined;
    let line = isText ? `${time} ${level.padEnd(6)} ${msg}` : json.trimEnd();
    if (this.#isJournal) line = `<${PRIORITY_OF[level]}>${isText ? msg : line}`;
    try {
      writeSync(STANDARD_ERROR, color ? `\x1b[${color}m${line}\x1b[0m\n` : `${line}\n`);
    } catch {
      // A log that is full or gone must not stop the mesh.
    }
  }
}

/** A message is one line of printable text in either format. Secrets are kept out where the messages are made. */
export function createLogger(mask: LogMask, destination: pino.DestinationStream): Logger {
  const logger = pino<Level, true>(
    {
      customLevels: LEVELS,
      useOnlyCustomLevels: true,
      // The mask decides, since it can leave out a level and keep a lower one.
      level: "debug",
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    destination,
  );
  const at = (level: Level) => (message: string) => {
    if (mask.has(PRIORITY_OF[level])) logger[level](printable(message));
  };
  return { error: at("error"), warn: at("warn"), notice: at("notice"), info: at("info"), debug: at("debug") };
}
