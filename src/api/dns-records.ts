// The dictionaries of org.wpantund.Dns1.
import { listOf } from "../dbus/describe.js";
import {
  type DnsConfig,
  MAX_DNS_ATTEMPTS,
  MAX_DNS_TIMEOUT_MS,
  parseDnsChoice,
  RECURSIONS,
  SERVICE_MODES,
} from "../thread/dns-config.js";
import {
  DNS_LOOKUP_STATUSES,
  type DnsAddress,
  type DnsAddressResponse,
  type DnsBrowseResponse,
  type DnsInstance,
  type DnsLookupResult,
  type DnsServiceInfo,
  type DnsServiceResponse,
} from "../thread/dns-results.js";
import type { DnsTxtEntry } from "../thread/dns-txt.js";
import { bytes, type Field, field, record, text, upTo } from "./records.js";
import { addressOf, integerOf, textOf } from "./values.js";

const word = (key: string): Field<number> => upTo(key, "q", 0xffff);
const seconds = (key: string): Field<number> => upTo(key, "u", 0xffffffff);

function choice<T extends string>(key: string, choices: readonly T[]): Field<T> {
  return {
    key,
    signature: "y",
    // Zero reads as a field that was left out.
    read: (input) => parseDnsChoice(textOf(input), choices) as T,
    write: (chosen) => choices.indexOf(chosen) + 1,
  };
}

export const dnsConfig = record<DnsConfig>(
  {
    server: { ...text("Server"), read: (input) => (Buffer.isBuffer(input.value) ? addressOf(input) : textOf(input)) },
    port: word("Port"),
    timeoutMs: upTo("TimeoutMs", "u", MAX_DNS_TIMEOUT_MS),
    attempts: upTo("Attempts", "y", MAX_DNS_ATTEMPTS),
    recursion: choice("Recursion", RECURSIONS),
    serviceMode: choice("ServiceMode", SERVICE_MODES),
  },
  [],
);

export const txtEntry = record<DnsTxtEntry>({ key: text("Key"), value: bytes("Value") });

const [hostName, serviceName, address, ttl] = [text("HostName"), text("ServiceName"), text("Address"), seconds("Ttl")];
const addresses = field("Addresses", listOf(record<DnsAddress>({ hostName, address, ttl })));

const info = record<DnsServiceInfo>({
  ttl,
  port: word("Port"),
  priority: word("Priority"),
  weight: word("Weight"),
  hostName,
  address,
  addressTtl: seconds("AddressTtl"),
  txtData: bytes("TxtData"),
  txtTtl: seconds("TxtTtl"),
  txt: field("Txt", listOf(txtEntry)),
});
const instance = { label: text("Label"), serviceName, info: field("Info", info) };

export const addressResponse = record<DnsAddressResponse>({ hostName, addresses });
export const serviceResponse = record<DnsServiceResponse>({ ...instance, addresses });
export const browseResponse = record<DnsBrowseResponse>({
  serviceName,
  instances: field("Instances", listOf(record<DnsInstance>(instance))),
  addresses,
});

export const lookupResult = record<DnsLookupResult>({
  status: {
    key: "Status",
    signature: "y",
    read: (input) => DNS_LOOKUP_STATUSES[integerOf(input, 0, 0xff)] ?? "dns-response-error",
    write: (status) => DNS_LOOKUP_STATUSES.indexOf(status),
  },
  name: text("Name"),
  addresses,
  appData: bytes("AppData"),
  reason: text("Reason"),
});
