import type { Cancel } from "../base/clock.js";
import { ADDRESSING } from "./descriptions/addressing.js";
import type { PropertyValues } from "../dbus/describe.js";
import {
  type BackboneState,
  type BbrDataset,
  type GlobalPrefix,
  type NodeAddress,
  type RequestStatus,
  WITHDRAW,
} from "../thread/addressing.js";
import { ApiChannel, type SignalOf } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";
import { plain } from "./plain.js";
import { upTo } from "./range.js";

export {
  AddressFlag,
  AddressScope,
  type BackboneState,
  type BbrDataset,
  type GlobalPrefix,
  INFINITE_LIFETIME,
  type NodeAddress,
  type RequestStatus,
  RouteFlag,
} from "../thread/addressing.js";
export {
  decodeNetworkData,
  encodeNetworkData,
  type NetworkData,
  type NetworkDataTlv,
  type PrefixTlv,
  type RouterEntry,
  type ServiceTlv,
} from "../thread/network-data.js";
export { type Offers, PrefixFlag } from "../thread/network.js";
export { decodeOffers, encodeOffers } from "../thread/offers.js";

type Addressing = typeof ADDRESSING;
export type AddressingSignal = keyof Addressing["signals"];

export interface AddressingProperties extends Omit<
  PropertyValues<Addressing>,
  "AddressRequests" | "BackboneRouterState"
> {
  AddressRequests: RequestStatus[];
  BackboneRouterState: BackboneState;
}

export interface OfferOptions extends CallOptions {
  /** Whether it will last a week or more, and so reaches sleepy nodes too. True by default. */
  stable?: boolean;
  /** The firmware publishes only 0. */
  domainId?: number;
}

