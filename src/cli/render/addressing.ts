// Renders addresses and Network Data as text.
import {
  AddressFlag,
  AddressScope,
  type GlobalPrefix,
  INFINITE_LIFETIME,
  type NetworkData,
  type NetworkDataTlv,
  type NodeAddress,
  PrefixFlag,
  RouteFlag,
  type RouterEntry,
} from "../../api/index.js";
import { hex, hexNumber } from "../../base/text.js";
import { formatPrefix } from "../../thread/ipv6.js";
import { preferenceOf } from "../../thread/network.js";

const PREFERENCES = { "-1": "low", "0": "medium", "1": "high" } as const;

function dashed(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function namesOf(flags: number, names: Record<string, number>): string[] {
  return Object.entries(names).flatMap(([name, bits]) => (bits !== 0 && (flags & bits) === bits ? [dashed(name)] : []));
}

export function renderAddressFlags(flags: number): string {
  if (flags === AddressFlag.local) return "local";
  return flags === AddressFlag.domain ? "domain" : namesOf(flags, AddressFlag).join(" ");
}

export function renderAddress(entry: Omit<NodeAddress, "scope"> & { scope?: number }): string {
  const { address, flags, scope, preferredLifetime, validLifetime } = entry;
  const local = scope === AddressScope.realm ? "mesh-local" : scope === AddressScope.link ? "link-local" : undefined;
  const lifetimes = Object.entries({ preferred: preferredLifetime, valid: validLifetime })
    .filter(([, seconds]) => seconds !== INFINITE_LIFETIME)
    .map(([name, seconds]) => `, ${name} for ${seconds} s`);
  return `${address.padEnd(39)}  ${local ?? renderAddressFlags(flags)}${validLifetime === 0 ? ", gone" : lifetimes.join("")}`;
}

function node(rloc16: number, stable: boolean): string {
  return `0x${hexNumber(rloc16, 4)} ${stable ? "stable" : "temporary"}`;
}

function renderGateway({ rloc16, stable, flags }: RouterEntry): string {
  return ["gateway", node(rloc16, stable), PREFERENCES[preferenceOf(flags >> 8)], ...namesOf(flags, PrefixFlag)].join(
    " ",
  );
}

function renderRoute({ rloc16, stable, flags }: RouterEntry): string {
  return [
    "route",
    node(rloc16, stable),
    PREFERENCES[preferenceOf(flags)],
    ...namesOf(flags, { nat64: RouteFlag.nat64 }),
  ].join(" ");
}

export function renderGlobalPrefix(prefix: GlobalPrefix): string {
  return `${prefix.prefix.padEnd(24)}  ${renderGateway(prefix)}`;
}

function renderOther({ type, value }: NetworkDataTlv): string {
  return `TLV ${type} [${hex(value)}]`;
}

export function renderNetworkData({ prefixes, services, others }: NetworkData): string {
  const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  const lines = [
    ...prefixes.flatMap((prefix) => [
      `prefix ${formatPrefix(prefix)}${prefix.domainId === 0 ? "" : ` in domain ${prefix.domainId}`}`,
      ...indented([
        ...prefix.gateways.map(renderGateway),
        ...prefix.routes.map(renderRoute),
        ...prefix.contexts.map(({ id, compress }) => `context ${id}${compress ? " compress" : ""}`),
        ...prefix.others.map(renderOther),
      ]),
    ]),
    ...services.flatMap((service) => [
      `service ${service.enterprise} [${hex(service.serviceData)}]`,
      ...indented([
        ...service.servers.map(
          ({ rloc16, stable, serverData }) => `server ${node(rloc16, stable)} [${hex(serverData)}]`,
        ),
        ...service.others.map(renderOther),
      ]),
    ]),
    ...others.map(renderOther),
  ];
  return lines.join("\n") || "(empty)";
}
