import type { Cancel, Clock } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import type { BytePipe } from "../../base/pipe.js";
import { Topic } from "../../base/topic.js";
import type { Connection, Transport } from "./connection.js";

const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 1000;
/** A connection that lasts this long starts the retry delays afresh. */
const STEADY_MS = 5000;

/** A byte pipe that reopens itself. */
export class Link implements BytePipe {
  readonly opened = new Topic();
  readonly closed = new Topic<string>();
  onData: (bytes: Buffer, length: number) => void = () => undefined;

  #connection: Connection | undefined;
  /** Rises at each close, so that the late events of an old connection are ignored. */
  #generation = 0;
  #cancelRetry: Cancel | undefined;
  #retryMs = FIRST_RETRY_MS;
  #openedAt = 0;

  constructor(
    private readonly transport: Transport,
    private readonly clock: Clock,
  ) {}

  get description(): string {
    return this.transport.description;
  }

  get advice(): string {
    return this.transport.advice;
  }

  get isOpen(): boolean {
    return this.#connection !== undefined;
  }

  /** Tries once, and throws the reason. */
  async open(): Promise<void> {
    const generation = this.#generation;
    const connection = await this.transport.connect({
      data: (bytes, length) => {
        if (generation === this.#generation) this.onData(bytes, length);
      },
      hangUp: (reason) => {
        if (generation === this.#generation) this.#retry(`lost ${this.description}: ${reason}`);
      },
    });
    if (generation !== this.#generation) {
      connection.close();
      return;
    }
    this.#connection = connection;
    this.#openedAt = this.clock.now();
    this.opened.emit();
  }

  write(bytes: Buffer, length: number): void {
    this.#connection?.write(bytes, length);
  }

  reopen(): void {
    this.#retry(`reopening ${this.description}`);
  }

  /** Stays closed until `open` or `reopen`. */
  close(): void {
    this.#generation++;
    this.#cancelRetry?.();
    this.#connection?.close();
    this.#connection = undefined;
  }

  #retry(reason: string): void {
    if (this.isOpen && this.clock.now() - this.#openedAt > STEADY_MS) this.#retryMs = FIRST_RETRY_MS;
    this.close();
    const generation = this.#generation;
    this.#cancelRetry = this.clock.after(this.#retryMs, () => {
      this.open().catch((error: unknown) => {
        if (generation === this.#generation) this.#retry(messageOf(error));
      });
    });
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
    this.closed.emit(reason);
  }
}
