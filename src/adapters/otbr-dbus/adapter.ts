// ot-br-posix's D-Bus API, which connectedhomeip uses: one object, under a bus name of its own.
import { NameFlag, RequestNameReply } from "dbus-next";
import { INSTALL_POLICY } from "../../api/names.js";
import { Serial } from "../../base/async.js";
import { type ErrorCode, hasCode, invalid } from "../../base/errors.js";
import { Topic } from "../../base/topic.js";
import type { Daemon } from "../../daemon/daemon.js";
import { type Bus, BUS_NAME } from "../../dbus/bus.js";
import type { Api } from "../../dbus/describe.js";
import { Message, MessageType, type Variant } from "../../dbus/message.js";
import { type Announcer, type Caller, OWN_STYLE, type ServedApi, type Style } from "../../dbus/serve.js";
import { readProperty, serveProperties } from "../../dbus/standard.js";
import { handlersOf, METHODS } from "./methods.js";
import { propertiesOf, type Property } from "./properties.js";

const INTERFACE = "io.openthread.BorderRouter";
const MAX_NAMES_PER_READ = 128;

/** OpenThread's names for our errors. All others are `Failed`. */
const ERROR_NAMES: Partial<Record<ErrorCode, string>> = {
  InvalidArgument: "InvalidArgs",
  NcpInvalidArgument: "InvalidArgs",
  InvalidState: "InvalidState",
  Disabled: "InvalidState",
  Already: "Already",
  Busy: "Busy",
  Canceled: "Abort",
  NcpReset: "Abort",
  NotSupported: "NotImplemented",
  NotImplemented: "NotImplemented",
  NotFound: "NotFound",
  NoPeer: "NotFound",
  JoinerNoPeers: "NotFound",
  Timeout: "ResponseTimeout",
  JoinerTimeout: "ResponseTimeout",
  Security: "Security",
  JoinerSecurity: "Security",
  WrongKey: "Security",
  NcpRefused: "Rejected",
  Parse: "Parse",
  Duplicated: "Duplicated",
  Unreachable: "NoRoute",
};

const STYLE: Style = {
  ...OWN_STYLE,
  refuse: (call, _, { code, message }) =>
    Message.newError(call, `io.openthread.Error.${ERROR_NAMES[code] ?? "Failed"}`, message),
  hasProgress: false,
};

function mapValues<From, To>(record: Record<string, From>, map: (value: From, key: string) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

export class OtbrAdapter {
  readonly path: string;
  readonly apis: ServedApi[];
  readonly #name: string;
  /** connectedhomeip does not wait for its Set of the dataset before it calls Attach, so later calls wait for a Set. */
  readonly #sets = new Serial();
  readonly #presenceChanged = new Topic();
  #ownsName = false;
  #isPresent = false;

  constructor(private readonly daemon: Daemon) {
    this.path = `/io/openthread/BorderRouter/${daemon.name}`;
    this.#name = `${INTERFACE}.${daemon.name}`;
    const properties = mapValues(propertiesOf(daemon), (property) => this.#inOrder(property));
    const handlers: ServedApi["handlers"] = handlersOf(daemon, (names, caller) => this.#read(api, names, caller));
    const api: ServedApi = {
      name: INTERFACE,
      style: STYLE,
      methods: METHODS,
      signals: { Ready: {} },
      properties,
      accessors: properties,
      // A Set may be waiting for the joiner, so the call that stops the joiner cannot wait for the Set.
      handlers: mapValues(handlers, (handler, member) =>
        member === "JoinerStop" ? handler : this.#afterSets(handler),
      ),
      watch: (announce) => this.#watch(announce),
    };
    this.apis = [api, serveProperties([api], STYLE)];
  }

  /** The daemon does without this name. It neither queues for it nor holds on to it, which would break otbr-agent. */
  async claim(bus: Bus): Promise<void> {
    const giveUp = (reason: string): void => {
      this.#ownsName = false;
      this.daemon.log.warn(`ot-br-posix's D-Bus API is not served: ${reason}`);
    };
    const isTaken = `another program, such as otbr-agent, owns ${this.#name}; stop it and restart wpand`;
    this.#ownsName = true;
    bus.messages.on(({ type, sender, member, body }) => {
      if (type === MessageType.SIGNAL && sender === BUS_NAME && member === "NameLost" && body[0] === this.#name)
        giveUp(isTaken);
    });
    try {
      const flags = NameFlag.DO_NOT_QUEUE | NameFlag.ALLOW_REPLACEMENT;
      if ((await bus.ask("RequestName", "su", this.#name, flags)) !== RequestNameReply.PRIMARY_OWNER) giveUp(isTaken);
    } catch (error) {
      if (!hasCode(error, "AccessDenied")) throw error;
      giveUp(`the bus policy does not allow the name ${this.#name}; ${INSTALL_POLICY}`);
    }
  }

  /** Whether signals reach the bus. */
  setPresent(isPresent: boolean): void {
    this.#isPresent = isPresent;
    this.#presenceChanged.emit();
  }

  #afterSets<Args extends unknown[]>(call: (...args: Args) => unknown): (...args: Args) => Promise<unknown> {
    return async (...args) => {
      await this.#sets.run(() => Promise.resolve());
      return call(...args);
    };
  }

  #inOrder({ get, set, ...property }: Property): Property {
    return {
      ...property,
      get: property.onDemand ? this.#afterSets(get) : get,
      set: set && ((value) => this.#sets.run(async () => void (await set(value)))),
    };
  }

  #read(api: ServedApi, names: string[], caller: Caller): Promise<Variant[]> {
    if (names.length > MAX_NAMES_PER_READ)
      throw invalid(`one call reads at most ${MAX_NAMES_PER_READ} properties, not ${names.length}`);
    return Promise.all(names.map((name) => readProperty(api, name, caller)));
  }

  #watch(announce: Announcer<Api>): void {
    const { node, featureConfig, borderRouter } = this.daemon;
    let wasReady = false;
    const update = (): void => {
      // ot-br-posix's client takes a signal from any sender as that of the name's owner.
      if (this.#ownsName) announce.changed();
      const isReady = this.#ownsName && this.#isPresent && node.isReady;
      if (isReady && !wasReady) announce.signal("Ready", {});
      wasReady = isReady;
    };
    for (const topic of [node.changed, featureConfig.changed, borderRouter?.changed, this.#presenceChanged])
      topic?.on(update);
  }
}
