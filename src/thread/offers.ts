// One node's own Network Data, as TLVs.
import { invalid } from "../base/errors.js";
import { hex } from "../base/text.js";
import { formatPrefix } from "./ipv6.js";
import { decodeNetworkData, encodeNetworkData, MAX_NETWORK_DATA_BYTES, type PrefixTlv } from "./network-data.js";
import { type ExternalRoute, NO_RLOC16, type Offers } from "./network.js";

export function checkDomainId(domainId: number): void {
  if (domainId !== 0) throw invalid(`the domain ID must be 0, not ${domainId}: the firmware publishes no other`);
}

export function encodeOffers(
  { prefixes = [], routes = [], services = [] }: Partial<Offers>,
  rloc16: number = NO_RLOC16,
): Buffer {
  const tlvOf = ({ address, length, stable, flags }: ExternalRoute, kind: "gateways" | "routes"): PrefixTlv => ({
    ...{ address, length, stable, domainId: 0, gateways: [], routes: [], contexts: [], others: [] },
    [kind]: [{ rloc16, flags, stable }],
  });
  return encodeNetworkData({
    prefixes: [
      ...prefixes.map((prefix) => tlvOf(prefix, "gateways")),
      ...routes.map((route) => tlvOf(route, "routes")),
    ],
    services: services.map(({ enterprise, serviceData, serverData, stable }, id) => ({
      ...{ id, enterprise, serviceData, stable, others: [] },
      servers: [{ rloc16, serverData, stable }],
    })),
  });
}

function refuseRepeats(names: string[]): void {
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw invalid(`${repeated} occurs twice`);
}

/** Throws for TLVs that a node's local Network Data cannot hold, so that none is silently dropped. */
export function decodeOffers(bytes: Uint8Array): Offers {
  if (bytes.length > MAX_NETWORK_DATA_BYTES)
    throw invalid(`Network Data has at most ${MAX_NETWORK_DATA_BYTES} bytes, not ${bytes.length}`);
  const data = decodeNetworkData(bytes);
  const { prefixes, services } = data;
  const [foreign] = [data, ...prefixes, ...services].flatMap(({ others }) => others);
  if (foreign) throw invalid(`a TLV of type ${foreign.type} has no place there in a node's own Network Data`);
  for (const prefix of prefixes) {
    checkDomainId(prefix.domainId);
    if (prefix.contexts.length > 0)
      throw invalid(`${formatPrefix(prefix)} has a Context TLV, which only the leader adds`);
    if (prefix.gateways.length + prefix.routes.length !== 1)
      throw invalid(`${formatPrefix(prefix)} needs exactly one Border Router or Has Route entry`);
  }
  if (services.some(({ servers }) => servers.length !== 1)) throw invalid("a service needs exactly one Server TLV");
  refuseRepeats(prefixes.map(formatPrefix));
  refuseRepeats(services.map(({ enterprise, serviceData }) => `the service ${enterprise} ${hex(serviceData)}`));
  const entries = (kind: "gateways" | "routes"): ExternalRoute[] =>
    prefixes.flatMap(({ address, length, [kind]: offered }) =>
      offered.map(({ flags, stable }) => ({ address, length, stable, flags })),
    );
  return {
    prefixes: entries("gateways"),
    routes: entries("routes"),
    services: services.flatMap(({ enterprise, serviceData, servers }) =>
      servers.map(({ stable, serverData }) => ({ enterprise, serviceData, stable, serverData })),
    ),
  };
}
