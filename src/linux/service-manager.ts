// The protocol of sd_notify(3) and sd_watchdog_enabled(3).
import { closeSync, writeSync } from "node:fs";
import type { Cancel, Clock } from "../base/clock.js";
import { errnoOf, invalid, messageOf } from "../base/errors.js";
import { printable, quoted } from "../base/text.js";
import { closingOnFailure } from "./descriptor.js";
import { AF_UNIX, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM } from "./libc.js";

/** systemd drops a datagram of more than 4096 bytes, and a character takes up to three. */
const MAX_STATUS_LENGTH = 1000;
const RETRY_MS = 250;
const MAX_TIMER_MS = 2 ** 31 - 1;

type Fields = Partial<Record<"READY" | "STATUS" | "WATCHDOG" | "STOPPING", string>>;

const MAX_NAME_BYTES = 107;

/** struct sockaddr_un. A name that starts with @ is abstract, and every byte of its length counts. See unix(7). */
export function unixAddress(name: string): Buffer {
  if (!/^[/@]./.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw invalid(`${quoted(name)} is no socket; use an absolute path or @NAME, of up to ${MAX_NAME_BYTES} bytes`);
  return Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(name.replace(/^@/, "\0"))]);
}

/** Returns a non-blocking descriptor on which each write is one datagram. Node.js has no such Unix socket. */
function connectDatagram(name: string): number {
  const address = unixAddress(name);
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0);
  closingOnFailure(fd, () => libc.connect(fd, address, address.length));
  return fd;
}

/** The process that started this one and waits for its reports, as systemd does for `Type=notify`. */
export class ServiceManager {
  #fd: number | undefined;
  #unsent: Fields = {};
  #status: string | undefined;
  #hasComplained = false;
  #cancelRetry: Cancel | undefined;
  #cancelTick: Cancel | undefined;

  private constructor(
    private readonly socket: string,
    private readonly watchdogMs: number,
    private readonly clock: Clock,
    private readonly warn: (message: string) => void,
  ) {}

  /** Removes the variables from `env`, so that no child takes them for its own. */
  static takeFrom(env: NodeJS.ProcessEnv, clock: Clock, warn: (message: string) => void): ServiceManager | undefined {
    const { NOTIFY_SOCKET: socket, WATCHDOG_USEC: microseconds, WATCHDOG_PID: watched = process.pid } = env;
    delete env.NOTIFY_SOCKET;
    delete env.WATCHDOG_USEC;
    delete env.WATCHDOG_PID;
    const watchdogMs = Number(watched) === process.pid ? Number(microseconds) / 1000 : 0;
    return socket ? new ServiceManager(socket, watchdogMs, clock, warn) : undefined;
  }

  status(text: string): void {
    if (text === this.#status) return;
    this.#status = text;
    this.#send({ STATUS: printable(text).slice(0, MAX_STATUS_LENGTH) });
  }

  ready(): void {
    this.#send({ READY: "1" });
    if (this.watchdogMs > 0) this.#feedWatchdog();
  }

  /** Sends the final message, and disconnects. */
  stopping(): void {
    this.#send({ STOPPING: "1", STATUS: "stopping" });
    this.#cancelTick?.();
    this.#cancelRetry?.();
    this.#disconnect();
  }

  #feedWatchdog(): void {
    this.#cancelTick = this.clock.after(Math.min(this.watchdogMs / 2, MAX_TIMER_MS), () => {
      this.#send({ WATCHDOG: "1" });
      this.#feedWatchdog();
    });
  }

  /** Never blocks and never throws. Fields that cannot be sent now go with the next datagram. */
  #send(fields: Fields): void {
    this.#cancelRetry?.();
    const lines = Object.entries(Object.assign(this.#unsent, fields)).map(([name, value]) => `${name}=${value}\n`);
    const wasConnected = this.#fd !== undefined;
    try {
      // The connection is kept, since a chroot hides the socket's path.
      writeSync((this.#fd ??= connectDatagram(this.socket)), lines.join(""));
      this.#unsent = {};
      this.#hasComplained = false;
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") {
        this.#cancelRetry = this.clock.after(RETRY_MS, () => this.#send({}));
        return;
      }
      this.#disconnect();
      // The manager may have made its socket anew.
      if (wasConnected) this.#send({});
      else this.#complain(error);
    }
  }

  #complain(error: unknown): void {
    if (!this.#hasComplained) this.warn(`cannot report to the service manager at NOTIFY_SOCKET: ${messageOf(error)}`);
    this.#hasComplained = true;
  }

  #disconnect(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }
}
