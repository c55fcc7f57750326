import { sleep, waitFor } from "../../base/async.js";
import { hasCode, WpanError } from "../../base/errors.js";
import type { SpinelClient } from "./client.js";
import { decode } from "./codec.js";
import { Command, type Frame } from "./frame.js";
import type { List, Property, Readable, Writable } from "./property.js";
import type { Request } from "./requests.js";
import { isTransient } from "./status.js";

const EMPTY = Buffer.alloc(0);
const RETRY_AFTER_MS = [100, 400];

/** A replacement for the GET of one property. `read` sends the usual GET. */
type Reader<T> = (session: Session, read: () => Promise<T>) => Promise<T>;
const readers = new WeakMap<SpinelClient, Map<number, unknown>>();

/** Has every session of this client read the property through `reader`. */
export function readInstead<T>(client: SpinelClient, property: Property<T>, reader: Reader<T>): void {
  readers.set(client, (readers.get(client) ?? new Map<number, unknown>()).set(property.id, reader));
}

/**
 * Typed requests that one signal aborts. After an NCP reset, an operation that began before it can send nothing more,
 * not even from its clean-up.
 */
export class Session {
  constructor(
    readonly client: SpinelClient,
    readonly signal: AbortSignal,
    private readonly retries: boolean = false,
  ) {}

  /** This session, with up to two retries after a transient refusal. For clean-ups and background work. */
  get retrying(): Session {
    return new Session(this.client, this.signal, true);
  }

  request(request: Request, timeoutMs?: number): Promise<Frame> {
    let reply = this.#send(request, timeoutMs);
    for (const ms of this.retries ? RETRY_AFTER_MS : []) {
      reply = reply.catch(async (error: unknown) => {
        if (!isTransient(error)) throw error;
        await sleep(this.client.clock, ms, this.signal);
        return this.#send(request, timeoutMs);
      });
    }
    return reply;
  }

  command(command: number, value: Buffer = EMPTY): Promise<Frame> {
    return this.request({ command, value });
  }

  get<T>(property: Readable<T>, timeoutMs?: number): Promise<T> {
    const read = async (): Promise<T> => {
      const reply = await this.#access(Command.get, property, EMPTY, timeoutMs);
      if (reply.property !== property.id) throw new WpanError("Failure", `the NCP gave no value for ${property.name}`);
      return decode(property.codec, reply.value);
    };
    const reader = readers.get(this.client)?.get(property.id) as Reader<T> | undefined;
    return reader ? reader(this, read) : read();
  }

  async getIfSupported<T>(property: Readable<T>): Promise<T | undefined> {
    try {
      return await this.get(property);
    } catch (error) {
      if (hasCode(error, "NotSupported")) return undefined;
      throw error;
    }
  }

  /** The reply holds what the property's getter gives, which can differ from what was written. */
  async set<T>(property: Writable<T>, value: NoInfer<T>): Promise<Frame> {
    return this.#access(Command.set, property, property.codec.write(value));
  }

  async insert<T, Item, Key>(property: List<T, Item, Key>, item: NoInfer<Item>): Promise<void> {
    await this.#access(Command.insert, property, property.item.write(item));
  }

  async remove<T, Item, Key>(property: List<T, Item, Key>, key: NoInfer<Key>): Promise<void> {
    await this.#access(Command.remove, property, property.key.write(key));
  }

  /** Throws if the firmware lacks the capability that the property needs. */
  require({ needs }: Pick<Property, "needs">): void {
    if (needs && !this.client.has(needs)) {
      throw new WpanError("NotSupported", `not supported by this firmware, which lacks the capability ${needs}`);
    }
  }

  #send(request: Request, timeoutMs?: number): Promise<Frame> {
    return waitFor((resolve, reject) => {
      this.client.request(request, timeoutMs).then(resolve, reject);
      return () => undefined;
    }, this.signal);
  }

  #access(command: number, property: Property, value: Buffer, timeoutMs?: number): Promise<Frame> {
    this.require(property);
    return this.request({ command, property: property.id, value }, timeoutMs ?? property.timeoutMs);
  }
}
