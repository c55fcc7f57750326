// Renders DNS results as text. Any of it may come from an untrusted server.
import type { DnsAddress, DnsInstance, DnsTxtEntry, FullDnsConfig } from "../../api/index.js";
import { hex, printable } from "../../base/text.js";
import { isReadable } from "./values.js";

export function renderAddress({ address, ttl }: DnsAddress): string {
  return `${address} (TTL ${ttl} s)`;
}

function renderText(value: Buffer): string {
  return isReadable(value) ? `"${value.toString()}"` : `[${hex(value)}]`;
}

export function renderTxtEntry({ key, value }: DnsTxtEntry): string {
  return [key, value && renderText(value)].filter((part) => part !== undefined).join("=");
}

export function renderInstance({ label, serviceName, info }: DnsInstance, addresses: DnsAddress[]): string {
  const title = `"${printable(label)}" of ${printable(serviceName)}`;
  if (!info) return title;
  const { hostName, port, priority, weight, ttl, txt, txtData } = info;
  const ofHost = addresses.filter((item) => item.hostName.toLowerCase() === hostName.toLowerCase());
  // Where the host's name is an alias, no address is listed under it.
  const shown = ofHost.length > 0 || info.address === "::" ? ofHost : [{ ...info, ttl: info.addressTtl }];
  const details = [
    `host     ${printable(hostName)} port ${port}, priority ${priority}, weight ${weight} (TTL ${ttl} s)`,
    ...shown.map((item) => `address  ${renderAddress(item)}`),
    ...(txt?.map(renderTxtEntry) ?? [`malformed: [${hex(txtData)}]`]).map((entry) => `txt      ${entry}`),
  ];
  return [title, ...details].join("\n  ");
}

export function renderConfig({ server, port, timeoutMs, attempts, recursion, serviceMode }: FullDnsConfig): string {
  return [
    `server         ${server ?? "the host's resolver, or the mesh's for default.service.arpa"}`,
    `port           ${port}`,
    `reply timeout  ${timeoutMs} ms`,
    `attempts       ${attempts}`,
    `recursion      ${recursion}`,
    `service mode   ${serviceMode}`,
  ].join("\n");
}
