// One mDNS query through Avahi, which answers from its cache or asks the LAN.
import { until } from "../../../base/async.js";
import { Topic } from "../../../base/topic.js";
import type { Message } from "../../../dbus/message.js";
import type { Name } from "../../../thread/dns-name.js";
import { CLASS_INTERNET } from "../../../thread/dns-query.js";
import { ANY_PROTOCOL, type Avahi } from "./avahi.js";
import { mdnsName } from "./records.js";

/** AVAHI_LOOKUP_USE_MULTICAST: no name goes to a unicast DNS server. */
const MULTICAST_ONLY = 2;
const MAX_RECORDS = 256;

export interface Question<T> {
  readonly name: Name;
  readonly type: number;
  /** Gives undefined for a record that is of no use. */
  read(data: Buffer): T | undefined;
}

/** Waits for the first useful record, and gives it with those that came in the same packet or from the cache. */
export async function lookUp<T>(
  avahi: Avahi,
  interfaceIndex: number,
  question: Question<T>,
  signal: AbortSignal,
): Promise<T[]> {
  const body = [interfaceIndex, ANY_PROTOCOL, mdnsName(question.name), CLASS_INTERNET, question.type, MULTICAST_ONLY];
  /** By their data, since each comes once for IPv6 and once for IPv4. */
  const found = new Map<string, T>();
  const grown = new Topic();
  let path: string | undefined;
  const take = (message: Message): void => {
    const data = message.body[5];
    if (message.path !== path || !Buffer.isBuffer(data) || found.size >= MAX_RECORDS) return;
    const value = question.read(data);
    if (value !== undefined) found.set(data.toString("hex"), value);
    grown.emit();
  };
  let unfollow = (): void => undefined;
  try {
    await avahi.turns.run(async () => {
      signal.throwIfAborted();
      // A browser's first records can come before the reply that names it.
      const early: Message[] = [];
      unfollow = avahi.records.on((message) => (path === undefined ? early.push(message) : take(message)));
      path = await avahi.call<string>("Server", "/", "RecordBrowserNew", "iisqqu", ...body);
      early.splice(0).forEach(take);
    });
    await until(grown, () => found.size > 0, signal);
  } finally {
    // Avahi finishes with a packet before it takes a call, so this reply also marks the end of the records.
    const browser = path;
    const free =
      browser === undefined ? undefined : avahi.turns.run(() => avahi.call("RecordBrowser", browser, "Free"));
    await Promise.resolve(free).finally(unfollow);
  }
  return [...found.values()];
}
