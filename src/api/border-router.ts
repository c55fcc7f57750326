import type { Cancel } from "../base/clock.js";
import { BORDER_ROUTER, serviceStatus } from "./descriptions/border-router.js";
import type { BorderRouterStatus, ServiceStatus } from "../thread/border-router.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";

export type { BorderRouterStatus, ServiceState, ServiceStatus } from "../thread/border-router.js";

/** The services of a daemon that was started with `-B`. */
export class BorderRouterClient {
  readonly #channel: ApiChannel<typeof BORDER_ROUTER>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, BORDER_ROUTER);
  }

  async status(options?: CallOptions): Promise<BorderRouterStatus> {
    const { InfraInterface, Services } = await this.#channel.getAll(options);
    return { infraInterface: InfraInterface, services: Services.map((entry) => serviceStatus.read(entry)) };
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (services: ServiceStatus[]) => void): Promise<Cancel> {
    return this.#channel.onChanged(
      ({ Services }) => Services && listener(Services.map((entry) => serviceStatus.read(entry))),
    );
  }
}
