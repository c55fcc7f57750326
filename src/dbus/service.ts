import type { Socket } from "node:net";
import { Message, NameFlag, RequestNameReply } from "dbus-next";
import type { Cancel } from "../base/clock.js";
import { hasCode, messageOf, WpanError } from "../base/errors.js";
import { rateLimited } from "../base/log.js";
import { Bus } from "./bus.js";
import * as api from "../api/control.js";
import {
  BASE_NAME,
  BASE_PATH,
  busNameOf,
  CONTROL_INTERFACE,
  INSTALL_POLICY,
  LEGACY_NAME,
  LEGACY_PATH,
  NEST_V1_INTERFACE,
  pathOf,
  V1_INTERFACE,
} from "../api/names.js";
import { readDescriptors } from "../linux/descriptor-socket.js";
import { configValue } from "../daemon/properties/config.js";
import type { Context } from "../daemon/properties/row.js";
import { Access, privilegedGroup } from "./access.js";
import type { ServedApi } from "./api.js";
import { serveApis } from "../daemon/serve.js";
import { MAX_CALL_BYTES } from "./arguments.js";
import { Directory } from "../adapters/wpantund/directory.js";
import { bare, Dispatcher, MAX_BACKLOG_BYTES } from "./dispatcher.js";
import { legacyHandlers } from "../adapters/wpantund/legacy.js";
import { busInterface, type BusInterface, type BusObjects, type Handlers } from "./object.js";
import type { RootConnector } from "./root-connector.js";
import { type Emit, forwardEvents } from "../adapters/wpantund/signals.js";
import { announceChanges, objectManager, propertiesInterface } from "./standard.js";
import { v1Handlers } from "../daemon/control/serve.js";

/** What the C wpanctl checks before it does anything. */
const API_VERSION = 2;
const RECONNECT_MS = 1000;
/** Each try through the root connector starts a process, so a bus that keeps refusing us is asked less and less. */
const MAX_CONNECTOR_PAUSE_MS = 60_000;
/** The one user besides root that the bus policy lets own our names. */
const SERVICE_USER = "wpand";
const ROOTS = [
  [LEGACY_PATH, LEGACY_NAME],
  [BASE_PATH, BASE_NAME],
] as const;

/** One interface's presence on the system bus. It comes back by itself when the bus does. */
export class BusService {
  #bus: Bus | undefined;
  #isStopped = false;
  #cancelRetry: Cancel | undefined;
  #connector: RootConnector | undefined;
  readonly #group = privilegedGroup();
  readonly #name: string;
  readonly #apis: ServedApi[];
  readonly #complain: (message: () => string) => void;

