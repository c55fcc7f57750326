import { closeSync } from "node:fs";
import { coalesce, Serial } from "../../base/async.js";
import type { Cancel } from "../../base/clock.js";
import { errnoOf, hasCode, invalid, messageOf, WpanError } from "../../base/errors.js";
import { rateLimited } from "../../base/log.js";
import { Topic } from "../../base/topic.js";
import { interfaceOf, isLossOfPrefixRoute, NetworkInterface } from "../../linux/interface.js";
import { Memberships } from "../../linux/multicast.js";
import type { NetlinkMessage } from "../../linux/netlink-format.js";
import { watchNetlink } from "../../linux/netlink-watch.js";
import { Netlink } from "../../linux/netlink.js";
import { Group, Rtm } from "../../linux/rtnetlink.js";
import { enableIpv6 } from "../../linux/sysctl.js";
import { openTun } from "../../linux/tun.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { IPV6_MTU, isMulticast } from "../../thread/ipv6.js";
import { attach, stop } from "../ncp/lifecycle.js";
import type { LocalData } from "../ncp/local-data.js";
import type { Ncp } from "../ncp/ncp.js";
import { storeAndApply } from "../ncp/settings.js";
import { Addresses } from "./addresses.js";
import { Groups } from "./groups.js";
import { TunnelOptions } from "./options.js";
import { Pump } from "./pump.js";
import { Routes } from "./routes.js";
import { restoreLink } from "./upkeep.js";

const REOPEN_MS = 1000;

interface Host {
  device: NetworkInterface;
  memberships: Memberships;
  isUp: boolean;
  hasLostRoute: boolean;
}

/** The network interface, kept in step with the NCP. */
export class Tunnel {
  readonly options = new TunnelOptions();
  readonly addresses: Addresses;
  readonly groups: Groups;
  readonly routes: Routes;
  readonly pump: Pump;
  /** Addresses, groups or routes may have changed. */
  readonly changed = new Topic();

  #host: Host | undefined;
  #cleanups: Cancel[] = [];
  readonly #updates = new Serial();
  readonly #complain: (message: () => string) => void;

  constructor(
    readonly name: string,
    private readonly ncp: Ncp,
    private readonly localData: LocalData,
  ) {
    this.addresses = new Addresses(ncp, this.options);
    this.groups = new Groups(ncp);
    this.routes = new Routes(ncp, this.options);
    this.pump = new Pump(ncp, () => void this.refresh());
    this.#complain = rateLimited(ncp.clock, (message) => ncp.log.warn(message));
    for (const { table } of [this.addresses, this.groups]) ncp.restorers.push((session) => table.purge(session));
    const refresh = (): void => void this.refresh();
    ncp.supervisor.changed.on(refresh);
    ncp.store.changed.on(refresh);
    let wasRunning = false;
    ncp.changed.on(() => {
      if (ncp.isRunning && !wasRunning) this.#raiseLink();
      wasRunning = ncp.isRunning;
    });
    for (const property of [P.addresses, P.groups, P.onMeshPrefixes, P.routes, P.slaacEnabled, P.macAddress]) {
      ncp.client.observe<unknown>(property, refresh);
    }
  }

