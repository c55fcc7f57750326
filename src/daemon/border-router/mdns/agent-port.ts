import { errnoOf, WpanError } from "../../../base/errors.js";
import { type Datagram, LinkPort } from "../../../linux/link-port.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { MAX_UDP_PAYLOAD } from "../../../thread/ipv6.js";
import type { KeyPort } from "../../features/meshcop/ephemeral-key.js";
import type { InfraLink } from "../infra-link.js";
import { openRaw } from "../reasons.js";
import { Relay } from "../relay.js";
import type { Run } from "../service.js";

export interface AgentPortOptions {
  /** The firmware's port at this moment, or 0 while it does not listen. */
  ncpPort(): number;
  /** What to do about a port that is taken, besides stopping the program that has it. */
  readonly remedy: string;
  /** It has been opened or closed. */
  onChanged?(): unknown;
}

/** A UDP port on the LAN that stands for one of the firmware's. It closes when the run ends. */
export class AgentPort implements KeyPort {
  readonly #relay: Relay<Datagram & { ncpPort: number }>;
  #port: LinkPort | undefined;

  constructor(
    session: Session,
    private readonly run: Run,
    private readonly infra: InfraLink,
    private readonly options: AgentPortOptions,
  ) {
    this.#relay = new Relay(session, P.forwardedUdp);
    run.defer(
      session.client.observe(P.forwardedUdp, (sent) => sent.ncpPort === options.ncpPort() && this.#port?.answer(sent)),
    );
    run.defer(() => this.close());
    run.on(infra.changed, () => this.#claim(this.number, () => this.#listen()));
  }

  /** 0 while it is closed. */
  get number(): number {
    return this.#port?.number ?? 0;
  }

  open(port: number): number {
    const link = { name: this.infra.name, index: this.infra.facts?.index ?? 0 };
    this.#claim(port, () => {
      this.#port = openRaw(() => new LinkPort(link, port, (datagram) => this.#pass(datagram)));
      this.#listen();
    });
    this.run.guard(() => this.options.onChanged?.());
    return this.number;
  }

  close(): void {
    if (!this.#port) return;
    this.#port.close();
    this.#port = undefined;
    this.run.guard(() => this.options.onChanged?.());
  }

  #listen(): void {
    this.#port?.hold(this.infra.facts?.addresses ?? []);
  }

  #pass(datagram: Datagram): void {
    const [ncpPort, { length }] = [this.options.ncpPort(), datagram.payload];
    if (ncpPort !== 0 && length > 0 && length <= MAX_UDP_PAYLOAD) this.#relay.send({ ...datagram, ncpPort });
  }

  #claim(port: number, bind: () => void): void {
    try {
      bind();
    } catch (error) {
      this.close();
      if (errnoOf(error) !== "EADDRINUSE") throw error;
      throw new WpanError("Busy", `another program has UDP port ${port}; stop it, or ${this.options.remedy}`);
    }
  }
}
