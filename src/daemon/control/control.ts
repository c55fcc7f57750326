import { CONTROL } from "../../api/control.js";
import { Topic } from "../../base/topic.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { Variant } from "../../dbus/message.js";
import { type Handlers, serveApi, type ServedApi } from "../../dbus/serve.js";
import { P } from "../../radio/spinel/properties.js";
import type { Daemon } from "../daemon.js";
import { watchProperties } from "../properties/access.js";
import { describeTime } from "../properties/thread.js";
import { controlHandlers } from "./handlers.js";

/** Serves org.wpantund.Control1. wpantund's interfaces have the same handlers, and signal the same events. */
export class Control {
  readonly propertyChanged = new Topic<{ name: string; value: Variant }>();
  readonly beacons = new Topic<Dictionary>();
  readonly energyReadings = new Topic<Dictionary>();
  readonly networkTime = new Topic<Dictionary>();
  readonly handlers: Handlers<typeof CONTROL.methods>;
  readonly api: ServedApi;

  constructor(daemon: Daemon) {
    this.handlers = controlHandlers(daemon, this);
    this.api = serveApi(CONTROL, {
      methods: this.handlers,
      properties: {},
      watch: ({ signal }) => this.propertyChanged.on((change) => signal("PropChanged", change)),
    });
    watchProperties(daemon, (name, value) => this.propertyChanged.emit({ name, value }));
    daemon.ncp.client.observe(P.networkTime, (time) => this.networkTime.emit(describeTime(time)));
  }
}
