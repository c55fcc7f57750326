import type { Socket } from "node:net";
import { isDeepStrictEqual } from "node:util";
import type { Cancel, Clock } from "../base/clock.js";
import { messageOf } from "../base/errors.js";
import { type Logger, rateLimited } from "../base/log.js";
import { readDescriptors } from "../linux/descriptor-socket.js";
import { Access, privilegedGroup } from "./access.js";
import { MAX_CALL_BYTES } from "./arguments.js";
import { Bus } from "./bus.js";
import { type Api, encode, signatureOf } from "./describe.js";
import { Dispatcher, MAX_BACKLOG_BYTES } from "./dispatcher.js";
import { Message } from "./message.js";
import type { RootConnector } from "./root-connector.js";
import { type BusObjects, OWN_STYLE, type Part, type ServedApi, type Style, withParts } from "./serve.js";
import { PROPERTIES, readKnown } from "./standard.js";

const RECONNECT_MS = 1000;
/** Each try through the root connector starts a process, so a bus that keeps refusing us is asked less and less. */
const MAX_CONNECTOR_PAUSE_MS = 60_000;

export interface Publication {
  readonly objects: BusObjects;
  /** The interface that sends the signal `Progress`. */
  readonly progressInterface: string;
  /** The daemon is about to lose the right to its names, so later connections must be made by root. */
  readonly needsRootToReconnect: boolean;
  /** Claims the names, on each new connection. */
  claim(bus: Bus, access: Access): Promise<void>;
  /** Called when signals begin to reach the bus, and just before they stop for good. */
  onPresence(isPresent: boolean): void;
}

/** A daemon's presence on the system bus. It comes back by itself when the bus does. */
export class BusService {
  #bus: Bus | undefined;
  #isStopped = false;
  #cancelRetry: Cancel | undefined;
  #connector: RootConnector | undefined;
  readonly #group = privilegedGroup();
  readonly #complain: (message: () => string) => void;

  constructor(
    private readonly publication: Publication,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.#complain = rateLimited(clock, (message) => log.warn(message));
    for (const [path, apis] of publication.objects) for (const api of apis) this.#announceChanges(path, api);
  }

  /** Throws if there is no bus, or no right to the names. */
  async start(): Promise<void> {
    await this.#serve();
    if (this.publication.needsRootToReconnect)
      this.#connector = (await import("./root-connector.js")).RootConnector.start();
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelRetry?.();
    this.#connector?.close();
    this.publication.onPresence(false);
    this.#bus?.close();
  }

  async #serve(socket?: Socket): Promise<void> {
    const { publication } = this;
    const bus = await Bus.connect({ socket, maxUnaskedBody: MAX_CALL_BYTES, readDescriptors });
    try {
      const access = new Access(bus, this.#group);
      new Dispatcher(bus, publication.objects, access, publication.progressInterface, (member, { code, message }) => {
        if (code === "AccessDenied") this.#complain(() => message);
        else if (code !== "NeedsKey") this.log.warn(`${member} failed: ${message}`);
      });
      await publication.claim(bus, access);
    } catch (error) {
      bus.close();
      throw error;
    }
    if (this.#isStopped) {
      bus.close();
      return;
    }
    this.#bus = bus;
    bus.closed.on((error) => this.#retry(error));
    publication.onPresence(true);
  }

  #retry(error: unknown, pauseMs: number = RECONNECT_MS): void {
    this.#bus = undefined;
    if (this.#isStopped) return;
    this.#complain(() => messageOf(error));
    this.#cancelRetry = this.clock.after(pauseMs, () => void this.#reconnect(pauseMs));
  }

  async #reconnect(lastPauseMs: number): Promise<void> {
    try {
      await this.#serve(await this.#connector?.connect());
      if (!this.#isStopped) this.log.notice("the system bus is back");
    } catch (error) {
      this.#retry(error, this.#connector ? Math.min(2 * lastPauseMs, MAX_CONNECTOR_PAUSE_MS) : RECONNECT_MS);
    }
  }

  /** Sends the signals of an interface, and its PropertiesChanged. */
  #announceChanges(path: string, api: ServedApi): void {
    let announced = readKnown(api);
    api.watch?.({
      signal: (member, values, below = "") => this.#emit(path + below, api, api.style, member, values),
      changed: () => {
        const current = readKnown(api);
        const changes = Object.entries(current).filter(([name, value]) => !isDeepStrictEqual(value, announced[name]));
        announced = current;
        const values = { interfaceName: api.name, changed: Object.fromEntries(changes), invalidated: [] };
        if (changes.length > 0) this.#emit(path, PROPERTIES, OWN_STYLE, "PropertiesChanged", values);
      },
    });
  }

  #emit(path: string, api: Api, style: Style, member: string, values: Record<string, unknown>): void {
    if (!this.#bus || this.#bus.backlog > MAX_BACKLOG_BYTES) return;
    const args = Object.entries(api.signals[member] ?? {});
    const parts = args.map(([name, type]): Part => [signatureOf(type), encode(type, values[name], name)]);
    this.#bus.send(withParts(Message.newSignal(path, api.name, member), style.arrange(parts)));
  }
}
