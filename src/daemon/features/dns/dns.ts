// A DNS client. Spinel has none to reach, so the host sends the queries.
import { optional, record, text, upTo } from "../../../base/check.js";
import { hasCode, invalid, messageOf, WpanError } from "../../../base/errors.js";
import type { Topic } from "../../../base/topic.js";
import { BUILT_IN_DNS_CONFIG, type DnsConfig, type FullDnsConfig, parseDnsConfig } from "../../../thread/dns-config.js";
import { nameLength, nameOf, parseName } from "../../../thread/dns-name.js";
import type {
  DnsAddressResponse,
  DnsBrowseResponse,
  DnsLookupResult,
  DnsServiceResponse,
} from "../../../thread/dns-results.js";
import type { Core } from "../../core.js";
import type { Format, StateFile } from "../../ncp/state-file.js";
import type { Request } from "./request.js";

/** Loaded at first use, which keeps the codec and the socket modules out of the daemon's start. */
export function loadDnsClient(): Promise<{ Request: typeof Request }> {
  return import("./request.js");
}

export const MAX_QUERIES = 64;
const MAX_LOOKUP_NAME_BYTES = 128;
const MAX_APP_DATA_BYTES = 64;

const [word, count] = [optional(text), optional(upTo(0xffff))];
const storedConfig = record({
  server: word,
  port: count,
  timeoutMs: count,
  attempts: count,
  recursion: word,
  serviceMode: word,
});

const FORMAT: Format<{ defaults: DnsConfig }> = {
  version: 1,
  initial: { defaults: {} },
  check: record({ defaults: (value) => parseDnsConfig(storedConfig(value)) }),
};

export interface LookupRequest {
  readonly name: string;
  /** The /64 whose border routers know the server. Without it, all are tried. */
  readonly prefix?: string;
  readonly appData: Buffer;
}

export class Dns {
  /** A switch for tests, so it is not stored. */
  isCompressionEnabled = true;

  readonly #stored: StateFile<{ defaults: DnsConfig }>;
  #running = 0;

  constructor(
    private readonly core: Core,
    private readonly resolvConf: string = "/etc/resolv.conf",
  ) {
    this.#stored = core.ncp.store.preferences("dns", FORMAT);
  }

  get defaults(): FullDnsConfig {
    return { ...BUILT_IN_DNS_CONFIG, ...this.#stored.value.defaults };
  }

  get defaultsChanged(): Topic {
    return this.#stored.changed;
  }

  /** Replaces them all: an unspecified field goes back to its built-in value. */
  setDefaults(config: DnsConfig): void {
    this.#stored.update({ defaults: parseDnsConfig(config) });
  }

  /** The addresses that a query for the name would go to. */
  async serversFor(name: string, signal: AbortSignal): Promise<string[]> {
    const parsed = parseName(name);
    return this.#run({}, signal, (request) => request.serversFor(parsed));
  }

  async resolveAddress(hostName: string, config: DnsConfig, signal: AbortSignal): Promise<DnsAddressResponse> {
    const name = parseName(hostName);
    return this.#run(config, signal, (request) => request.resolveAddress(name));
  }

  async browse(serviceName: string, config: DnsConfig, signal: AbortSignal): Promise<DnsBrowseResponse> {
    const name = parseName(serviceName);
    return this.#run(config, signal, (request) => request.browse(name));
  }

  async resolveService(
    label: string,
    serviceName: string,
    config: DnsConfig,
    signal: AbortSignal,
  ): Promise<DnsServiceResponse> {
    const name = nameOf(Buffer.from(label), ...parseName(serviceName));
    return this.#run(config, signal, (request) => request.resolveService(name));
  }

  async lookUp(
    { name: given, prefix, appData }: LookupRequest,
    config: DnsConfig,
    signal: AbortSignal,
  ): Promise<DnsLookupResult> {
    const name = parseName(given);
    const length = nameLength(name) - ".".length;
    const hasServer = parseDnsConfig(config).server !== undefined;
    if (length > MAX_LOOKUP_NAME_BYTES)
      throw invalid(`the name of a lookup has at most ${MAX_LOOKUP_NAME_BYTES} bytes, not ${length}`);
    if (appData.length > MAX_APP_DATA_BYTES)
      throw invalid(`the application data has at most ${MAX_APP_DATA_BYTES} bytes, not ${appData.length}`);
    if (prefix !== undefined && hasServer) throw invalid("a prefix picks the server, so give only one of the two");
    try {
      const outcome = await this.#run(config, signal, (request) =>
        prefix === undefined ? request.lookUp(name, !hasServer) : request.lookUpIn(name, prefix),
      );
      return { ...outcome, name: given, appData };
    } catch (error) {
      if (!hasCode(error, "Busy")) throw error;
      return { status: "no-buffers", reason: messageOf(error), name: given, appData };
    }
  }

  async #run<T>(overrides: DnsConfig, signal: AbortSignal, work: (request: Request) => Promise<T>): Promise<T> {
    const config = { ...this.defaults, ...parseDnsConfig(overrides) };
    const settings = { config, isCompressed: this.isCompressionEnabled, signal };
    if (this.#running >= MAX_QUERIES)
      throw new WpanError("Busy", `${MAX_QUERIES} DNS queries are running already; try again shortly`);
    this.#running++;
    let request: Request | undefined;
    try {
      const { Request } = await loadDnsClient();
      return await work((request = new Request(this.core, this.resolvConf, settings)));
    } finally {
      request?.end();
      this.#running--;
    }
  }
}
