// The types for the optional features of an interface, which the daemon and its clients share.
import { parseChoice } from "../base/parse.js";

/** Each level after the first is a syslog priority, plus one. */
export const LOGGING_LEVELS = [
  "unspecified",
  "emerg",
  "alert",
  "crit",
  "err",
  "warning",
  "notice",
  "info",
  "debug",
] as const;
export type LoggingLevel = (typeof LOGGING_LEVELS)[number];

/** Takes a level's name or its number. */
export function parseLoggingLevel(text: string): LoggingLevel {
  return parseChoice(
    text,
    LOGGING_LEVELS.map((level, number) => [level, level, String(number)] as const),
  );
}

/** When it is read, a field that is absent is not supported. In an update, it stays as it is. */
export interface FeatureSettings {
  trelEnabled?: boolean;
  nat64Enabled?: boolean;
  srpReplicationEnabled?: boolean;
  dhcpv6PdEnabled?: boolean;
  detailedLoggingEnabled?: boolean;
  /** Counts only while detailed logging is enabled. */
  detailedLoggingLevel?: LoggingLevel;
}

/** What is supported, whether or not it is switched on. */
export interface Capabilities {
  nat64: boolean;
  dhcpv6Pd: boolean;
}
