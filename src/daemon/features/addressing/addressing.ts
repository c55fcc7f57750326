import { isDeepStrictEqual } from "node:util";
import { coalesce, waitFor } from "../../../base/async.js";
import { invalid, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import {
  AddressFlag,
  type AddressRequest,
  AddressScope,
  locatorAddress,
  networkOfRequest,
} from "../../../thread/addressing.js";
import { addressBytes, formatPrefix, inPrefix, type Prefix } from "../../../thread/ipv6.js";
import type { Core } from "../../core.js";
import { setAndKeep } from "../../ncp/settings.js";
import { Backbone } from "../backbone/backbone.js";
import { HostDhcp } from "./dhcp/host-dhcp.js";
import { HeldAddresses } from "./held-addresses.js";
import { LeaderData } from "./leader-data.js";
import { DROPS_DHCP, dropsDhcp, OwnOffers } from "./offers.js";
import { OwnAddresses } from "./own-addresses.js";
import { checkPrefixOrChoice, isSameNetwork, withoutRequest, withRequest } from "./request-list.js";

/** Less than the 25 s after which D-Bus clients give up by default. */
const ADDRESS_WAIT_MS = 20_000;

/** IPv6 addressing: what the network offers, and the addresses that this node takes from it. */
export class Addressing {
  readonly leader: LeaderData;
  readonly offers: OwnOffers;
  readonly addresses: OwnAddresses;
  readonly held: HeldAddresses;
  readonly backbone: Backbone;
  /** The addresses or the status of a request may have changed. */
  readonly changed = new Topic();

  /** For each pending request, the earlier requests to restore if it fails. */
  readonly #replacedBy = new WeakMap<AddressRequest, AddressRequest[]>();

  constructor(private readonly core: Core) {
    const { ncp } = core;
    this.leader = new LeaderData(ncp);
    const dhcp = new HostDhcp(core, this.leader);
    this.offers = new OwnOffers(core);
    this.addresses = new OwnAddresses(ncp, this.leader, dhcp);
    this.held = new HeldAddresses(core, this.leader, dhcp);
    this.backbone = new Backbone(core, this.leader);
    const refresh = (): void => void this.#refresh();
    for (const topic of [this.leader.changed, dhcp.changed, ncp.store.changed, ncp.supervisor.changed])
      topic.on(refresh);
    let table: unknown;
    ncp.client.observe(P.addresses, (latest) => {
      // A refresh reads the table too.
      if (!isDeepStrictEqual(latest, table)) refresh();
      table = latest;
    });
  }

  readonly #refresh = coalesce(() =>
    this.core.ncp.inBackground("update the addresses", async (session) => {
      await this.held.update(session);
      await this.addresses.update(session);
      this.changed.emit();
    }),
  );

  /** Waits until the cached addresses reflect everything that the NCP has reported. */
  async current(): Promise<Session> {
    const session = await this.core.ncp.ready();
    await this.#refresh();
    return session;
  }

  async routingLocator(): Promise<string> {
    const { ncp } = this.core;
    const [prefix, rloc16] = await Promise.all([ncp.read(P.meshLocalPrefix), ncp.read(P.rloc16)]);
    this.leader.requireAttached();
    return locatorAddress(prefix, rloc16);
  }

  async requestSlaac(prefix: Prefix): Promise<string> {
    checkPrefixOrChoice(prefix);
    return this.#request("slaac", { kind: prefix.length === 128 ? "chosen" : "slaac", ...prefix });
  }

  async requestDhcp(prefix: Prefix): Promise<string> {
    if (prefix.length === 128) throw invalid("the DHCPv6 server chooses the address; give its prefix, not 128 bits");
    return this.#request("dhcp", { kind: "dhcp", ...prefix });
  }

  /** Only the firmware can register such an address with the backbone router, so only the firmware makes one. */
  async requestDomainUnique(prefix: Prefix): Promise<string> {
    const { ncp } = this.core;
    checkPrefixOrChoice(prefix);
    ncp.requireEnabled();
    const session = await this.current();
    session.require(P.duaInterfaceId);
    this.leader.requireAttached();
    this.backbone.requirePrimary();
    this.leader.requireOffer("domain", networkOfRequest(prefix));
    if (prefix.length === 128)
      await setAndKeep(ncp, P.duaInterfaceId, addressBytes(prefix.address).subarray(8), "network");
    const find = (): string | undefined =>
      this.addresses.global(prefix).find(({ address }) => this.held.isOfFirmware(address))?.address;
    return this.#untilFound(session, find, `the firmware made no address in ${formatPrefix(prefix)}`);
  }

  /** Gives up an address. If the node does not have it, this cancels the pending request for its prefix. */
  async resign(address: string): Promise<void> {
    const { ncp, tunnel } = this.core;
    ncp.requireEnabled();
    const session = await this.current();
    const entry = this.addresses.list().find((each) => each.address === address);
    if (entry && entry.scope !== AddressScope.global) throw invalid(`${address} is not a global address`);
    if (entry && this.held.isOfFirmware(address)) return this.#resignFromFirmware(session, address, entry.flags);
    if (tunnel.addresses.list().some((each) => each.address === address && each.origin === "interface"))
      throw invalid(`${address} was put on ${tunnel.name} from outside; take it off with "ip address del"`);
    const whole = { address, length: 128 };
    const requests = ncp.store.wanted.addressRequests;
    const request = requests.find((each) =>
      entry ? this.held.addressFor(each) === address : inPrefix(address, each) && !this.held.addressFor(each),
    );
    if (!entry && !request) throw new WpanError("NotFound", `this node has no address ${address}`);
    // Record the address as declined, or the host would at once make it again by SLAAC.
    const isAutomatic = entry && (request?.kind ?? "slaac") === "slaac";
    ncp.store.update({
      addressRequests: isAutomatic
        ? withRequest(requests, { kind: "declined", ...whole })
        : withoutRequest(requests, request ?? whole),
    });
    await this.#refresh();
  }

  async #resignFromFirmware(session: Session, address: string, flags: number): Promise<void> {
    const chosen = flags === AddressFlag.domain ? await session.getIfSupported(P.duaInterfaceId) : undefined;
    if (chosen?.equals(addressBytes(address).subarray(8)))
      return setAndKeep(this.core.ncp, P.duaInterfaceId, Buffer.alloc(0), "network");
    const isSlaac = flags & (AddressFlag.slaac | AddressFlag.slaacServer);
    const remedy = isSlaac ? "; set OpenThread:SLAAC:Enabled to false to have the host make such addresses" : "";
    throw new WpanError(
      "NotSupported",
      `the firmware made ${address}, and keeps it while its prefix is offered${remedy}`,
    );
  }

  /** The request is stored, so that the address comes back with its prefix. One that fails is taken back. */
  async #request(offer: "slaac" | "dhcp", request: AddressRequest): Promise<string> {
    const { ncp } = this.core;
    const { store } = ncp;
    ncp.requireEnabled();
    const session = await this.current();
    this.leader.requireOffer(offer, networkOfRequest(request));
    const stored = (): AddressRequest[] =>
      store.wanted.addressRequests.filter((other) => isSameNetwork(other, request));
    const earlier = stored().flatMap((other) => this.#replacedBy.get(other) ?? [other]);
    this.#replacedBy.set(request, earlier);
    const find = (): string | undefined => {
      if (!stored().some((other) => isDeepStrictEqual(other, request)))
        throw new WpanError("Canceled", `the request for ${formatPrefix(request)} was resigned or replaced`);
      if (this.held.isRefused(request))
        throw new WpanError("NcpRefused", "the NCP has no room for another of the host's addresses; resign one first");
      return this.held.addressFor(request);
    };
    store.update({ addressRequests: withRequest(store.wanted.addressRequests, request) });
    try {
      await this.#refresh();
      const what = offer === "dhcp" ? "no DHCPv6 server gave an address" : "no address was made";
      const cause = offer === "dhcp" && dropsDhcp(ncp) !== "no" ? `; ${DROPS_DHCP}` : "";
      const address = await this.#untilFound(session, find, `${what} in ${formatPrefix(request)}`, cause);
      this.#replacedBy.delete(request);
      return address;
    } catch (error) {
      const requests = store.wanted.addressRequests;
      // A leave or a later request may have replaced it.
      if (requests.includes(request))
        store.update({ addressRequests: [...withoutRequest(requests, request), ...earlier] });
      await this.#refresh();
      throw error;
    }
  }

  #untilFound(
    { signal }: Session,
    find: () => string | undefined,
    failure: string,
    cause: string = "",
  ): Promise<string> {
    const error = (): WpanError => new WpanError("Timeout", `${failure} within ${ADDRESS_WAIT_MS / 1000} s${cause}`);
    const look = (resolve: (address: string) => void, reject: (error: unknown) => void): void => {
      try {
        const address = find();
        if (address !== undefined) resolve(address);
      } catch (refusal) {
        reject(refusal);
      }
    };
    return waitFor(
      (resolve, reject) => {
        look(resolve, reject);
        return this.changed.on(() => look(resolve, reject));
      },
      signal,
      { clock: this.core.ncp.clock, ms: ADDRESS_WAIT_MS, error },
    );
  }
}
