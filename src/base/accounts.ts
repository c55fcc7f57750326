// The system's users and groups, as passwd(5) and group(5) give them.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { systemClock } from "./clock.js";
import { attempt } from "./errors.js";

type Database = "passwd" | "group";
/** The colon-separated fields of one line. */
type Entry = string[];

const NAME_SERVICE_TIMEOUT_MS = 2000;
/** Answers are cached this long, so that callers cannot start a getent process with each new connection. */
const NAME_SERVICE_MEMORY_MS = 10_000;
const asked = new Map<string, { answer: Promise<Entry | undefined>; at: number }>();

function entriesIn(text: string): Entry[] {
  return text.split("\n").map((line) => line.split(":"));
}

function findIn(entries: Entry[], key: string | number): Entry | undefined {
  return entries.find(([name, , id]) => (typeof key === "string" ? name : id) === String(key));
}

export function localEntries(database: Database): Entry[] {
  return attempt(() => entriesIn(readFileSync(`/etc/${database}`, "utf8"))) ?? [];
}

/** Looks in /etc only, by name or by numeric ID. */
export function localEntry(database: Database, key: string | number): Entry | undefined {
  return findIn(localEntries(database), key);
}

function askNameService(database: Database, key: string | number): Promise<Entry | undefined> {
  const now = systemClock.now();
  for (const [question, { at }] of asked) if (now - at > NAME_SERVICE_MEMORY_MS) asked.delete(question);
  const question = `${database} ${key}`;
  const known = asked.get(question);
  if (known) return known.answer;
  const answer = new Promise<Entry | undefined>((resolve) =>
    execFile("getent", [database, String(key)], { timeout: NAME_SERVICE_TIMEOUT_MS }, (_, output) =>
      resolve(findIn(entriesIn(output), key)),
    ),
  ).catch(() => undefined);
  asked.set(question, { answer, at: now });
  return answer;
}

/** Like `localEntry`, but also finds accounts that only NSS knows, as with LDAP or systemd's user records. */
export async function lookUp(database: Database, key: string | number): Promise<Entry | undefined> {
  return localEntry(database, key) ?? askNameService(database, key);
}
