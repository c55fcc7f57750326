import type { Cancel } from "../base/clock.js";
import * as records from "./dns-records.js";
import { DNS } from "./descriptions/dns.js";
import type { Dictionary } from "../dbus/describe.js";
import { BUILT_IN_DNS_CONFIG, type DnsConfig, type FullDnsConfig, parseDnsConfig } from "../thread/dns-config.js";
import type {
  DnsAddressResponse,
  DnsBrowseResponse,
  DnsLookupResult,
  DnsServiceResponse,
} from "../thread/dns-results.js";
import { ApiChannel } from "./api-channel.js";
import type { CallOptions, Target } from "./channel.js";

export type { DnsConfig, FullDnsConfig };
export * from "../thread/dns-results.js";
export { decodeDnsTxt, type DnsTxtEntry } from "../thread/dns-txt.js";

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

/** Checked here too, since a number that overflows its D-Bus type would never reach the daemon. */
function writeConfig(config: DnsConfig): Dictionary {
  return records.dnsConfig.write(parseDnsConfig(config));
}

function readConfig(dictionary: Dictionary): FullDnsConfig {
  return { ...BUILT_IN_DNS_CONFIG, ...parseDnsConfig(records.dnsConfig.read(dictionary)) };
}

export class DnsClient {
  readonly #channel: ApiChannel<typeof DNS>;

  constructor(target: Target) {
    this.#channel = new ApiChannel(target, DNS);
  }

  async defaultConfig(options?: CallOptions): Promise<FullDnsConfig> {
    return readConfig(await this.#channel.get("DefaultConfig", options));
  }

  /** Replaces it whole: an unspecified field goes back to its built-in value. */
  async setDefaultConfig(config: DnsConfig = {}, options?: CallOptions): Promise<void> {
    await this.#channel.call("SetDefaultConfig", { config: writeConfig(config) }, options);
  }

  isNameCompressionEnabled(options?: CallOptions): Promise<boolean> {
    return this.#channel.get("NameCompressionEnabled", options);
  }

  setNameCompressionEnabled(isEnabled: boolean, options?: CallOptions): Promise<void> {
    return this.#channel.set("NameCompressionEnabled", isEnabled, options);
  }

  /** Resolves with the function that unsubscribes. */
  onChanged(listener: (changes: DnsChanges) => void): Promise<Cancel> {
    return this.#channel.onChanged(({ DefaultConfig: config, NameCompressionEnabled: isNameCompressionEnabled }) =>
      listener({ defaultConfig: config && readConfig(config), isNameCompressionEnabled }),
    );
  }

  /** The addresses that a query for the name would go to, in order. */
  servers(name: string, options?: CallOptions): Promise<string[]> {
    return this.#channel.call("GetServers", { name }, options);
  }

  async resolveAddress(hostName: string, options: DnsQueryOptions = {}): Promise<DnsAddressResponse> {
    const input = { hostName, config: writeConfig(options) };
    return records.addressResponse.read(await this.#channel.call("ResolveAddress", input, options));
  }

  async browse(serviceName: string, options: DnsQueryOptions = {}): Promise<DnsBrowseResponse> {
    const input = { serviceName, config: writeConfig(options) };
    return records.browseResponse.read(await this.#channel.call("Browse", input, options));
  }

  /** `label` is plain text, in which a dot is a dot. */
  async resolveService(label: string, serviceName: string, options: DnsQueryOptions = {}): Promise<DnsServiceResponse> {
    const input = { label, serviceName, config: writeConfig(options) };
    return records.serviceResponse.read(await this.#channel.call("ResolveService", input, options));
  }

  /** Silicon Labs' form of `resolveAddress`: a query that fails gives a status, not an error. */
  async lookup(name: string, options: DnsLookupOptions = {}): Promise<DnsLookupResult> {
    const { prefix = "", appData = Buffer.alloc(0) } = options;
    const input = { name, prefix, appData, config: writeConfig(options) };
    return records.lookupResult.read(await this.#channel.call("Lookup", input, options));
  }
}
