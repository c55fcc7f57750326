// Turns the stored address requests into addresses. The host makes one only where the firmware has made none.
import { isDeepStrictEqual } from "node:util";
import type { InterfaceAddress } from "../../../linux/interface.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { AddressFlag, type AddressRequest, networkOfRequest, type RequestStatus } from "../../../thread/addressing.js";
import { addressFromEui64, formatPrefix, inPrefix, type Prefix } from "../../../thread/ipv6.js";
import { PrefixFlag } from "../../../thread/network.js";
import type { Core } from "../../core.js";
import type { HostDhcp } from "./dhcp/host-dhcp.js";
import type { Gateway, LeaderData } from "./leader-data.js";

const FLAG_NEEDED = { slaac: PrefixFlag.slaac, dhcp: PrefixFlag.dhcp, chosen: 0 };

export class HeldAddresses {
  /** The gateways as of the last attachment, so that addresses and their sockets survive a search for a parent. */
  #gateways: Gateway[] = [];
  /** The addresses that did not fit in the NCP's table. */
  #refused: string[] = [];

  constructor(
    private readonly core: Core,
    private readonly leader: LeaderData,
    private readonly dhcp: HostDhcp,
  ) {}

  isOfFirmware(address: string): boolean {
    return this.core.tunnel.addresses.table.ofFirmware().some((entry) => entry.address === address);
  }

  isRefused(request: AddressRequest): boolean {
    return this.#refused.includes(this.#byHost(request) ?? "");
  }

  /** The address that answers the request, once the NCP has it. */
  addressFor(request: AddressRequest): string | undefined {
    const address = this.#byFirmware(request) ?? this.#byHost(request);
    return address !== undefined && this.#isInTable(address) ? address : undefined;
  }

  statuses(): RequestStatus[] {
    return this.core.ncp.store.wanted.addressRequests.map((request) => ({
      prefix: formatPrefix(request),
      kind: request.kind,
      flags: this.#progressOf(request),
    }));
  }

  async update(session: Session): Promise<void> {
    const { ncp, tunnel } = this.core;
    const { addresses } = tunnel;
    const { isAttached } = this.leader;
    const gateways = isAttached ? this.leader.gateways() : this.#gateways;
    const agents = this.dhcp.agentAddresses();
    const requests = ncp.store.wanted.addressRequests;
    // Read the table first: SLAAC addresses are announced only after the Network Data update that creates them.
    if (requests.length + agents.length > 0) await session.get(P.addresses);
    this.#gateways = gateways;

    const open = requests.filter((request) => this.#isOffered(request) && this.#byFirmware(request) === undefined);
    const mayLease = (prefix: Prefix): boolean => isAttached || this.dhcp.leaseFor(prefix)?.binding !== undefined;
    this.dhcp.lease(open.filter((request) => request.kind === "dhcp" && mayLease(request)));
    const requested = [
      ...open.flatMap((request) => this.#entryFor(request)),
      ...agents.map((address) => ({ address, length: 64, deprecated: true })),
    ].filter(({ address }) => !this.isOfFirmware(address));
    const declined = requests.filter(({ kind }) => kind === "declined").map(({ address }) => address);
    const isSame = isDeepStrictEqual([requested, declined], [addresses.requested, addresses.declined]);
    Object.assign(addresses, { requested, declined });
    if (!isSame || requested.length > 0) await tunnel.refresh();
    session.signal.throwIfAborted();
    this.#refused = requested.map(({ address }) => address).filter((address) => !this.#isInTable(address));
  }

  #isInTable(address: string): boolean {
    return this.core.ncp.client.latest(P.addresses)?.some((entry) => entry.address === address) ?? false;
  }

  #isOffered(request: AddressRequest): boolean {
    if (request.kind === "declined") return false;
    const [prefix, flag] = [formatPrefix(networkOfRequest(request)), FLAG_NEEDED[request.kind]];
    return this.#gateways.some((gateway) => formatPrefix(gateway) === prefix && (gateway.flags & flag) === flag);
  }

  #byFirmware(request: AddressRequest): string | undefined {
    return this.core.tunnel.addresses.table.ofFirmware().find(({ address }) => inPrefix(address, request))?.address;
  }

  #byHost(request: AddressRequest): string | undefined {
    if (request.kind === "dhcp") return this.dhcp.leaseFor(request)?.binding?.address;
    if (request.kind === "chosen") return request.address;
    const eui64 = this.core.ncp.client.latest(P.macAddress);
    return request.kind === "slaac" && eui64 ? addressFromEui64(request.address, eui64) : undefined;
  }

  #entryFor(request: AddressRequest): InterfaceAddress[] {
    const address = this.#byHost(request);
    if (address === undefined) return [];
    const preferredUntil = this.dhcp.leaseOf(address)?.binding?.preferredUntil ?? Infinity;
    const { length } = networkOfRequest(request);
    return [{ address, length, deprecated: preferredUntil <= this.core.ncp.clock.now() }];
  }

  #progressOf(request: AddressRequest): number {
    if (!this.#isOffered(request)) return 0;
    if (this.addressFor(request) !== undefined) return AddressFlag.configured;
    const hasFailed = this.isRefused(request) || this.dhcp.leaseFor(request)?.hasFailed;
    return hasFailed ? AddressFlag.requestFailed : AddressFlag.requestSent;
  }
}
