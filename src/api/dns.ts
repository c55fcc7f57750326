import type { Cancel } from "../base/clock.js";
import { type Api, converted, listOf } from "../dbus/describe.js";
import { BUILT_IN_DNS_CONFIG, type DnsConfig, type FullDnsConfig, parseDnsConfig } from "../thread/dns-config.js";
import type {
  DnsAddressResponse,
  DnsBrowseResponse,
  DnsLookupResult,
  DnsServiceResponse,
} from "../thread/dns-results.js";
import { ApiChannel, type CallOptions, type Target } from "./channel.js";
import * as records from "./dns-records.js";

/** What is unspecified comes from the default configuration. */
export interface DnsQueryOptions extends DnsConfig, CallOptions {}

export interface DnsLookupOptions extends DnsQueryOptions {
  /** The /64 whose border routers know the server. Without it, all are tried. */
  prefix?: string;
  /** Comes back in the result. */
  appData?: Buffer;
}

export interface DnsChanges {
  defaultConfig?: FullDnsConfig;
  isNameCompressionEnabled?: boolean;
}

/** It is checked before it is sent, so that the error names the field. */
const someConfig = converted(
  records.dnsConfig,
  (given: DnsConfig) => parseDnsConfig(given),
  (read) => read,
);
const fullConfig = converted(
  records.dnsConfig,
  (given: FullDnsConfig) => given,
  (read) => ({ ...BUILT_IN_DNS_CONFIG, ...parseDnsConfig(read) }),
);
const config = { config: someConfig } as const;

/**
 * Every query is privileged. Otherwise any user could have the daemon send packets to an address and port of their
 * choice, past the sandbox or firewall rules that apply to them.
 */
export const DNS = {
  name: "org.wpantund.Dns1",
  methods: {
    SetDefaultConfig: { in: config },
    GetServers: { in: { name: "s" }, out: "as" },
    ResolveAddress: { in: { hostName: "s" }, optional: config, out: records.addressResponse },
    Browse: { in: { serviceName: "s" }, optional: config, out: records.browseResponse },
    ResolveService: { in: { label: "s", serviceName: "s" }, optional: config, out: records.serviceResponse },
    Lookup: { in: { name: "s" }, optional: { prefix: "s", appData: "ay", ...config }, out: records.lookupResult },
    DecodeTxt: { in: { data: "ay" }, optional: { maxKeyLength: "y" }, out: listOf(records.txtEntry), open: true },
  },
  signals: {},
  properties: {
    DefaultConfig: { type: fullConfig },
    NameCompressionEnabled: { type: "b", writable: true },
  },
} as const satisfies Api;

export class DnsClient {
  readonly #channel: ApiChannel<typeof DNS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DNS);
  }

  defaultConfig(options?: CallOptions): Promise<FullDnsConfig> {
    return this.#channel.get("DefaultConfig", options);
  }

  /** Replaces it whole: an unspecified field goes back to its built-in value. */
  setDefaultConfig(config: DnsConfig = {}, options?: CallOptions): Promise<void> {
    return this.#channel.call("SetDefaultConfig", { config }, options);
  }

  isNameCompressionEnabled(options?: CallOptions): Promise<boolean> {
    return this.#channel.get("NameCompressionEnabled", options);
  }

  setNameCompressionEnabled(isEnabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.set("NameCompressionEnabled", isEnabled, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changes: DnsChanges) => void): Promise<Cancel> {
    return this.#channel.onChanged(
      ({ DefaultConfig: defaultConfig, NameCompressionEnabled: isNameCompressionEnabled }) =>
        listener({ defaultConfig, isNameCompressionEnabled }),
    );
  }

  /** The addresses that a query for the name would go to, in order. */
  servers(name: string, options?: CallOptions): Promise<string[]> {
    return this.#channel.call("GetServers", { name }, options);
  }

  resolveAddress(hostName: string, options: DnsQueryOptions = {}): Promise<DnsAddressResponse> {
    return this.#channel.call("ResolveAddress", { hostName, config: options }, options);
  }

  browse(serviceName: string, options: DnsQueryOptions = {}): Promise<DnsBrowseResponse> {
    return this.#channel.call("Browse", { serviceName, config: options }, options);
  }

  /** `label` is plain text, in which a dot is a dot. */
  resolveService(label: string, serviceName: string, options: DnsQueryOptions = {}): Promise<DnsServiceResponse> {
    return this.#channel.call("ResolveService", { label, serviceName, config: options }, options);
  }

  /** Silicon Labs' form of `resolveAddress`: a query that fails gives a status, not an error. */
  lookup(name: string, options: DnsLookupOptions = {}): Promise<DnsLookupResult> {
    const { prefix = "", appData = Buffer.alloc(0) } = options;
    return this.#channel.call("Lookup", { name, prefix, appData, config: options }, options);
  }
}