  constructor(private readonly context: Context) {
    const { ncp, tunnel } = context;
    this.#name = tunnel.name;
    this.#complain = rateLimited(ncp.clock, (message) => ncp.log.warn(message));
    forwardEvents(context, this.#emit);
    this.#apis = serveApis(context);
    for (const api of this.#apis) announceChanges(api, pathOf(this.#name), this.#emit);
  }

  /** Throws if there is no bus, or no right to the names. */
  async start(): Promise<void> {
    await this.#serve();
    const user = configValue(this.context.config, "Config:Daemon:PrivDropToUser");
    const isConfined = configValue(this.context.config, "Config:Daemon:Chroot") !== "";
    if (isConfined || !["", "root", SERVICE_USER].includes(user))
      this.#connector = (await import("./root-connector.js")).RootConnector.start();
  }

  async #serve(socket?: Socket): Promise<void> {
    const bus = await Bus.connect({ socket, maxUnaskedBody: MAX_CALL_BYTES, readDescriptors });
    try {
      const access = new Access(bus, this.#group);
      const directory = new Directory(bus, (sender) => access.isPrivileged(sender));
      new Dispatcher(bus, this.#objects(directory), access, (member, { code, message }) => {
        if (code === "AccessDenied") this.#complain(() => message);
        else if (code !== "NeedsKey") this.context.ncp.log.warn(`${member} failed: ${message}`);
      });
      await directory.start();
      await this.#claimNames(bus);
      if (this.#isStopped) {
        bus.close();
        return;
      }
    } catch (error) {
      bus.close();
      throw error;
    }
    this.#bus = bus;
    bus.closed.on((error) => this.#retry(error));
    this.#announce("InterfaceAdded");
  }

  stop(): void {
    this.#isStopped = true;
    this.#cancelRetry?.();
    this.#connector?.close();
    this.#announce("InterfaceRemoved");
    this.#bus?.close();
  }

  async #claimNames(bus: Bus): Promise<void> {
    const claim = (name: string, flags: number): Promise<number> =>
      bus.ask<number>("RequestName", "su", name, flags).catch((error: unknown) => {
        if (!hasCode(error, "AccessDenied")) throw error;
        throw new WpanError("AccessDenied", `the bus does not let this user own ${name}; ${INSTALL_POLICY}`);
      });
    // First, since the bus policy admits calls by this name.
    await claim(BASE_NAME, 0);
    if ((await claim(busNameOf(this.#name), NameFlag.DO_NOT_QUEUE)) !== RequestNameReply.PRIMARY_OWNER) {
      throw new WpanError(
        "Already",
        `another wpand on this bus serves ${this.#name}; stop it, or choose another name with -I`,
      );
    }
    // Daemons queue for the shared names, and the next takes over when one stops.
    await claim(LEGACY_NAME, 0);
  }

  #retry(error: unknown, pauseMs: number = RECONNECT_MS): void {
    this.#bus = undefined;
    if (this.#isStopped) return;
    this.#complain(() => messageOf(error));
    this.#cancelRetry = this.context.ncp.clock.after(pauseMs, () => void this.#reconnect(pauseMs));
  }

  async #reconnect(lastPauseMs: number): Promise<void> {
    try {
      await this.#serve(await this.#connector?.connect());
      if (!this.#isStopped) this.context.ncp.log.notice("the system bus is back");
    } catch (error) {
      this.#retry(error, this.#connector ? Math.min(2 * lastPauseMs, MAX_CONNECTOR_PAUSE_MS) : RECONNECT_MS);
    }
  }

  #objects(directory: Directory): BusObjects {
    const path = pathOf(this.#name);
    const v1 = v1Handlers(this.context, (member, item) =>
      this.#emit(path, V1_INTERFACE, member, api.V1_SIGNALS[member], item),
    );
    const root: Handlers<typeof api.ROOT_METHODS> = {
      GetInterfaces: () => directory.list(),
      GetVersion: () => API_VERSION,
    };
    const control = [
      busInterface(V1_INTERFACE, "status", api.V1_METHODS, api.V1_SIGNALS, v1),
      busInterface(NEST_V1_INTERFACE, "status", api.V1_METHODS, {}, v1),
      busInterface(CONTROL_INTERFACE, "errors", api.CONTROL_METHODS, api.CONTROL_SIGNALS, v1),
    ];
    const rootInterface = (name: string): BusInterface =>
      busInterface(name, "status", api.ROOT_METHODS, api.ROOT_SIGNALS, root);
    const legacy = legacyHandlers(this.context, v1);
    return new Map([
      [LEGACY_PATH, [rootInterface(LEGACY_NAME)]],
      [BASE_PATH, [rootInterface(BASE_NAME), objectManager(path, this.#apis, control)]],
      [
        `${LEGACY_PATH}/${this.#name}`,
        [busInterface(LEGACY_NAME, "status", api.LEGACY_METHODS, api.LEGACY_SIGNALS, legacy)],
      ],
      [path, [...control, ...this.#apis, propertiesInterface(this.#apis, control)]],
    ]);
  }

  #announce(member: keyof typeof api.ROOT_SIGNALS): void {
    for (const [path, name] of ROOTS) this.#emit(path, name, member, api.ROOT_SIGNALS[member], this.#name);
  }

  readonly #emit: Emit = (path, interfaceName, member, args, ...values) => {
    if (!this.#bus || this.#bus.backlog > MAX_BACKLOG_BYTES) return;
    const parts = Object.values(args).map((type, index): [string, unknown] =>
      [V1_INTERFACE, LEGACY_NAME].includes(interfaceName) ? bare(type, values[index]) : [type, values[index]],
    );
    this.#bus.send(
      Message.newSignal(
        path,
        interfaceName,
        member,
        parts.map(([type]) => type).join(""),
        parts.map(([, value]) => value),
      ),
    );
  };
}
