import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, WpanError } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import type { Topic } from "../../base/topic.js";
import { type Format, StateFile } from "./state-file.js";
import { WANTED_FORMAT } from "./state-format.js";
import type { Wanted } from "./wanted.js";

/** The stored state of one interface. */
export class Store {
  readonly #wanted: StateFile<Wanted>;
  readonly #files: Pick<StateFile<object>, "paths">[] = [];

  constructor(
    /** Changes once, when the daemon enters a chroot. */
    public directory: string,
    private readonly interfaceName: string,
    private readonly log: Logger,
  ) {
    this.#wanted = this.#file("json", WANTED_FORMAT);
  }

  get wanted(): Wanted {
    return this.#wanted.value;
  }

  get changed(): Topic {
    return this.#wanted.changed;
  }

  /** Every file that it may write. */
  get paths(): string[] {
    return this.#files.flatMap(({ paths }) => paths);
  }

  load(): void {
    this.#wanted.load();
  }

  update(change: Partial<Wanted>): void {
    this.#wanted.update(change);
  }

  /** Loads the settings of a feature that belong to the host, not to a network, and so outlive `leave`. */
  preferences<T extends object>(feature: string, format: Format<T>): StateFile<T> {
    const file = this.#file(`${feature}.json`, format);
    file.load();
    return file;
  }

  prepareDirectory(): void {
    const { directory } = this;
    try {
      // Its parents stay open to the user that the daemon may become.
      fs.mkdirSync(dirname(directory), { recursive: true });
      fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
      fs.accessSync(directory, fs.constants.W_OK);
    } catch (error) {
      const remedy = "name a writable directory with -o Config:Daemon:StateDirectory DIR";
      throw new WpanError("Failure", `cannot keep state in ${directory}: ${causeOf(error)}; ${remedy}`);
    }
  }

  #file<T extends object>(suffix: string, format: Format<T>): StateFile<T> {
    const file = new StateFile(() => join(this.directory, `${this.interfaceName}.${suffix}`), format, this.log);
    this.#files.push(file);
    return file;
  }
}
