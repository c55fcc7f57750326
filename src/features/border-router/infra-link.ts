import { isDeepStrictEqual } from "node:util";
import type { Cancel } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { Topic } from "../../base/topic.js";
import { type LinkFacts, readLink, watchLinkFacts } from "../../linux/link-facts.js";
import { isSysctlOff } from "../../linux/sysctl.js";
import { isLinkLocal } from "../../thread/ipv6.js";
import type { Run } from "./service.js";

const FORWARDING_SWITCHES = { ipv6: "net.ipv6.conf.all.forwarding", ipv4: "net.ipv4.ip_forward" };

/** The LAN's interface, followed by name, so that it may go down, be renumbered or be made anew. */
export class InfraLink {
  /** The link or its addresses have changed. */
  readonly changed = new Topic();
  /** A forwarding switch of the kernel may have changed. */
  readonly sysctlChanged = new Topic();
  /** Undefined while there is no such interface. */
  facts: LinkFacts | undefined;

  constructor(
    readonly name: string,
    private readonly log: Logger,
  ) {}

  watch(): Cancel {
    const cancel = watchLinkFacts(
      (stopped) => {
        // However short the break was, the kernel has dropped our routes.
        if (this.facts?.hasCarrier && stopped === this.facts.index) {
          this.facts = { ...this.facts, hasCarrier: false };
          this.changed.emit();
        }
        this.#read();
      },
      () => this.sysctlChanged.emit(),
    );
    this.#read();
    return cancel;
  }

  /** Gives the interface's index once it is usable, and ends the run when it no longer is. */
  async need(run: Run): Promise<number> {
    await run.need(this.changed, () => this.#obstacle());
    const index = this.facts?.index ?? 0;
    run.on(this.changed, () => this.facts?.index !== index && run.end());
    return index;
  }

  /** The service is off while the kernel's switch is. We never change it: it governs the whole host. */
  needForwarding(run: Run, family: keyof typeof FORWARDING_SWITCHES): Promise<void> {
    const name = FORWARDING_SWITCHES[family];
    const obstacle = (): string | undefined => (isSysctlOff(name) ? `it needs "sysctl ${name}=1"` : undefined);
    return run.need(this.sysctlChanged, obstacle, "off");
  }

  #obstacle(): string | undefined {
    const { facts, name } = this;
    if (!facts) return `this host has no interface ${name}`;
    if (!facts.isUp) return `${name} is down`;
    if (!facts.hasCarrier) return `${name} has no carrier`;
    return facts.addresses.some(isLinkLocal) ? undefined : `${name} has no IPv6 link-local address`;
  }

  #read(): void {
    try {
      const facts = readLink(this.name);
      if (isDeepStrictEqual(facts, this.facts)) return;
      this.facts = facts;
    } catch (error) {
      this.log.warn(`cannot read ${this.name}: ${messageOf(error)}`);
    }
    this.changed.emit();
  }
}
