// Addresses travel as text, and prefixes as text with their length, such as fd00:1234::/64.
import type { Cancel } from "../base/clock.js";
import { type Api, listOf, type PropertyValues, type Values } from "../dbus/describe.js";
import {
  BACKBONE_STATES,
  type BbrDataset,
  type GlobalPrefix,
  type NodeAddress,
  REQUEST_KINDS,
  type RequestStatus,
  WITHDRAW,
} from "../thread/addressing.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import { oneOf, recordOf } from "./records.js";

const prefix = { prefix: "s" } as const;
const address = { address: "s" } as const;
const group = { group: "s" } as const;
const availability = { prefix: "s", available: "b" } as const;
const lifetimes = { preferredLifetime: "u", validLifetime: "u" } as const;
const bbrFields = { duaReregistrationDelayMs: "u", mlrTimeoutSec: "u", duaDelayMs: "u" } as const;
const addresses = listOf(recordOf<NodeAddress>({ ...address, ...lifetimes, flags: "y", scope: "y" }));
const prefixes = listOf(
  recordOf<GlobalPrefix>({ ...prefix, flags: "q", stable: "b", domainId: "y", rloc16: "q", ...lifetimes }),
);
const requests = listOf(recordOf<RequestStatus>({ ...prefix, kind: oneOf(REQUEST_KINDS), flags: "y" }));

export const ADDRESSING = {
  name: "org.wpantund.Addressing1",
  methods: {
    GetLocalIpAddress: { in: { index: "y" }, out: "s", open: true },
    GetRoutingLocator: { out: "s", open: true },
    GetGlobalAddresses: { in: prefix, out: addresses, open: true },
    GetAddresses: { out: addresses, open: true },
    GetGlobalPrefixes: { out: prefixes, open: true },
    GetNetworkData: { optional: { maxLength: "q" }, out: "ay", open: true },
    GetLocalNetworkData: { out: "ay", open: true },

    SetLocalNetworkData: { in: { networkData: "ay" }, out: "q" },
    ConfigureGateway: {
      in: { flags: "q", stable: "b", ...prefix },
      optional: { domainId: "y", ...lifetimes },
    },
    ConfigureExternalRoute: { in: { flags: "y", stable: "b", ...prefix }, optional: { domainId: "y" } },
    ConfigureDefaultDomainPrefix: { in: prefix },
    SetNdData: { in: { data: "ay" } },

    RequestSlaacAddress: { in: prefix, out: "s" },
    RequestDhcpAddress: { in: prefix, out: "s" },
    RequestDomainUniqueAddress: { in: prefix, out: "s" },
    ResignGlobalAddress: { in: address },

    BecomeBackboneRouter: { out: "b" },
    ResignBackboneRouter: {},
    GetBbrDataset: { out: recordOf<BbrDataset>(bbrFields), open: true },
    SetBbrDataset: { in: bbrFields },
    RequestMulticastListener: { in: group },
    ResignMulticastListener: { in: group },
    AddMeshDuaEntry: { in: address },
    RemoveMeshDuaEntry: { in: address },
  },
  signals: {
    AddressConfigurationChanged: { ...address, ...lifetimes, flags: "y" },
    DhcpServerChanged: availability,
    SlaacServerChanged: availability,
    BackbonePrefixChanged: availability,
    ExternalRouteChanged: availability,
    NetworkDataChanged: { networkData: "ay" },
    MulticastListenerRegistered: group,
  },
  properties: {
    Addresses: { type: "as" },
    AddressRequests: { type: requests },
    DhcpPrefixes: { type: "as" },
    SlaacPrefixes: { type: "as" },
    DomainPrefixes: { type: "as" },
    ExternalRoutes: { type: "as" },
    BackboneInterface: { type: "s", writable: true },
    BackboneRouterState: { type: oneOf(BACKBONE_STATES) },
    HasPrimaryBackboneRouter: { type: "b" },
    MulticastListeners: { type: "as" },
    MeshDuaEntries: { type: "as" },
  },
} as const satisfies Api;

type Addressing = typeof ADDRESSING;
export type AddressingSignal = keyof Addressing["signals"];

export type AddressingProperties = PropertyValues<Addressing>;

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
    return (await this.#channel.call("GetLocalIpAddress", { index }, options)) || undefined;
  }

  getRoutingLocator(options?: CallOptions): Promise<string> {
    return this.#channel.call("GetRoutingLocator", {}, options);
  }

  /** Every unicast address but the locators. */
  getAddresses(options?: CallOptions): Promise<NodeAddress[]> {
    return this.#channel.call("GetAddresses", {}, options);
  }

  getGlobalAddresses(prefix: string = "::/0", options?: CallOptions): Promise<NodeAddress[]> {
    return this.#channel.call("GetGlobalAddresses", { prefix }, options);
  }

  getGlobalPrefixes(options?: CallOptions): Promise<GlobalPrefix[]> {
    return this.#channel.call("GetGlobalPrefixes", {}, options);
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
    await this.#channel.call("ConfigureGateway", { prefix, stable, flags, domainId }, options);
  }

  withdrawGateway(prefix: string, options?: CallOptions): Promise<void> {
    return this.configureGateway(prefix, WITHDRAW, options);
  }

  /** `flags` are RouteFlag bits. */
  async configureExternalRoute(prefix: string, flags: number = 0, options: OfferOptions = {}): Promise<void> {
    const { stable = true, domainId = 0 } = options;
    await this.#channel.call("ConfigureExternalRoute", { prefix, stable, flags, domainId }, options);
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

  getBbrDataset(options?: CallOptions): Promise<BbrDataset> {
    return this.#channel.call("GetBbrDataset", {}, options);
  }

  async setBbrDataset(dataset: BbrDataset, options?: CallOptions): Promise<void> {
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
  properties(options?: CallOptions): Promise<AddressingProperties> {
    return this.#channel.getAll(options);
  }

  /** Resolves with the function that unsubscribes. */
  on<S extends AddressingSignal>(
    signal: S,
    listener: (values: Values<Addressing["signals"][S]>) => void,
  ): Promise<Cancel> {
    return this.#channel.on(signal, listener);
  }

  onChanged(listener: (changed: Partial<AddressingProperties>) => void): Promise<Cancel> {
    return this.#channel.onChanged(listener);
  }
}