  open(): void {
    try {
      const fd = openTun(this.name);
      this.#cleanups.push(() => closeSync(fd));
      const netlink = new Netlink();
      this.#cleanups.push(() => netlink.close());
      const device = new NetworkInterface(netlink, this.name);
      device.configure(IPV6_MTU);
      device.bringUp();
      const memberships = new Memberships(device.index);
      const host = { device, memberships, isUp: true, hasLostRoute: false };
      this.#cleanups.push(
        () => memberships.close(),
        this.#watch(host),
        this.pump.attach(fd, () => this.#reopen(`${this.name} was deleted; making it anew`, 0)),
      );
      this.#host = host;
      // This must happen now, since a later chroot hides /proc/sys.
      this.#attempt(() => enableIpv6(this.name));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.#host = undefined;
    for (const cleanup of this.#cleanups.splice(0).reverse()) cleanup();
  }

  /** Looks at both sides again. While the NCP is away the interface keeps its addresses, and sockets stay bound. */
  readonly refresh = coalesce(() => this.ncp.inBackground(`update ${this.name}`, (session) => this.#update(session)));

  async joinGroup(group: string): Promise<void> {
    if (!isMulticast(group)) throw invalid(`${group} is not a multicast address`);
    await this.ncp.run((session) => {
      const groups = [...new Set([...this.ncp.store.wanted.groups, group])];
      return storeAndApply(this.ncp, { groups }, () => this.#update(session, group));
    });
  }

  leaveGroup(group: string): Promise<void> {
    return this.ncp.run((session) => {
      const { groups } = this.ncp.store.wanted;
      if (!groups.includes(group)) throw new WpanError("Already", `${group} is not among the groups that were added`);
      return storeAndApply(this.ncp, { groups: groups.filter((other) => other !== group) }, () =>
        this.#update(session),
      );
    });
  }

  #watch(host: Host): Cancel {
    const concerns = (message: NetlinkMessage): boolean => {
      if (interfaceOf(message) !== host.device.index)
        return message.type >= Rtm.newRoute && this.routes.others.notice(message.body);
      host.hasLostRoute ||= isLossOfPrefixRoute(message);
      return true;
    };
    const onChange = (hasMissed: boolean): void => {
      if (hasMissed) this.routes.others.forget();
      host.hasLostRoute ||= hasMissed;
      void this.refresh();
    };
    this.routes.others.forget();
    return watchNetlink({ groups: Group.link | Group.address | Group.route, concerns, onChange });
  }

  #update(session: Session, vitalGroup?: string): Promise<void> {
    // The host's side is synchronous, and does not wait behind requests to the NCP.
    this.#updateHost();
    return this.#updates.run(async () => {
      await this.groups.updateNcp(session, vitalGroup);
      await this.addresses.updateNcp(session);
      this.localData.implied = this.addresses.impliedPrefixes();
      await this.localData.refresh();
    });
  }

  #updateHost(): void {
    const host = this.#host;
    if (!host) return;
    this.#attempt(() => this.#followLink(host));
    if (!host.isUp || host !== this.#host) return;
    this.#attempt(() => restoreLink(host.device, host.memberships, (message) => this.#complain(() => message)));
    this.#attempt(() => enableIpv6(this.name));
    this.#attempt(() => this.addresses.updateHost(host.device, host.hasLostRoute));
    host.hasLostRoute = false;
    this.#attempt(() => this.groups.updateHost(host.memberships));
    this.#attempt(() => this.routes.updateHost(host.device));
    this.changed.emit();
  }

  /** As in wpantund, `ip link set … down` stops Thread and `up` starts it again. */
  #followLink(host: Host): void {
    const { isUp } = host.device;
    if (isUp === host.isUp) return;
    host.isUp = isUp;
    this.ncp.log.notice(`${this.name} was set ${isUp ? "up" : "down"}`);
    if (!this.ncp.facts.commissioned) return;
    (isUp ? attach : stop)(this.ncp).catch((error: unknown) => {
      this.ncp.log.warn(messageOf(error));
      // The change is noticed anew once the NCP is back.
      if (hasCode(error, "Timeout", "LinkDown", "NcpReset", "NcpCrashed")) host.isUp = !isUp;
    });
  }

  /** Thread that starts, as by `attach`, is of no use on a link that was set down. */
  #raiseLink(): void {
    const host = this.#host;
    if (!host || host.isUp) return;
    this.#attempt(() => {
      host.device.bringUp();
      host.isUp = true;
    });
  }

  #attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (errnoOf(error) === "ENODEV") return this.#reopen(`${this.name} is gone; making it anew`, 0);
      const remedy = errnoOf(error) === "EACCES" ? `; set the sysctl net.ipv6.conf.${this.name}.disable_ipv6 to 0` : "";
      this.#complain(() => `cannot update ${this.name}: ${messageOf(error)}${remedy}`);
    }
  }

  #reopen(reason: string, delayMs: number): void {
    this.#complain(() => reason);
    this.close();
    const reopen = (): void => {
      try {
        this.open();
        void this.refresh();
      } catch (error) {
        this.#reopen(messageOf(error), REOPEN_MS);
      }
    };
    this.#cleanups.push(this.ncp.clock.after(delayMs, reopen));
  }
}
