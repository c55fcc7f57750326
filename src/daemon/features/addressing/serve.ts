import { invalid, WpanError } from "../../../base/errors.js";
import { ADDRESSING } from "../../../api/descriptions/addressing.js";
import type { Dictionary } from "../../../dbus/describe.js";
import { dictionary } from "../../../api/values.js";
import type { Context } from "../../properties/row.js";
import { P } from "../../../radio/spinel/properties.js";
import {
  type BbrDataset,
  type GlobalPrefix,
  INFINITE_LIFETIME,
  type NodeAddress,
  parsePrefixOrAddress,
  type RequestStatus,
} from "../../../thread/addressing.js";
import { formatPrefix, parseAddress } from "../../../thread/ipv6.js";
import { checkDomainId } from "../../../thread/offers.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

const AVAILABILITY_SIGNALS = {
  dhcp: "DhcpServerChanged",
  slaac: "SlaacServerChanged",
  domain: "BackbonePrefixChanged",
  route: "ExternalRouteChanged",
} as const;

/** A record goes out under its own field names. */
function writer<T>(signatures: Record<keyof T & string, string>): (record: T) => Dictionary {
  const names = Object.keys(signatures) as (keyof T & string)[];
  return (record) => dictionary(Object.fromEntries(names.map((name) => [name, [signatures[name], record[name]]])));
}

const lifetimes = { preferredLifetime: "u", validLifetime: "u" };
const writeAddress = writer<NodeAddress>({ address: "s", ...lifetimes, flags: "y", scope: "y" });
const writePrefix = writer<GlobalPrefix>({
  prefix: "s",
  flags: "q",
  stable: "b",
  domainId: "y",
  rloc16: "q",
  ...lifetimes,
});
const writeRequest = writer<RequestStatus>({ prefix: "s", kind: "s", flags: "y" });
const writeDataset = writer<BbrDataset>({ duaReregistrationDelayMs: "u", mlrTimeoutSec: "u", duaDelayMs: "u" });

export function serveAddressing({ addressing, ncp, tunnel }: Context): ServedApi {
  const { leader, offers, addresses, held, backbone } = addressing;
  const whenCurrent = <T>(read: () => T): Promise<T> => addressing.current().then(read);
  return serveApi(ADDRESSING, {
    methods: {
      GetLocalIpAddress: ({ index }) => whenCurrent(() => addresses.at(index) ?? ""),
      GetRoutingLocator: () => addressing.routingLocator(),
      GetGlobalAddresses: ({ prefix }) =>
        whenCurrent(() => addresses.global(parsePrefixOrAddress(prefix)).map(writeAddress)),
      GetAddresses: () => whenCurrent(() => addresses.list().map(writeAddress)),
      GetGlobalPrefixes: () =>
        whenCurrent(() =>
          leader.gateways().map((gateway) =>
            writePrefix({
              ...gateway,
              prefix: formatPrefix(gateway),
              preferredLifetime: INFINITE_LIFETIME,
              validLifetime: INFINITE_LIFETIME,
            }),
          ),
        ),
      async GetNetworkData({ maxLength = Infinity }) {
        const bytes = await ncp.read(P.leaderNetworkData);
        leader.requireAttached();
        if (bytes.length > maxLength)
          throw invalid(`the Network Data has ${bytes.length} bytes, more than ${maxLength}`);
        return bytes;
      },
      GetLocalNetworkData: () => ncp.read(P.localNetworkData),

      SetLocalNetworkData: ({ networkData }) => offers.replaceAll(networkData).then(() => networkData.length),
      ConfigureGateway({ flags, stable, prefix, domainId = 0 }) {
        checkDomainId(domainId);
        return offers.configureGateway({ ...parsePrefixOrAddress(prefix), stable, flags });
      },
      ConfigureExternalRoute({ flags, stable, prefix, domainId = 0 }) {
        checkDomainId(domainId);
        return offers.configureRoute({ ...parsePrefixOrAddress(prefix), stable, flags });
      },
      ConfigureDefaultDomainPrefix: ({ prefix }) => offers.configureDomainPrefix(parsePrefixOrAddress(prefix)),
      SetNdData() {
        throw new WpanError("NotSupported", "NCP firmware has no way to take or serve Neighbor Discovery data");
      },

      RequestSlaacAddress: ({ prefix }) => addressing.requestSlaac(parsePrefixOrAddress(prefix)),
      RequestDhcpAddress: ({ prefix }) => addressing.requestDhcp(parsePrefixOrAddress(prefix)),
      RequestDomainUniqueAddress: ({ prefix }) => addressing.requestDomainUnique(parsePrefixOrAddress(prefix)),
      ResignGlobalAddress: ({ address }) => addressing.resign(parseAddress(address)),

      BecomeBackboneRouter: () => backbone.become(),
      ResignBackboneRouter: () => backbone.resign(),
      GetBbrDataset: () => backbone.dataset().then(writeDataset),
      SetBbrDataset: (dataset) => backbone.setDataset(dataset),
      RequestMulticastListener: ({ group }) => tunnel.joinGroup(parseAddress(group)),
      ResignMulticastListener: ({ group }) => tunnel.leaveGroup(parseAddress(group)),
      AddMeshDuaEntry: ({ address }) => backbone.meshDuas.add(parseAddress(address)),
      RemoveMeshDuaEntry: ({ address }) => backbone.meshDuas.remove(parseAddress(address)),
    },
    properties: {
      Addresses: { get: () => addresses.list().map(({ address }) => address) },
      AddressRequests: { get: () => held.statuses().map(writeRequest) },
      DhcpPrefixes: { get: () => leader.prefixes("dhcp") },
      SlaacPrefixes: { get: () => leader.prefixes("slaac") },
      DomainPrefixes: { get: () => leader.prefixes("domain") },
      ExternalRoutes: { get: () => leader.prefixes("route") },
      BackboneInterface: { get: () => backbone.link, set: (name) => backbone.setLink(name) },
      BackboneRouterState: { get: () => backbone.state },
      HasPrimaryBackboneRouter: { get: () => backbone.hasPrimary },
      MulticastListeners: { get: () => backbone.listeners.groups },
      MeshDuaEntries: { get: () => [...backbone.meshDuas.entries] },
    },
    watch({ signal, changed }) {
      let announced = leader.bytes;
      leader.changed.on(() => {
        if (!leader.bytes.equals(announced)) signal("NetworkDataChanged", { networkData: (announced = leader.bytes) });
      });
      leader.availability.on((change) => signal(AVAILABILITY_SIGNALS[change.kind], change));
      addresses.changed.on((address) => signal("AddressConfigurationChanged", address));
      backbone.listeners.added.on((group) => signal("MulticastListenerRegistered", { group }));
      for (const topic of [addressing.changed, backbone.changed, backbone.listeners.changed]) topic.on(changed);
    },
  });
}
