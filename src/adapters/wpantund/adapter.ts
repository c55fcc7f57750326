// wpantund's two APIs and its root objects, as translations of Control1.
import {
  BASE_NAME,
  BASE_PATH,
  LEGACY_NAME,
  LEGACY_PATH,
  NEST_V1_INTERFACE,
  pathOf,
  V1_INTERFACE,
} from "../../api/names.js";
import { Topic } from "../../base/topic.js";
import type { Control } from "../../daemon/control/control.js";
import type { Daemon } from "../../daemon/daemon.js";
import type { Access } from "../../dbus/access.js";
import type { Bus } from "../../dbus/bus.js";
import type { Api } from "../../dbus/describe.js";
import type { Variant } from "../../dbus/message.js";
import type { Announcer, Handlers, ServedApi } from "../../dbus/serve.js";
import { Directory } from "./directory.js";
import * as described from "./interfaces.js";
import { associationDetails, legacyHandlers } from "./legacy.js";

/** What the C wpanctl checks before it does anything. */
const API_VERSION = 2;

/** None of wpantund's interfaces has standard properties. */
function serve<A extends Omit<Api, "properties">>(
  api: A,
  methods: Handlers<A["methods"]>,
  watch?: (announce: Announcer<A>) => void,
): ServedApi {
  return { ...api, properties: {}, style: described.WPANTUND_STYLE, handlers: methods, accessors: {}, watch };
}

/** wpantund sends each property's signal from a path of its own, and clients match on that. */
function asPath(propertyName: string): string {
  return propertyName.replaceAll(".", "_").replace(/:+/g, "/");
}

export class WpantundAdapter {
  readonly objects: [path: string, interfaces: ServedApi[]][];
  /** For the root objects to signal. */
  readonly presence = new Topic<keyof typeof described.ROOT_SIGNALS>();
  #directory: Directory | undefined;

  constructor(
    private readonly daemon: Daemon,
    private readonly control: Control,
  ) {
    const nest = serve({ name: NEST_V1_INTERFACE, methods: described.V1_METHODS, signals: {} }, control.handlers);
    this.objects = [
      [LEGACY_PATH, [this.#serveRoot(LEGACY_NAME)]],
      [BASE_PATH, [this.#serveRoot(BASE_NAME)]],
      [`${LEGACY_PATH}/${daemon.name}`, [this.#serveLegacy()]],
      [pathOf(daemon.name), [this.#serveV1(), nest]],
    ];
  }

  /** For each connection, before it claims any name. */
  follow(bus: Bus, access: Access): Promise<void> {
    this.#directory = new Directory(bus, (sender) => access.isPrivileged(sender));
    return this.#directory.start();
  }

  #serveRoot(name: string): ServedApi {
    return serve(
      { name, methods: described.ROOT_METHODS, signals: described.ROOT_SIGNALS },
      { GetInterfaces: () => this.#directory?.list() ?? [], GetVersion: () => API_VERSION },
      ({ signal }) => this.presence.on((member) => signal(member, { name: this.daemon.name })),
    );
  }

  #serveV1(): ServedApi {
    const { control } = this;
    const api = { name: V1_INTERFACE, methods: described.V1_METHODS, signals: described.V1_SIGNALS };
    return serve(api, control.handlers, ({ signal }) => {
      control.propertyChanged.on((change) => signal("PropChanged", change, `/Property/${asPath(change.name)}`));
      control.beacons.on((network) => signal("NetScanBeacon", { network }));
      control.energyReadings.on((reading) => signal("EnergyScanResult", { reading }));
      control.networkTime.on((time) => signal("NetworkTimeUpdate", { time }));
    });
  }

  #serveLegacy(): ServedApi {
    const { daemon, control } = this;
    const api = { name: LEGACY_NAME, methods: described.LEGACY_METHODS, signals: described.LEGACY_SIGNALS };
    return serve(api, legacyHandlers(daemon, control.handlers), ({ signal }) => {
      const announce = (name: string, value: Variant): void =>
        signal("PropertyChanged", { name, value }, `/Properties/${asPath(name)}`);
      control.propertyChanged.on(({ name, value }) => {
        announce(name, value);
        if (name === "NCP:State")
          signal("AssociationStateChanged", { state: daemon.state, network: associationDetails(daemon) });
        if (name === "Network:NodeType") announce("NCPNodeType", value);
        if (name === "Daemon:ReadyForHostSleep") signal(value.value ? "AllowSleep" : "PreventSleep", {});
      });
    });
  }
}
