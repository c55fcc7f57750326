// Addresses travel as text, and prefixes as text with their length, such as fd00:1234::/64.
import type { Api } from "../../dbus/describe.js";

const prefix = { prefix: "s" } as const;
const address = { address: "s" } as const;
const group = { group: "s" } as const;
const availability = { prefix: "s", available: "b" } as const;

export const ADDRESSING = {
  name: "org.wpantund.Addressing1",
  methods: {
    GetLocalIpAddress: { in: { index: "y" }, out: "s", open: true },
    GetRoutingLocator: { out: "s", open: true },
    GetGlobalAddresses: { in: prefix, out: "aa{sv}", open: true },
    GetAddresses: { out: "aa{sv}", open: true },
    GetGlobalPrefixes: { out: "aa{sv}", open: true },
    GetNetworkData: { optional: { maxLength: "q" }, out: "ay", open: true },
    GetLocalNetworkData: { out: "ay", open: true },

    SetLocalNetworkData: { in: { networkData: "ay" }, out: "q" },
    ConfigureGateway: {
      in: { flags: "q", stable: "b", ...prefix },
      optional: { domainId: "y", preferredLifetime: "u", validLifetime: "u" },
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
    GetBbrDataset: { out: "a{sv}", open: true },
    SetBbrDataset: { in: { duaReregistrationDelayMs: "u", mlrTimeoutSec: "u", duaDelayMs: "u" } },
    RequestMulticastListener: { in: group },
    ResignMulticastListener: { in: group },
    AddMeshDuaEntry: { in: address },
    RemoveMeshDuaEntry: { in: address },
  },
  signals: {
    AddressConfigurationChanged: { ...address, preferredLifetime: "u", validLifetime: "u", flags: "y" },
    DhcpServerChanged: availability,
    SlaacServerChanged: availability,
    BackbonePrefixChanged: availability,
    ExternalRouteChanged: availability,
    NetworkDataChanged: { networkData: "ay" },
    MulticastListenerRegistered: group,
  },
  properties: {
    Addresses: { type: "as" },
    AddressRequests: { type: "aa{sv}" },
    DhcpPrefixes: { type: "as" },
    SlaacPrefixes: { type: "as" },
    DomainPrefixes: { type: "as" },
    ExternalRoutes: { type: "as" },
    BackboneInterface: { type: "s", writable: true },
    BackboneRouterState: { type: "s" },
    HasPrimaryBackboneRouter: { type: "b" },
    MulticastListeners: { type: "as" },
    MeshDuaEntries: { type: "as" },
  },
} as const satisfies Api;