/** Addresses and prefixes are text, such as fd00:1234::/64. */
export class AddressingClient {
  readonly #channel: ApiChannel<Addressing>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, ADDRESSING);
  }

  /** Place 0 is the mesh-local address, 1 the link-local, 2 the domain unique, and 3 to 9 are global ones. */
  async getLocalIpAddress(index: number, options?: CallOptions): Promise<string | undefined> {
    return (await this.#channel.call("GetLocalIpAddress", { index: upTo(0xff, "index", index) }, options)) || undefined;
  }

  getRoutingLocator(options?: CallOptions): Promise<string> {
    return this.#channel.call("GetRoutingLocator", {}, options);
  }

  /** Every unicast address but the locators. */
  async getAddresses(options?: CallOptions): Promise<NodeAddress[]> {
    return plain(await this.#channel.call("GetAddresses", {}, options)) as unknown as NodeAddress[];
  }

  async getGlobalAddresses(prefix: string = "::/0", options?: CallOptions): Promise<NodeAddress[]> {
    return plain(await this.#channel.call("GetGlobalAddresses", { prefix }, options)) as unknown as NodeAddress[];
  }

  async getGlobalPrefixes(options?: CallOptions): Promise<GlobalPrefix[]> {
    return plain(await this.#channel.call("GetGlobalPrefixes", {}, options)) as unknown as GlobalPrefix[];
  }

  /** The network's TLVs, for `decodeNetworkData`. */
  getNetworkData(options?: CallOptions): Promise<Buffer> {
    return this.#channel.call("GetNetworkData", {}, options);
  }

  getLocalNetworkData(options?: CallOptions): Promise<Buffer> {
    return this.#channel.call("GetLocalNetworkData", {}, options);
  }

  /** Replaces all that this node offers. `encodeOffers` makes the TLVs. Gives their length. */
  setLocalNetworkData(tlvs: Uint8Array, options?: CallOptions): Promise<number> {
    return this.#channel.call("SetLocalNetworkData", { networkData: Buffer.from(tlvs) }, options);
  }

  /** `flags` are PrefixFlag bits. A whole address offers its /64, and becomes this node's. */
  async configureGateway(prefix: string, flags: number, options: OfferOptions = {}): Promise<void> {
    const { stable = true, domainId = 0 } = options;
    const numbers = { flags: upTo(0xffff, "flags", flags), domainId: upTo(0xff, "domainId", domainId) };
    await this.#channel.call("ConfigureGateway", { prefix, stable, ...numbers }, options);
  }

  withdrawGateway(prefix: string, options?: CallOptions): Promise<void> {
    return this.configureGateway(prefix, WITHDRAW, options);
  }

  /** `flags` are RouteFlag bits. */
  async configureExternalRoute(prefix: string, flags: number = 0, options: OfferOptions = {}): Promise<void> {
    const { stable = true, domainId = 0 } = options;
    const numbers = { flags: upTo(0xff, "flags", flags), domainId: upTo(0xff, "domainId", domainId) };
    await this.#channel.call("ConfigureExternalRoute", { prefix, stable, ...numbers }, options);
  }

  withdrawExternalRoute(prefix: string, options?: CallOptions): Promise<void> {
    return this.configureExternalRoute(prefix, WITHDRAW, options);
  }

  configureDefaultDomainPrefix(prefix: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("ConfigureDefaultDomainPrefix", { prefix }, options);
  }

  /** Fails with NotSupported: NCP firmware serves no such data. */
  setNdData(data: Uint8Array, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetNdData", { data: Buffer.from(data) }, options);
  }

  /** Gives the address. A whole address in place of the prefix chooses it. */
  requestSlaacAddress(prefix: string, options?: CallOptions): Promise<string> {
    return this.#channel.call("RequestSlaacAddress", { prefix }, options);
  }

  requestDhcpAddress(prefix: string, options?: CallOptions): Promise<string> {
    return this.#channel.call("RequestDhcpAddress", { prefix }, options);
  }

  /** Gives the address. A whole address in place of the prefix chooses it. */
  requestDomainUniqueAddress(prefix: string, options?: CallOptions): Promise<string> {
    return this.#channel.call("RequestDomainUniqueAddress", { prefix }, options);
  }

  resignGlobalAddress(address: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("ResignGlobalAddress", { address }, options);
  }

  /** Names the host's interface on the backbone link; "" for none. */
  setBackboneInterface(name: string, options?: CallOptions): Promise<void> {
    return this.#channel.set("BackboneInterface", name, options);
  }

  async becomeBackboneRouter(options?: CallOptions): Promise<{ primary: boolean }> {
    return { primary: await this.#channel.call("BecomeBackboneRouter", {}, options) };
  }

  resignBackboneRouter(options?: CallOptions): Promise<void> {
    return this.#channel.call("ResignBackboneRouter", {}, options);
  }

  async getBbrDataset(options?: CallOptions): Promise<BbrDataset> {
    return plain(await this.#channel.call("GetBbrDataset", {}, options)) as unknown as BbrDataset;
  }

  async setBbrDataset(dataset: BbrDataset, options?: CallOptions): Promise<void> {
    for (const name of ["duaReregistrationDelayMs", "mlrTimeoutSec", "duaDelayMs"] as const)
      upTo(0xffffffff, name, dataset[name]);
    await this.#channel.call("SetBbrDataset", dataset, options);
  }

  requestMulticastListener(group: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("RequestMulticastListener", { group }, options);
  }

  resignMulticastListener(group: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("ResignMulticastListener", { group }, options);
  }

  addMeshDuaEntry(address: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("AddMeshDuaEntry", { address }, options);
  }

  removeMeshDuaEntry(address: string, options?: CallOptions): Promise<void> {
    return this.#channel.call("RemoveMeshDuaEntry", { address }, options);
  }

  /** Answers even while the NCP does not. */
  async properties(options?: CallOptions): Promise<AddressingProperties> {
    return plain(await this.#channel.getAll(options)) as unknown as AddressingProperties;
  }

  /** Resolves with the function that unsubscribes. */
  on<S extends AddressingSignal>(signal: S, listener: (values: SignalOf<Addressing, S>) => void): Promise<Cancel> {
    return this.#channel.on(signal, listener);
  }

  onChanged(listener: (changed: Partial<AddressingProperties>) => void): Promise<Cancel> {
    return this.#channel.onChanged((changed) => listener(plain(changed) as Partial<AddressingProperties>));
  }
}
