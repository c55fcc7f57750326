import { closeSync } from "node:fs";
import { attempt, WpanError } from "../base/errors.js";
import type { BytePipe } from "../base/pipe.js";
import { Topic } from "../base/topic.js";
import { libc } from "../linux/libc.js";
import { setTerminal, terminalSettings } from "../linux/terminal.js";
import { type Connection, descriptorConnection } from "../radio/link/connection.js";
import type { SerialEndpoint } from "../radio/link/endpoint.js";
import { cannotOpen, configure, openLocked } from "../radio/link/serial.js";

const TIOCGEXCL = 0x80045440;

/** A serial port that stays open while its settings change, since some boards reset each time that theirs opens. */
export class Line implements BytePipe {
  readonly description: string;
  readonly advice = "";
  readonly opened = new Topic();
  readonly closed = new Topic<string>();
  isOpen = true;
  onData: BytePipe["onData"] = () => undefined;
  /** Why the port went away, if it did. */
  loss: string | undefined;

  readonly #fd: number;
  readonly #connection: Connection;
  readonly #settingsBefore: Buffer;

  constructor(private readonly endpoint: SerialEndpoint) {
    this.description = endpoint.path;
    this.#fd = openLocked(endpoint.path);
    // The kernel lets root open a port that another program has made exclusive.
    const isExclusive = new Int32Array(1);
    attempt(() => libc.ioctl(this.#fd, TIOCGEXCL, isExclusive));
    if (isExclusive[0]) {
      closeSync(this.#fd);
      throw cannotOpen(endpoint.path, Object.assign(new Error(), { code: "EBUSY" }));
    }
    this.#settingsBefore = terminalSettings(this.#fd);
    this.#connection = descriptorConnection(this.#fd, {
      data: (bytes, length) => this.onData(bytes, length),
      hangUp: (reason) => (this.loss ??= reason),
    });
  }

  /** Also discards what has not been sent or read. */
  use(settings: Partial<SerialEndpoint>): Promise<void> {
    return configure(this.#fd, { ...this.endpoint, ...settings });
  }

  write(bytes: Buffer, length: number): void {
    this.#connection.write(bytes, length);
  }

  reopen(): never {
    throw new WpanError("NotSupported", "a port that is being probed is opened only once");
  }

  /** Leaves the port as it was found. Closing it with bytes held back by flow control would block for 30 s. */
  async release(): Promise<void> {
    await this.use({ crtscts: false }).catch(() => undefined);
    attempt(() => setTerminal(this.#fd, this.#settingsBefore));
    this.close();
  }

  close(): void {
    this.isOpen = false;
    this.#connection.close();
  }
}
