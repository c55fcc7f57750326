import * as fs from "node:fs";
import { dirname } from "node:path";
import { anyObject, type Check, upTo } from "../../base/check.js";
import { causeOf, errnoOf, hasCode, invalid, messageOf, naming, WpanError } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { decodeText } from "../../base/script.js";
import { Topic } from "../../base/topic.js";

const MAX_STATE_BYTES = 1024 * 1024;
const PRIVATE = 0o600;

/** A record as JSON, with bytes in hex. */
export interface Format<T> {
  readonly version: number;
  /** What a missing file stands for. */
  readonly initial: T;
  readonly check: Check<T>;
  /** For each older version, what turns its JSON into that of the next. The file is rewritten at its next change. */
  readonly migrations?: Readonly<Record<number, (stored: Record<string, unknown>) => Record<string, unknown>>>;
  /** Leaves out what must not outlive the process. */
  readonly toStored?: (value: T) => Partial<T>;
}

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
    syncAndClose(fs.openSync(draft, "wx", PRIVATE), content);
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

function bytesAsHex(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const original = this[name];
  return Buffer.isBuffer(original) ? original.toString("hex") : value;
}

function toText<T>(value: T, { version, toStored }: Format<T>): string {
  return `${JSON.stringify({ version, ...(toStored?.(value) ?? value) }, bytesAsHex, 2)}\n`;
}

function migrate<T>(stored: Record<string, unknown>, { version: current, migrations }: Format<T>): unknown {
  const found = naming("version", () => upTo(0xffff)(stored.version));
  if (found > current)
    throw new WpanError(
      "NotSupported",
      `it has format ${found}, but this wpand reads format ${current}; upgrade wpand`,
    );
  let migrated = stored;
  for (let version = found; version < current; version++) {
    const step = migrations?.[version];
    if (!step) throw invalid(`it has format ${version}, which no wpand has written`);
    migrated = step(migrated);
  }
  return migrated;
}

/** A file that was restored from a backup, or saved by an editor, may have become readable by other users. */
function makePrivate(path: string, log: Logger): void {
  try {
    if (((fs.statSync(path, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) === 0) return;
    fs.chmodSync(path, PRIVATE);
    log.notice(`${path} was open to other users; it no longer is`);
  } catch (error) {
    log.warn(`${path} is open to other users (${causeOf(error)}); run "chmod 600" on it`);
  }
}

function read<T>(path: string, format: Format<T>): T {
  if (fs.statSync(path).size > MAX_STATE_BYTES) throw invalid(`it is larger than ${MAX_STATE_BYTES} bytes`);
  const json = decodeText(fs.readFileSync(path));
  let stored: unknown;
  try {
    stored = JSON.parse(json);
  } catch {
    // The parser's own message quotes the text, which may hold the network key.
    throw invalid("it is not complete JSON");
  }
  const record = naming("version", () => anyObject(stored));
  return format.check(migrate(record, format));
}

/** One record on disk. It is stored twice, so that one damaged file loses nothing. */
export class StateFile<T extends object> {
  readonly changed = new Topic();
  #value: T;

  constructor(
    private readonly path: () => string,
    private readonly format: Format<T>,
    private readonly log: Logger,
  ) {
    this.#value = format.initial;
  }

  get value(): T {
    return this.#value;
  }

  /** The file and its copy. */
  get paths(): [string, string] {
    return [this.path(), `${this.path()}.copy`];
  }

  /** Throws rather than start empty when there is a state that it cannot read. */
  load(): void {
    const faults: string[] = [];
    for (const path of this.paths) {
      try {
        this.#value = read(path, this.format);
        for (const each of this.paths) makePrivate(each, this.log);
        if (faults.length > 0) this.log.warn(`${faults.join("; ")}; loaded ${path} instead`);
        return;
      } catch (error) {
        // A missing file means an empty state: `leave` and administrators remove it first.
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

  /** The change is on disk when this returns. If it throws, nothing has changed. */
  update(change: Partial<T>): void {
    const value = { ...this.#value, ...change };
    const content = toText(value, this.format);
    if (content !== toText(this.#value, this.format)) this.#save(content);
    this.#value = value;
    this.changed.emit();
  }

  /** Like `update`, but only logs a failure. For a change that must not stop the caller when the disk is full. */
  updateOrWarn(change: Partial<T>): void {
    try {
      this.update(change);
    } catch (error) {
      this.log.warn(messageOf(error));
    }
  }

  #save(content: string): void {
    const [path, copy] = this.paths;
    const write = (target: string): void =>
      content === toText(this.format.initial, this.format)
        ? fs.rmSync(target, { force: true })
        : replaceFile(target, content);
    try {
      if (Buffer.byteLength(content) > MAX_STATE_BYTES) throw invalid(`it would exceed ${MAX_STATE_BYTES} bytes`);
      write(path);
    } catch (error) {
      throw new WpanError("Failure", `cannot save ${path}: ${messageOf(error)}`);
    }
    try {
      write(copy);
      syncAndClose(fs.openSync(dirname(path), "r"));
    } catch (error) {
      this.log.warn(`cannot save ${copy}: ${messageOf(error)}`);
    }
  }
}
