import { type Beacon, connect, type Connection, DEFAULT_INTERFACE, type WpanInterface } from "../api/index.js";
import type { Cancel } from "../base/clock.js";
import type { Origin } from "./output.js";

/** What lasts from one command to the next, in the shell or a script. */
export class Session {
  interfaceName: string = DEFAULT_INTERFACE;
  isJson = false;
  /** The named networks of the last scan, which `join` can pick by number. */
  scanned: Beacon[] = [];
  origin: Origin = { words: [] };
  exitStatus = 0;
  hasQuit = false;
  /** Aborts the command that is running. */
  interrupt: (() => void) | undefined;

  #connection: Promise<Connection> | undefined;

  /** Has SIGINT and SIGTERM end the running command in good order, until the function that it gives is called. */
  catchSignals(): Cancel {
    const interrupt = (): void => this.interrupt?.();
    process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
    return () => void process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }

  connection(): Promise<Connection> {
    return (this.#connection ??= connect().catch((error: unknown) => {
      this.#connection = undefined;
      throw error;
    }));
  }

  async interface(name: string = this.interfaceName): Promise<WpanInterface> {
    return (await this.connection()).interface(name);
  }

  async close(): Promise<void> {
    (await this.#connection?.catch(() => undefined))?.close();
  }
}
