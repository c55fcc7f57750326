import { ADDRESSING } from "../../../api/addressing.js";
import { invalid, WpanError } from "../../../base/errors.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import { P } from "../../../radio/spinel/properties.js";
import { INFINITE_LIFETIME, parsePrefixOrAddress } from "../../../thread/addressing.js";
import { formatPrefix, parseAddress } from "../../../thread/ipv6.js";
import { checkDomainId } from "../../../thread/offers.js";
import type { Core } from "../../core.js";
import type { Addressing } from "./addressing.js";

const AVAILABILITY_SIGNALS = {
  dhcp: "DhcpServerChanged",
  slaac: "SlaacServerChanged",
  domain: "BackbonePrefixChanged",
  route: "ExternalRouteChanged",
} as const;

export function serveAddressing(addressing: Addressing, { ncp, tunnel }: Core): ServedApi {
  const { leader, offers, addresses, held, backbone } = addressing;
  const whenCurrent = <T>(read: () => T): Promise<T> => addressing.current().then(read);
  return serveApi(ADDRESSING, {
    methods: {
      GetLocalIpAddress: ({ index }) => whenCurrent(() => addresses.at(index) ?? ""),
      GetRoutingLocator: () => addressing.routingLocator(),
      GetGlobalAddresses: ({ prefix }) => whenCurrent(() => addresses.global(parsePrefixOrAddress(prefix))),
      GetAddresses: () => whenCurrent(() => addresses.list()),
      GetGlobalPrefixes: () =>
        whenCurrent(() =>
          leader.gateways().map((gateway) => ({
            ...gateway,
            prefix: formatPrefix(gateway),
            preferredLifetime: INFINITE_LIFETIME,
            validLifetime: INFINITE_LIFETIME,
          })),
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
      GetBbrDataset: () => backbone.dataset(),
      SetBbrDataset: (dataset) => backbone.setDataset(dataset),
      RequestMulticastListener: ({ group }) => tunnel.joinGroup(parseAddress(group)),
      ResignMulticastListener: ({ group }) => tunnel.leaveGroup(parseAddress(group)),
      AddMeshDuaEntry: ({ address }) => backbone.meshDuas.add(parseAddress(address)),
      RemoveMeshDuaEntry: ({ address }) => backbone.meshDuas.remove(parseAddress(address)),
    },
    properties: {
      Addresses: { get: () => addresses.list().map(({ address }) => address) },
      AddressRequests: { get: () => held.statuses() },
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
