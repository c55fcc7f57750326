import type { Cancel } from "../base/clock.js";
import { type Api, listOf } from "../dbus/describe.js";
import { type BorderRouterStatus, SERVICE_STATES, type ServiceStatus } from "../thread/border-router.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import { oneOf, recordOf } from "./records.js";

const services = listOf(recordOf<ServiceStatus>({ name: "s", state: oneOf(SERVICE_STATES), detail: "s" }));

export const BORDER_ROUTER = {
  name: "org.wpantund.BorderRouter1",
  methods: {},
  signals: {},
  properties: { InfraInterface: { type: "s" }, Services: { type: services } },
} as const satisfies Api;

/** The services of a daemon that was started with `-B`. */
export class BorderRouterClient {
  readonly #channel: ApiChannel<typeof BORDER_ROUTER>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, BORDER_ROUTER);
  }

  async status(options?: CallOptions): Promise<BorderRouterStatus> {
    const { InfraInterface, Services } = await this.#channel.getAll(options);
    return { infraInterface: InfraInterface, services: Services };
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (services: ServiceStatus[]) => void): Promise<Cancel> {
    return this.#channel.onChanged(({ Services }) => Services && listener(Services));
  }
}
