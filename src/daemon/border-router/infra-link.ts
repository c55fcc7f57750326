import { isDeepStrictEqual } from "node:util";
import type { Cancel, Clock } from "../../base/clock.js";
import { messageOf } from "../../base/errors.js";
import type { Logger } from "../../base/log.js";
import { Topic } from "../../base/topic.js";
import { type Crossing, type Family, findBlockage } from "../../linux/forwarding-verdict.js";
import { type LinkFacts, readLink, watchLink } from "../../linux/link-facts.js";
import { ForwardChains } from "../../linux/nftables.js";
import { ipv6Obstacle, isSysctlOff } from "../../linux/sysctl.js";
import { isLinkLocal } from "../../thread/ipv6.js";
import type { Report, Run } from "./service.js";

const FORWARDING_SWITCHES = { ipv6: "net.ipv6.conf.all.forwarding", ipv4: "net.ipv4.ip_forward" };
const RECHECK_MS = 30_000;
/** After a check, `checkNow` pauses this many times as long as it took, to bound the CPU that status reads use. */
const PAUSE_FACTOR = 4;

/** The LAN's interface, followed by name, so that it may go down, be renumbered or be made anew. */
export class InfraLink {
  /** The link or its addresses have changed. */
  readonly changed = new Topic();
  /**
   * Tells each service to check the host again, since the kernel announces only some changes. It is emitted when a
   * sysctl changes, before the status is read, and twice a minute.
   */
  readonly recheck = new Topic();
  /** Undefined while there is no such interface. */
  facts: LinkFacts | undefined;
  readonly #firewall = new ForwardChains();
  #pausedUntil = -Infinity;

  constructor(
    readonly name: string,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  watch(): Cancel {
    const stopWatching = watchLink(this.name, {
      index: () => this.facts?.index,
      onChange: (hasStopped) => {
        // However short the break was, the kernel has dropped our routes.
        if (this.facts?.hasCarrier && hasStopped) {
          this.facts = { ...this.facts, hasCarrier: false };
          this.changed.emit();
        }
        this.#check();
      },
    });
    let cancelTimer: Cancel;
    const checkRegularly = (): void => {
      cancelTimer = this.clock.after(RECHECK_MS, checkRegularly);
      this.#check();
    };
    checkRegularly();
    return () => {
      stopWatching();
      cancelTimer();
    };
  }

  /** Has every service look at the host, unless they have just done so. */
  checkNow(): void {
    if (this.clock.now() >= this.#pausedUntil) this.#check();
  }

  /** The report of a service that runs, and needs the host's firewall to forward packets. We never change its rules. */
  checkFirewall(detail: string, paths: [Family, Crossing][]): Report {
    const blockage = findBlockage(paths.map(([family, crossing]) => [this.#firewall.of(family), crossing]));
    if (!blockage) return ["running", detail];
    return blockage.isCertain ? ["off", blockage.message] : ["running", `${detail}; ${blockage.message}`];
  }

  /** Gives the interface's index once it is usable, and ends the run when it no longer is. */
  async need(run: Run): Promise<number> {
    await run.need(this.recheck, () => ipv6Obstacle(this.name), "off");
    await run.need(this.changed, () => this.#obstacle());
    const index = this.facts?.index ?? 0;
    run.on(this.changed, () => this.facts?.index !== index && run.end());
    return index;
  }

  /** Waits until the forwarding sysctl is on. We never set it ourselves, since it affects the whole host. */
  needForwarding(run: Run, family: keyof typeof FORWARDING_SWITCHES): Promise<void> {
    const name = FORWARDING_SWITCHES[family];
    const obstacle = (): string | undefined => (isSysctlOff(name) ? `it needs "sysctl ${name}=1"` : undefined);
    return run.need(this.recheck, obstacle, "off");
  }

  #obstacle(): string | undefined {
    const { facts, name } = this;
    if (!facts) return `this host has no interface ${name}`;
    if (!facts.isUp) return `${name} is down`;
    if (!facts.hasCarrier) return `${name} has no carrier`;
    return facts.addresses.some(isLinkLocal) ? undefined : `${name} has no IPv6 link-local address`;
  }

  #check(): void {
    const began = this.clock.now();
    // A service that reports a change has its status read, which must not start a check within this one.
    this.#pausedUntil = Infinity;
    try {
      this.#read();
      this.recheck.emit();
    } finally {
      this.#pausedUntil = this.clock.now() + PAUSE_FACTOR * (this.clock.now() - began);
    }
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
