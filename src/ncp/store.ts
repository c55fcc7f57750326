import * as fs from "node:fs";
import { join } from "node:path";
import { errnoOf, hasCode, invalid, messageOf, WpanError } from "../base/errors.js";
import type { Logger } from "../base/log.js";
import { Topic } from "../base/topic.js";
import { formatState, parseState } from "./state-format.js";
import { NOTHING_WANTED, type Wanted } from "./wanted.js";

export const MAX_STATE_BYTES = 1024 * 1024;
const NOTHING_STORED = formatState(NOTHING_WANTED);

function syncAndClose(fd: number, content?: string): void {
  try {
    if (content !== undefined) fs.writeFileSync(fd, content);
    fs.fsyncSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

function replaceFile(path: string, content: string): void {
  const draft = `${path}.new`;
  try {
    fs.rmSync(draft, { force: true });
    syncAndClose(fs.openSync(draft, "wx", 0o600), content);
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

function readState(path: string): Wanted {
  if (fs.statSync(path).size > MAX_STATE_BYTES) throw invalid(`it is larger than ${MAX_STATE_BYTES} bytes`);
  return parseState(fs.readFileSync(path, "utf8"));
}

/** The wanted state of one interface. It is stored twice, so that one damaged file loses nothing. */
export class Store {
  readonly changed = new Topic();
  #wanted = NOTHING_WANTED;
  #stored = NOTHING_STORED;
  constructor(
    /** Changes once, when the daemon enters a chroot. */
    public directory: string,
    private readonly interfaceName: string,
    private readonly log: Logger,
  ) {}

  get wanted(): Wanted {
    return this.#wanted;
  }

  /** The state file and its copy. */
  get paths(): [string, string] {
    const path = join(this.directory, `${this.interfaceName}.json`);
    return [path, `${path}.copy`];
  }

  /** Throws rather than start empty when there is a state that it cannot read. */
  load(): void {
    const faults: string[] = [];
    for (const path of this.paths) {
      try {
        this.#wanted = readState(path);
        this.#stored = formatState(this.#wanted);
        if (faults.length > 0) this.log.warn(`${faults.join("; ")}; loaded ${path} instead`);
        return;
      } catch (error) {
        // A missing state file means an empty state: `leave` and administrators remove it first.
        if (errnoOf(error) === "ENOENT" && faults.length === 0) return;
        faults.push(`cannot load ${path}: ${messageOf(error)}`);
        if (hasCode(error, "NotSupported")) break;
      }
    }
    throw new WpanError(
      "Failure",
      `${faults.join("; ")}. Restore the file, or remove it to start with no stored state`,
    );
  }

  prepareDirectory(): void {
    const { directory } = this;
    try {
      fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
      fs.accessSync(directory, fs.constants.W_OK);
    } catch (error) {
      const remedy = "name a writable directory with -o Config:Daemon:StateDirectory DIR";
      throw new WpanError(
        "Failure",
        `cannot keep state in ${directory}: ${errnoOf(error) ?? messageOf(error)}; ${remedy}`,
      );
    }
  }

  /** The change is on disk when this returns. If it throws, nothing has changed. */
  update(change: Partial<Wanted>): void {
    const wanted = { ...this.#wanted, ...change };
    const content = formatState(wanted);
    if (content !== this.#stored) this.#save(content);
    this.#stored = content;
    this.#wanted = wanted;
    this.changed.emit();
  }

  #save(content: string): void {
    const [path, copy] = this.paths;
    const write = (target: string): void =>
      content === NOTHING_STORED ? fs.rmSync(target, { force: true }) : replaceFile(target, content);
    try {
      if (Buffer.byteLength(content) > MAX_STATE_BYTES) throw invalid(`it would exceed ${MAX_STATE_BYTES} bytes`);
      write(path);
    } catch (error) {
      throw new WpanError("Failure", `cannot save ${path}: ${messageOf(error)}`);
    }
    try {
      write(copy);
      syncAndClose(fs.openSync(this.directory, "r"));
    } catch (error) {
      this.log.warn(`cannot save ${copy}: ${messageOf(error)}`);
    }
  }
}
