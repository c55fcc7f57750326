import { closeSync, readSync, rmSync } from "node:fs";
import { onTestFinished } from "vitest";
import { errnoOf } from "../../src/base/errors.js";
import { AF_UNIX, CLOEXEC, libc, NONBLOCK, SOCK_DGRAM } from "../../src/linux/libc.js";
import { unixAddress } from "../../src/linux/service-manager.js";

/** systemd's end of NOTIFY_SOCKET. It lasts until the test ends. */
export class NotifySocket {
  readonly #received: string[] = [];
  #fd: number | undefined = libc.socket(AF_UNIX, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0);

  constructor(readonly name: string) {
    const address = unixAddress(name);
    libc.bind(this.#fd!, address, address.length);
    onTestFinished(() => this.close());
  }

  /** Every datagram so far. */
  get datagrams() {
    const buffer = Buffer.alloc(0x10000);
    try {
      for (;;) this.#received.push(buffer.toString("utf8", 0, readSync(this.#fd!, buffer)));
    } catch (error) {
      if (errnoOf(error) !== "EAGAIN") throw error;
    }
    return [...this.#received];
  }

  get lines() {
    return this.datagrams.join("").split("\n").slice(0, -1);
  }

  get status() {
    return this.lines.findLast((line) => line.startsWith("STATUS="))?.slice("STATUS=".length);
  }

  close() {
    if (this.#fd === undefined) return;
    closeSync(this.#fd);
    this.#fd = undefined;
    if (this.name.startsWith("/")) rmSync(this.name, { force: true });
  }
}
